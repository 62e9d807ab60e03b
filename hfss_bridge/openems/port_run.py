"""Driving one port until the signals have settled, and storing the result on disk."""

import hashlib
import math
import shutil
import zipfile
from dataclasses import dataclass
from pathlib import Path
from threading import Event

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.base.errors import SolverError
from array_model.io.files import PATIENT_SECONDS, replacing, write_text
from array_model.io.held_files import discard, retrying
from hfss_bridge.openems.far_field import far_field
from hfss_bridge.openems.model import Model
from hfss_bridge.openems.model_file import model_xml
from hfss_bridge.openems.process import MODEL_FILE, run_openems
from hfss_bridge.openems.signals import Signals, read_signals
from hfss_bridge.openems.timing import SETTLING_WINDOW, shortest_duration
from hfss_bridge.pattern_grid import pattern_grid

_RESULT_FILE = "outcome.npz"
_ATTEMPTS = 4


@dataclass(frozen=True, eq=False)
class PortResult:
    """The result of driving one port.

    field: (F, T, P, 2), as ``far_field`` gives it about the driven element's position.
    steps_needed: how many time steps would have been enough.
    """

    signals: Signals
    field: Complex
    steps_needed: int


@dataclass(frozen=True, eq=False)
class PortRun:
    """The run for the port with index ``port``, in a folder that it owns and empties."""

    model: Model
    port: int
    folder: Path

    def stored_result(self) -> PortResult | None:
        """The result that an earlier solve of the same model stored, or None if there is no complete one."""
        file = self.folder / _RESULT_FILE
        try:
            with retrying(lambda: file.open("rb")) as stream, np.load(stream, allow_pickle=False) as stored:
                if stored["digest"] != self._digest():
                    return None
                signals = Signals(stored["times"], stored["values"])
                return PortResult(signals, stored["field"], int(stored["steps_needed"]))
        except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
            return None

    def solve(self, binary: Path, steps: int, threads: int, stop: Event) -> PortResult:
        """Run for ``steps`` time steps, and again for longer if those were too few."""
        try:
            signals, steps_needed = self._run_until_settled(binary, steps, threads, stop)
            design = self.model.design
            field = far_field(self.model, self.folder, design.port_positions[self.port], *pattern_grid(design))
            with replacing(self.folder / _RESULT_FILE) as stream:
                np.savez(stream, digest=self._digest(), field=field, steps_needed=steps_needed, **vars(signals))
            for raw_file in [*self.folder.glob("*.h5"), *self.folder.glob("*_voltage"), *self.folder.glob("*_current")]:
                discard(raw_file)
        except (SolverError, OSError) as error:
            raise SolverError(f"port {self.folder.name}: {error}. Its files are kept in {self.folder}") from error
        return PortResult(signals, field, steps_needed)

    def _run_until_settled(self, binary: Path, steps: int, threads: int, stop: Event) -> tuple[Signals, int]:
        limit, shortest = self.model.level.drift, shortest_duration(self.model)
        for _ in range(_ATTEMPTS):
            # An empty folder, as openEMS would take no step at all if it found a file named ABORT.
            if self.folder.exists():
                retrying(lambda: shutil.rmtree(self.folder), PATIENT_SECONDS)
            write_text(self.folder / MODEL_FILE, model_xml(self.model, self.port, steps))
            run_openems(binary, self.folder, threads, stop)
            signals = read_signals(self.folder, self.model.design.ports)
            drift = signals.drift(self.model)
            (unsettled,) = np.nonzero((drift > limit) | (signals.times[0] < shortest))
            if unsettled[-1] < len(drift) - 1:
                return signals, math.ceil(steps * (unsettled[-1] + 1) / (len(drift) - 1))
            steps = math.ceil(steps * _extension_factor(drift, limit))
        raise SolverError(
            f"the array still rings after {signals.times[0, -1] * self.model.design.frequencies[0]:.0f} periods "
            f"(S moves by {drift[-1]:.3f}); look for a lossless cavity, or give the dielectrics their loss_tangent"
        )

    def _digest(self) -> str:
        """A hash of everything that determines the result."""
        design = self.model.design
        origin = design.port_positions[self.port].tolist()
        rest = self.model.level, origin, [len(axis) for axis in pattern_grid(design)]
        return hashlib.sha256(f"{model_xml(self.model, self.port, 0)}{rest}".encode()).hexdigest()


def _extension_factor(drift: Real, limit: float) -> float:
    """How many times longer a run must be, if it goes on decaying as it did at its end."""
    fall = math.log(max(drift[int(len(drift) * (1 - SETTLING_WINDOW))] / max(drift[-1], limit), 1.01))
    return float(np.clip(1.15 * (1 + SETTLING_WINDOW * math.log(max(drift[-1] / limit, 1)) / fall), 1.3, 2.5))
