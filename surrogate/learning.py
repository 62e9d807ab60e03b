"""A learned array: the model that did best on layouts it had not seen, with error bars calibrated on them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from array_model.base.arguments import checked
from array_model.base.arrays import Complex, Real, decibels
from array_model.base.errors import InputError
from array_model.goal.region import Region
from array_model.response import ArrayResponse
from surrogate.arguments import check_simulation, checked_points
from surrogate.calibration import (
    DEFAULT_SCALES,
    StdScales,
    calibrated_scales,
    evaluate_fold,
    held_out_splits,
    uncalibrated_stds,
)
from surrogate.correction import CorrectedModel
from surrogate.domain import check_direction, learned_ports, port_positions
from surrogate.element_model import ElementModel, patterns_and_s
from surrogate.grid import Grid
from surrogate.ports import Ports
from surrogate.prediction import Prediction
from surrogate.training_set import KINDS, NEEDS_ONE_KIND, Kind, TrainingSet
from surrogate.training_validation import build_training_set

_PREDICTED = "These data are a surrogate's prediction, not a simulation."


@dataclass(frozen=True, eq=False)
class Surrogate:
    """held_out_db: each tried model's pattern error on a whole layout left out of its training.

    ports: those that ``oriented`` has fixed, if any.
    """

    kind: Kind
    training_set: TrainingSet
    model: ElementModel
    held_out_db: dict[str, float]
    std_scales: StdScales
    ports: Ports | None = None

    def __repr__(self) -> str:
        return f"<Surrogate: the {self.kind} model, learned from {len(self.training_set.samples)} layouts>"

    def oriented(self, positions: Real, orientations: Real | None = None) -> "Surrogate":
        """The same, for the elements of one layout wherever they go. The arguments are those of ``predict``."""
        positions = port_positions(self.training_set, positions)
        if orientations is None and self.ports is not None and len(self.ports.sides) == len(positions):
            return self
        ports = learned_ports(self.training_set, positions, orientations)
        is_turned_anew = self.ports is not None and not ports.are_turned_like(self.ports)
        if isinstance(self.model, CorrectedModel) and is_turned_anew:
            raise InputError("an anchored surrogate predicts only layouts of its own elements, turned as they were")
        return replace(self, model=self.model.oriented(ports), ports=ports)

    @checked
    def anchored(self, validated: ArrayResponse) -> "Surrogate":
        """The same, corrected to be exact at a simulated layout. It predicts layouts of that many elements."""
        check_simulation("validated", validated)
        oriented = self.oriented(validated.positions)
        return replace(oriented, model=CorrectedModel(oriented.model, validated))

    @checked
    def relative_std(self, positions: Real) -> Real:
        """The standard deviation (N,) of each port's pattern, as a fraction of a pattern's root mean square."""
        positions = port_positions(self.training_set, checked_points("positions", positions))
        port_std = self.oriented(positions).model.pattern_std(positions)
        return self.std_scales.pattern * port_std / np.sqrt(self.training_set.pattern_power)

    @checked
    def predict(self, positions: Real, orientations: Real | None = None) -> Prediction:
        """The response of any number of elements at positions (N, 3) in metres, over the region that was learned.

        A surrogate that has learned only from rows predicts only rows along the same line. Where elements have two
        ports, give each position once, or twice as a response has it.
        orientations: as in ``ArrayDesign``, among those learned. By default, those of the learned layouts.
        """
        positions = checked_points("positions", positions)
        check_direction(self.training_set, positions)
        return self.oriented(positions, orientations).extrapolate(positions)

    def extrapolate(self, positions: Real) -> Prediction:
        """As ``predict``, in any direction. For the loop, whose first layouts in a plane may happen to be rows."""
        training_set, model = self.training_set, self.oriented(positions).model
        positions = port_positions(training_set, positions)
        frequencies = list(training_set.grid.frequencies)
        grid = Grid.over(training_set.grid.region, frequencies, np.concatenate([positions, training_set.scatterers]))
        patterns, s = patterns_and_s(model, positions, grid.directions, frequencies)
        response = replace(grid.response(patterns, positions, _passive(s), training_set.impedance), notes=(_PREDICTED,))
        pattern_std, s_std = uncalibrated_stds(training_set, model, positions, grid)
        pattern_std = pattern_std.reshape(response.patterns.shape[:-1])
        return Prediction(response, self.std_scales.pattern * pattern_std, self.std_scales.s * s_std)


def _passive(s: Complex) -> Complex:
    """S (F, N, N) with its singular values clipped to one, and made symmetric."""
    left, singular_values, right = np.linalg.svd(s)
    clipped = (left * np.minimum(singular_values, 1)[:, None]) @ right
    return (clipped + clipped.swapaxes(1, 2)) / 2


def learn(
    responses: Iterable[ArrayResponse],
    region: Region | None = None,
    scatterers: Real | None = None,
    kinds: Sequence[Kind] = KINDS,
    neighbours: int = 1,
    orientations: Sequence[Real] | None = None,
) -> Surrogate:
    """Learn from simulations of one element on one platform, with any element counts, the largest first.

    The first sets the frequencies that are learned, and the others must have them.
    region: the directions to learn; by default a row's own cut, or the surface for a plane.
    scatterers: (S, 3) in metres, where the platform has parts, if known.
    kinds: the models to choose among. neighbours: K of the base element model.
    orientations: for each response, those of its elements, as in ``ArrayDesign``. Needed where they are not all alike.
    """
    if not isinstance(kinds, Collection) or not len(kinds) or any(kind not in KINDS for kind in kinds):
        raise InputError(f"kinds: {kinds!r} will not do; give a list of some of {KINDS}")
    return select_model(build_training_set(responses, region, scatterers, neighbours, orientations), list(kinds))


def select_model(training_set: TrainingSet, kinds: Sequence[Kind]) -> Surrogate:
    """Hold out the last layouts in turn, and fit whichever kind predicts them best to all."""
    if len(training_set.port_kinds) > 1:
        if "circuit" not in kinds:
            raise InputError(f'kinds: {NEEDS_ONE_KIND}; use "circuit"')
        kinds = ["circuit"]
    splits = held_out_splits(training_set)
    if not splits:
        return Surrogate(kinds[0], training_set, training_set.fit(kinds[0]), {}, DEFAULT_SCALES[kinds[0]])
    # One fold of the base element model takes as long as dozens of the circuit's.
    folds = {kind: [evaluate_fold(training_set, kind, splits[0])] for kind in kinds}
    held_out_db = {str(kind): float(decibels(each[0].error)) for kind, each in folds.items()}
    kind = min(kinds, key=held_out_db.__getitem__)
    if kind == "circuit":
        folds[kind] += [evaluate_fold(training_set, kind, split) for split in splits[1:]]
    return Surrogate(kind, training_set, training_set.fit(kind), held_out_db, calibrated_scales(kind, folds[kind]))
