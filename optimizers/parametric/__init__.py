"""Searching a model of the array for the best parameters, together with its positions and weights."""
