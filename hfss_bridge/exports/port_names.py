"""Pairing patterns with the ports of an S-matrix. Always by name: HFSS lists the two in different orders."""

import json
from collections.abc import Sequence

from array_model.base.errors import InputError
from array_model.base.port_names import indices_among
from array_model.base.text import listed


class UnpairedPorts(InputError):
    """Patterns and ports differ. ``mismatch`` says how, and ``paired`` names the patterns that have a port."""

    def __init__(self, mismatch: str, paired: Sequence[str]) -> None:
        if paired:
            remedy = "To go on with those that pair, the others being matched loads, add to [solver]:\nports = "
            remedy += json.dumps(list(paired), ensure_ascii=False)
        else:
            remedy = "Set solver.touchstone to this design's file, or to false."
        super().__init__(f"{mismatch} {remedy}")
        self.mismatch, self.paired = mismatch, tuple(paired)


def port_indices(names: Sequence[str], known: Sequence[str], where: object) -> list[int]:
    """The index in ``known`` of each port that a user has named. Unknown and repeated names are refused."""
    indices = indices_among(names, known)
    if unknown := [name for name, index in zip(names, indices, strict=True) if index is None]:
        raise InputError(f"{where}: has no source {listed(unknown)}; choose among {listed(known, 64)}")
    if len(set(indices)) < len(indices):
        raise InputError(f"{where}: a port is chosen twice among {listed(names, 64)}; name each once")
    return [index for index in indices if index is not None]


def pair(patterns: Sequence[str], ports: Sequence[str], where: object, *, chosen: bool) -> list[int]:
    """The port of each pattern. Ports may be left over only where the user has ``chosen`` the patterns."""
    indices = indices_among(patterns, ports)
    paired = {index: name for name, index in zip(patterns, indices, strict=True) if index is not None}
    portless = [name for name in patterns if name not in paired.values()]
    patternless = [] if chosen else [name for index, name in enumerate(ports) if index not in paired]
    if portless or patternless:
        sides = (("Pattern without a port", portless), ("Port without a pattern", patternless))
        details = " ".join(f"{side}: {listed(names)}." for side, names in sides if names)
        raise UnpairedPorts(f"{where}: the patterns and the S-matrix do not pair. {details}", list(paired.values()))
    return list(paired)
