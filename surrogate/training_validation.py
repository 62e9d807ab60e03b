"""Building a ``TrainingSet`` from a caller's responses, refusing simulations that do not belong together."""

from collections.abc import Iterable, Sequence
from itertools import chain
from numbers import Integral

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Real
from array_model.base.element_ports import element_positions, sides_of
from array_model.base.errors import InputError
from array_model.goal.region import Region
from array_model.response import ArrayResponse
from surrogate.arguments import check_simulation, checked_orientations, checked_points
from surrogate.grid import Grid
from surrogate.sample import UNTURNED, Sample
from surrogate.training_set import SAME_HEIGHT, TrainingSet

# A wave port's impedance drifts a little from one mesh to the next.
_SAME_IMPEDANCE = 0.05
_ONE_FOR_EACH = "orientations: give a list with one array for each response, such as ArrayDesign.orientations"


def build_training_set(
    responses: Iterable[ArrayResponse],
    region: Region | None,
    scatterers: Real | None,
    neighbours: int,
    orientations: Sequence[Real] | None,
) -> TrainingSet:
    """The responses are taken one at a time, so that their whole patterns are never all in memory."""
    if not isinstance(neighbours, Integral) or neighbours < 0:
        raise InputError(f"neighbours: {neighbours!r} will not do; give a whole number from 0 up")
    if not isinstance(region, Region | None):
        raise InputError(f"region: {region!r} will not do; give a Region")
    scatterers = checked_points("scatterers", np.empty((0, 3)) if scatterers is None else scatterers)
    if not isinstance(orientations, Sequence | np.ndarray | None):
        raise InputError(_ONE_FOR_EACH)
    remaining = iter(responses if isinstance(responses, Iterable) else ())
    first = next(remaining, None)
    if not isinstance(first, ArrayResponse):
        raise InputError("responses: give a list of one or more ArrayResponse, such as Result.response() returns")
    points = np.concatenate([scatterers, first.positions])
    grid, samples = Grid.over(region or Region.around(first.positions), list(first.frequencies), points), []
    for number, response in enumerate(chain([first], remaining), 1):
        name = f"simulation {number} of those to learn from"
        check_simulation(name, response)
        if orientations is not None and number > len(orientations):
            raise InputError(_ONE_FOR_EACH)
        try:
            own = UNTURNED if orientations is None else orientations[number - 1]
            count = len(element_positions(response.positions))
            samples.append(Sample.of(response, grid, checked_orientations(own, count)))
            _check_alike(response, first)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
    if orientations is not None and len(orientations) > len(samples):
        raise InputError(_ONE_FOR_EACH)
    return TrainingSet(grid, tuple(samples), scatterers, _impedance(first), neighbours)


def _check_alike(response: ArrayResponse, first: ArrayResponse) -> None:
    height_difference = abs(response.positions[:, 2].min() - first.positions[:, 2].min())
    if height_difference > SAME_HEIGHT * SPEED_OF_LIGHT / first.frequencies.mean():
        raise InputError("its elements are at another height than the first one's; learn each height by itself")
    if sides_of(response.positions).any() != sides_of(first.positions).any():
        raise InputError("its elements have another number of ports than the first one's; learn each element by itself")
    if not np.isclose(_impedance(response), _impedance(first), rtol=_SAME_IMPEDANCE):
        raise InputError("its ports have another impedance than the first one's; simulate all with the same")


def _impedance(response: ArrayResponse) -> float:
    assert response.network is not None
    return float(response.network.z0.real.mean())
