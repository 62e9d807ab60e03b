"""A figure together with the range in which a sound calculation may put it."""

from typing import NamedTuple

import numpy as np

FLOOR_DB = -100.0


class Figure(NamedTuple):
    value: float
    low: float
    high: float

    def minus(self, other):
        return Figure(self.value - other.value, self.low - other.high, self.high - other.low)

    def shifted(self, by):
        return Figure(self.value + by, self.low + by, self.high + by)

    def widened(self, by):
        return Figure(self.value, self.low - by, self.high + by)

    def floored(self):
        return Figure(*np.maximum(self, FLOOR_DB))

    def allows(self, value):
        return value is not None and self.low - 1e-9 <= value <= self.high + 1e-9

    def __str__(self):
        return f"{self.value:.3f} ({self.low:.3f} to {self.high:.3f})"


UNKNOWN = Figure(0.0, -np.inf, np.inf)


def exactly(value):
    return Figure(value, value, value)


def largest(figures):
    return Figure(*np.max(list(figures), axis=0))


def smallest(figures):
    return Figure(*np.min(list(figures), axis=0))


def either(first, *others):
    """The first figure, with room for the others."""
    return Figure(first.value, min(f.low for f in (first, *others)), max(f.high for f in (first, *others)))


def decibels(field):
    return 20 * np.log10(np.maximum(field, 1e-15))


def blurred(field, error):
    """In dB, a field that is known to within an error."""
    return Figure(*decibels(np.array([field, field - error, field + error])))
