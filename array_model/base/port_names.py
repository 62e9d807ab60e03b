"""The names of ports: those that we give, and finding one among others."""

import re
from collections.abc import Sequence

_NUMBERED = re.compile(r"(\D*?)(\d{1,9})(?:[.,]0*)?(?::1)?(\D*)")


def port_names(count: int) -> tuple[str, ...]:
    return tuple(f"P{number}" for number in range(1, count + 1))


def names_a_mode(name: str) -> bool:
    """Whether it ends in a mode's number, as the sources of a modal HFSS design do: ``Port1:1``."""
    return re.search(r":\d+$", name) is not None


def indices_among(names: Sequence[str], known: Sequence[str]) -> list[int | None]:
    """The index of each name in ``known``. As in HFSS, letter case and the first mode's ``:1`` do not count."""
    exact = {name: index for index, name in enumerate(known)}
    loose = {_key(name): index for index, name in enumerate(known)}
    return [exact.get(name, loose.get(_key(name))) for name in names]


def _key(name: str) -> str:
    return name.strip().casefold().removesuffix(":1")


def numbers_in_names(names: Sequence[str]) -> list[int] | None:
    """The number in each of names such as P1, P2 or 1.0, 2.0, which differ in nothing else."""
    parts = [_NUMBERED.fullmatch(name.casefold()) for name in names]
    if not all(parts) or len({(part[1], part[3]) for part in parts if part}) != 1:
        return None
    return [int(part[2]) for part in parts if part]


def places_by_number(names: Sequence[str]) -> list[int] | None:
    """Each name's place from 0, if their numbers count from 0 or from 1 in any order."""
    numbers = numbers_in_names(names) or []
    first = min(numbers, default=-1)
    places = [number - first for number in numbers]
    return places if first in (0, 1) and sorted(places) == list(range(len(places))) else None
