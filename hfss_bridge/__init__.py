"""Solvers: an ``ArrayDesign`` goes in, an ``ArrayResponse`` comes out."""
