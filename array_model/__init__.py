"""The physics of an array: its description, its response, and the figures that follow from them."""
