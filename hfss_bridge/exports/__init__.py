"""HFSS's exported files, read and written: an index, one .ffd per port, and a Touchstone file."""
