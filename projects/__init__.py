"""The project files that ship with the product."""
