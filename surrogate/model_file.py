"""A surrogate on disk: one versioned NumPy archive, without pickles.

It holds what the model was fitted from rather than the fit, which takes moments to repeat. A file therefore
stays valid however the models are improved. Format 1 has no orientations, since its elements were never turned.
"""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from array_model.io.archive import read_archive, write_archive
from surrogate.grid import Grid
from surrogate.learning import Surrogate, select_model
from surrogate.sample import UNTURNED, Sample
from surrogate.training_set import KINDS, TrainingSet

FORMAT_VERSION = 2


def save_surrogate(surrogate: Surrogate, path: str | PathLike[str]) -> None:
    training_set = surrogate.training_set
    arrays: dict[str, Any] = {
        "kind": surrogate.kind,
        "frequencies": training_set.grid.frequencies,
        "theta": training_set.grid.theta,
        "phi": training_set.grid.phi,
        "scatterers": training_set.scatterers,
        "impedance": training_set.impedance,
        "neighbours": training_set.neighbours,
        "layouts": len(training_set.samples),
    }
    for index, sample in enumerate(training_set.samples):
        arrays |= {
            f"positions_{index}": sample.positions,
            f"patterns_{index}": sample.patterns,
            f"s_{index}": sample.s,
            f"orientations_{index}": sample.orientations,
        }
    write_archive(Path(path), FORMAT_VERSION, arrays)


def load_surrogate(path: str | PathLike[str]) -> Surrogate:
    with read_archive(Path(path), FORMAT_VERSION, "surrogate") as archive:
        samples = tuple(_sample(archive, index) for index in range(int(archive["layouts"])))
        grid = Grid(archive["frequencies"], archive["theta"], archive["phi"])
        training_set = TrainingSet(
            grid, samples, archive["scatterers"], float(archive["impedance"]), int(archive["neighbours"])
        )
        kind = np.asarray(archive["kind"]).item()
        if kind not in KINDS or not samples:
            raise ValueError("no model or no layouts")
        # Fitted here, so that arrays that do not agree are reported as a damaged file.
        return select_model(training_set, [kind])


def _sample(archive: Mapping[str, Any], index: int) -> Sample:
    orientations = archive[f"orientations_{index}"] if int(archive["format_version"]) > 1 else UNTURNED
    return Sample(archive[f"positions_{index}"], archive[f"patterns_{index}"], archive[f"s_{index}"], orientations)
