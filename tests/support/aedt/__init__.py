"""A stand-in for AEDT. It is not HFSS and shows nothing about HFSS's own behaviour.

It takes PyAEDT's calls with PyAEDT's real signatures and defaults, solves dipoles and rods with the wire solver,
writes files in HFSS's formats, and misbehaves on request in the ways that HFSS's users have reported.
"""
