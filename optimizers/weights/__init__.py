"""Excitations for an array whose response is known."""
