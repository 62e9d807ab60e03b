"""The names of ports: those that we give, and finding one among others."""

from collections.abc import Sequence


def port_names(count: int) -> tuple[str, ...]:
    return tuple(f"P{number}" for number in range(1, count + 1))


def indices_among(names: Sequence[str], known: Sequence[str]) -> list[int | None]:
    """The index of each name in ``known``. As in HFSS, letter case and the first mode's ``:1`` do not count."""
    exact = {name: index for index, name in enumerate(known)}
    loose = {_key(name): index for index, name in enumerate(known)}
    return [exact.get(name, loose.get(_key(name))) for name in names]


def _key(name: str) -> str:
    return name.strip().casefold().removesuffix(":1")


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names in quotes, since real ones hold commas; of a long list, the first few."""
    return ", ".join(map(repr, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
