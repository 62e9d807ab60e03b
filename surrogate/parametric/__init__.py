"""A Gaussian-process model from a design's parameters to its S-matrix and embedded patterns."""
