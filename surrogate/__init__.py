"""Learns an array's response from simulated layouts."""
