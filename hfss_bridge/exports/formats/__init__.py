"""One reader for each format of pattern files. ``pattern`` is what they give, and ``catalog`` lists them."""
