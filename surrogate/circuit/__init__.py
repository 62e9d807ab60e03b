"""The circuit model, which has the structure of the array's own equations.

Most of what neighbours do to a pattern is to pick up power and, through their loads, radiate it again. That is exact
circuit theory, so it is taken out, by closing every port with the load that makes an idle element scatter least.
The patterns g' and the matrix S' that remain are sums over a few weak paths of known phase and learned strength.

Equations (C1) to (C16) are numbered as in docs/methods.md. Lengths are in wavelengths unless stated. Sizes are
N ports, K kinds of port, B beams, D directions, J paths, I sources, R platform features and T coupling terms. In a fit,
M counts the ports of all the training layouts. G is the manual's Gamma.
"""
