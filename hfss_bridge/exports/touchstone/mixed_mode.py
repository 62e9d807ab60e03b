"""Mixed-mode matrices, turned into those of the single-ended ports.

For a pair of ports p, q the standard defines Vd = Vp - Vq, Id = (Ip - Iq) / 2, Vc = (Vp + Vq) / 2 and Ic = Ip + Iq.
If both ports refer to R, the modes refer to 2 R and R / 2, and their waves are
ad = (ap - aq) / sqrt(2) and ac = (ap + aq) / sqrt(2).
"""

import re
from typing import NamedTuple

import numpy as np

from array_model.base.arrays import Complex
from hfss_bridge.exports.touchstone.header import Header
from hfss_bridge.exports.touchstone.source import Line, Source

_MODE = re.compile(r"s\s*\d{1,9}|[dc]\s*\d{1,9}\s*,\s*\d{1,9}")
_MIXED_MODE_TERM = re.compile(r"\bS(?:dd|dc|cd|cc)\d\d\b", re.IGNORECASE)
# The weights of a mode's ports in T, such that P = T^T Pmixed T. Those of Z give the currents, those of Y the voltages.
_WEIGHTS = {
    "S": {"s": (1.0,), "d": (0.5**0.5, -(0.5**0.5)), "c": (0.5**0.5, 0.5**0.5)},
    "Z": {"s": (1.0,), "d": (0.5, -0.5), "c": (1.0, 1.0)},
    "Y": {"s": (1.0,), "d": (1.0, -1.0), "c": (0.5, 0.5)},
}


class _Mode(NamedTuple):
    """kind: s, d or c, for single-ended, differential or common. ports: counted from zero."""

    kind: str
    ports: list[int]


def single_ended(source: Source, header: Header, matrices: Complex, references: Complex) -> Complex:
    """The matrices (F, N, N) for the ports 1 to N, whose reference impedances are (F, N). Others pass unchanged."""
    if (order := header.keywords.get("mixed mode order")) is None:
        _note_undeclared_modes(source)
        return matrices
    parameter = header.options.parameter
    if parameter not in _WEIGHTS:
        raise source.error(order.number, f"mixed-mode {parameter}-parameters are not defined; export S-parameters")
    transform = np.zeros((header.ports, header.ports))
    for row, mode in enumerate(_modes(source, order, header.ports)):
        transform[row, mode.ports] = _WEIGHTS[parameter][mode.kind]
        if parameter == "S" and (references[:, mode.ports[0]] != references[:, mode.ports[-1]]).any():
            raise source.error(
                order.number,
                f"the mixed-mode pair of ports {mode.ports[0] + 1} and {mode.ports[1] + 1} has two reference "
                "impedances, where the standard requires one; export single-ended data",
            )
    source.note(f"holds mixed-mode data, which were converted to the single-ended ports 1 to {header.ports}")
    return transform.T @ matrices @ transform


def _modes(source: Source, order: Line, ports: int) -> list[_Mode]:
    modes = [_Mode(word[0], [int(number) - 1 for number in word[1:].split(",")]) for word in _MODE.findall(order.text)]
    single, differential, common = (
        sorted(sorted(mode.ports) for mode in modes if mode.kind == kind) for kind in ("s", "d", "c")
    )
    covered = sorted(port for group in single + differential for port in group)
    if _MODE.sub("", order.text).strip(",; \t") or differential != common or covered != list(range(ports)):
        raise source.error(
            order.number,
            f"the mixed-mode order must name each of the {ports} ports once, alone or in a pair that has both modes, "
            "as in 'D1,2 C1,2 S3'; correct it, or export single-ended data",
        )
    return modes


def _note_undeclared_modes(source: Source) -> None:
    """Network analysers save balanced measurements in version 1, where only the column titles show it."""
    for comment in source.comments:
        if term := _MIXED_MODE_TERM.search(comment.text):
            source.note(
                f"mentions {term[0]} on line {comment.number} but has no [Mixed-Mode Order], so it is read as "
                "single-ended; if its data are mixed-mode, export them single-ended instead"
            )
            return
