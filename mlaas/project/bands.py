"""Frequencies that are written as a band: ``{ from = "2.4 GHz", to = "2.5 GHz", step = "25 MHz" }``."""

from typing import Any

import numpy as np

from array_model.base.spec import parse_frequency, parse_frequency_step

MOST_FREQUENCIES = 201
_KEYS = ("from", "to", "step")
_SAME = 1e-9


def with_bands_listed(value: Any) -> Any:
    """A frequency, a band or a list of both, with each band's frequencies in its place. Anything else is left."""
    items = value if isinstance(value, list | tuple) else [value]
    if not any(isinstance(item, dict) for item in items):
        return value
    listed = [parse_frequency(item) for item in items[:1] if not isinstance(item, dict)]
    for item in items[len(listed) :]:
        # A band may hold the design frequency that stands before it, or begin where another ends.
        new = _band(item) if isinstance(item, dict) else [parse_frequency(item)]
        listed += [each for each in new if not np.isclose(each, listed, rtol=_SAME, atol=0).any()]
    return listed


def _band(table: dict[str, Any]) -> list[float]:
    """In Hz, both ends included. The one nearest to the middle comes first, and so may be the design frequency."""
    values = {str(key).lower(): value for key, value in table.items()}
    if sorted(values) != sorted(_KEYS):
        missing = [key for key in _KEYS if key not in values]
        remedy = f"add {missing[0]}" if missing else f"remove {min(values.keys() - _KEYS)}"
        raise ValueError(f"a band has the keys from, to and step; {remedy}")
    low, high = parse_frequency(values["from"]), parse_frequency(values["to"])
    step = parse_frequency_step(values["step"])
    if low >= high:
        raise ValueError("the band is empty or runs backwards; make from less than to")
    if (high - low) / step > MOST_FREQUENCIES - 1 + _SAME:
        raise ValueError(f'the band has more than {MOST_FREQUENCIES} frequencies; raise step, written as in "10 MHz"')
    # Where the step does not divide the band, the last one is shorter: the upper edge is what matters most.
    steps = int(np.ceil((high - low) / step - 1e-3))
    frequencies = [*(float(f"{low + step * count:.12g}") for count in range(max(steps, 1))), high]
    middle = min(frequencies, key=lambda each: round(abs(each - (low + high) / 2) / step, 6))
    return [middle, *(each for each in frequencies if each != middle)]
