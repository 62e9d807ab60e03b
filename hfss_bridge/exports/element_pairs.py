"""Making dual-polarised elements of imported ports, two to each, by giving both ports one position."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import BeforeValidator
from scipy.spatial import KDTree

from array_model.base.arrays import SPEED_OF_LIGHT, Indices, Real
from array_model.base.element_ports import elements_of
from array_model.base.errors import InputError
from array_model.base.text import listed
from array_model.response import ArrayResponse
from hfss_bridge.exports.patterns import rephased
from hfss_bridge.exports.phase_centres import are_unlike
from hfss_bridge.exports.port_names import port_indices

Rule = Literal["nearest", "adjacent", "halves"]
PAIRS_EXAMPLE = 'pairs = "nearest", "adjacent" or "halves", or pairs = [["V1", "H1"], ["V2", "H2"]]'

# In wavelengths. Ports nearer than the first are at one location, and further than the second are not one element's.
_SAME_PLACE, _WIDEST_ELEMENT = 1e-3, 0.4
# Metres. An index rounds locations to microns.
_ROUNDING = 2e-6
# How many times further than a port's partner the next port must be, for "nearest" to be beyond doubt.
_CLEARLY_FURTHER = 1.2


def _is_rule_or_list(value: Any) -> Any:
    def is_pair(each: Any) -> bool:
        return isinstance(each, list | tuple) and len(each) == 2 and all(isinstance(name, str) for name in each)

    if value in get_args(Rule) or (isinstance(value, list | tuple) and value and all(map(is_pair, value))):
        return value
    raise ValueError(f"give a rule, or the two names of each element's ports: {PAIRS_EXAMPLE}")


Pairs = Annotated[Rule | tuple[tuple[str, str], ...], BeforeValidator(_is_rule_or_list)]
"""The value of ``solver.pairs``."""


def paired(response: ArrayResponse, pairs: Pairs | None, layout: Real | None = None) -> ArrayResponse:
    """The same fields, with the two ports of each element at one position.

    Without ``pairs``, ports are paired only if all lie two to a location, and keep their order. With it they come
    element by element, a before b. An element lies halfway between its ports, or at its row of ``layout`` (E, 3) if
    that is evidently its centre.
    """
    if pairs is None:
        members = _at_one_location(response)
        if members is None:
            return response
    else:
        members = _nearest(response.positions, response.ports) if pairs == "nearest" else by_name(response.ports, pairs)
        _require_close(response, members)
    feeds = response.positions[members]
    positions = np.empty_like(response.positions)
    positions[members] = _centres(feeds, layout, _tolerance(response))[:, None]
    moves = positions - response.positions
    if moves.any():
        patterns = rephased(response.patterns, response.frequencies, response.theta, response.phi, moves)
        response = replace(response, positions=positions, patterns=patterns)
    return response if pairs is None else response.select(ports=[response.ports[port] for port in members.ravel()])


def by_name(ports: Sequence[str], pairs: Pairs) -> Indices:
    """The ports (E, 2) of each element, for ``pairs`` that need no positions."""
    if isinstance(pairs, str):
        _require_even(ports)
        places = np.arange(len(ports))
        return places.reshape(-1, 2) if pairs == "adjacent" else places.reshape(2, -1).T
    indices = port_indices([name for pair in pairs for name in pair], ports, "solver.pairs")
    if left_over := [name for index, name in enumerate(ports) if index not in indices]:
        raise InputError(
            f"solver.pairs: leaves out {listed(left_over)}; pair every port, or list only those to use in solver.ports"
        )
    return np.reshape(indices, (-1, 2))


def pairs_of(response: ArrayResponse) -> list[tuple[str, str]]:
    """The names of each element's two ports; none if its elements have one."""
    elements = elements_of(response.positions)
    if len(set(elements)) == len(elements):
        return []
    return [(response.ports[a], response.ports[b]) for a, b in np.argsort(elements, kind="stable").reshape(-1, 2)]


