"""Quantities and names as messages give them."""

from collections.abc import Iterable, Sequence


def gigahertz(frequencies: Iterable[float]) -> str:
    """Frequencies in Hz as words, a long list by its ends."""
    words = [f"{frequency / 1e9:.9g}" for frequency in sorted(frequencies)]
    return (", ".join(words) if len(words) <= 12 else f"{len(words)} points from {words[0]} to {words[-1]}") + " GHz"


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names in quotes, since real ones hold commas; of a long list, the first few."""
    return ", ".join(map(repr, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
