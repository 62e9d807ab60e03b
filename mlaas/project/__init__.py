"""The project file: its keys, how it is read, and what it amounts to."""
