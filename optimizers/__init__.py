"""Searches for excitations and positions, on any model of the array."""