def suggested_key(response: ArrayResponse) -> str | None:
    """The line for ``[solver]`` that would pair ports which lie close together and are polarised differently."""
    widest = _WIDEST_ELEMENT * _wavelength(response)
    for rule in ("adjacent", "halves", "nearest"):
        with suppress(InputError):
            members = (
                _nearest(response.positions, response.ports) if rule == "nearest" else by_name(response.ports, rule)
            )
            if (
                _separations(response, members).max() < widest
                and _are_neighbours(response, members)
                and are_unlike(response, members)
            ):
                return f"pairs = {json.dumps(rule)}"
    return None


def _wavelength(response: ArrayResponse) -> float:
    return SPEED_OF_LIGHT / float(response.frequencies[0])


def _tolerance(response: ArrayResponse) -> float:
    return max(_SAME_PLACE * _wavelength(response), _ROUNDING)


def _separations(response: ArrayResponse, members: Indices) -> Real:
    return np.linalg.norm(np.subtract(*response.positions[members.T]), axis=1)


def _are_neighbours(response: ArrayResponse, members: Indices) -> bool:
    """Whether no port lies nearer to any than its partner does."""
    to_nearest = KDTree(response.positions).query(response.positions, k=2)[0][:, 1]
    return bool((_separations(response, members)[:, None] <= to_nearest[members] + _tolerance(response)).all())


def _at_one_location(response: ArrayResponse) -> Indices | None:
    tree, count = KDTree(response.positions), len(response.ports)
    if (tree.query_ball_point(response.positions, _tolerance(response), return_length=True) != 2).any():
        return None
    members = tree.query_pairs(_tolerance(response), output_type="ndarray").reshape(count // 2, 2)
    return members[np.argsort(members[:, 0])]


def _nearest(positions: Real, ports: Sequence[str]) -> Indices:
    _require_even(ports)
    distances, neighbours = KDTree(positions).query(positions, k=3)
    own = np.arange(len(ports))
    # Of two ports at one location, either may come first.
    partners = np.where(neighbours[:, 0] == own, neighbours[:, 1], neighbours[:, 0])
    is_clear = (partners[partners] == own) & (distances[:, 2] > _CLEARLY_FURTHER * distances[:, 1] + _ROUNDING)
    if not is_clear.all():
        raise InputError(
            f"solver.pairs: no one port is clearly the nearest to {ports[int(is_clear.argmin())]!r}; "
            'use "adjacent" or "halves", or list the pairs by name'
        )
    return np.column_stack([own, partners])[own < partners]


def _require_even(ports: Sequence[str]) -> None:
    if len(ports) % 2:
        raise InputError(
            f"solver.pairs: {len(ports)} is an odd number of ports ({listed(ports)}); "
            "list two for each element in solver.ports, or remove pairs"
        )


def _require_close(response: ArrayResponse, members: Indices) -> None:
    """A wrong rule would leave the fields right, but steer every beam from wrong positions."""
    separations = _separations(response, members) / _wavelength(response)
    if separations.max() > _WIDEST_ELEMENT:
        first, second = (response.ports[port] for port in members[separations.argmax()])
        key = suggested_key(response)
        raise InputError(
            f"solver.pairs: {first!r} and {second!r} are {separations.max():.2f} wavelengths apart, too far for one "
            f"element; {f'try {key}' if key else 'check the order of the ports with mlaas inspect'}"
        )


def _centres(feeds: Real, layout: Real | None, tolerance: float) -> Real:
    """The positions (E, 3) of elements whose ports lie at ``feeds`` (E, 2, 3).

    A layout gives them if, seen from above, each row lies among its ports as all the others do: at the same offset
    or, since elements may be turned, at one distance from both. A layout of another spacing does neither.
    """
    halfway = feeds.mean(axis=1)
    if layout is None or layout.shape != halfway.shape:
        return halfway
    offsets = (feeds - layout[:, None])[..., :2]
    distances, separations = np.linalg.norm(offsets, axis=2), np.linalg.norm(offsets[:, 0] - offsets[:, 1], axis=1)
    are_alike = min(np.ptp(offsets, axis=0).max(), np.ptp(distances)) <= 2 * tolerance
    is_level = np.ptp(halfway[:, 2] - layout[:, 2]) <= 2 * tolerance
    return layout if are_alike and is_level and distances.max() <= separations.max() + tolerance else halfway
