"""The ``[solver]`` table for openEMS."""

from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import ClassVar, Literal

from array_model.base.arrays import Complex, Real, decibels
from array_model.base.errors import InputError
from array_model.base.spec import Count, InputPath
from array_model.geometry.clearance import collisions
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole, Patch, Resonator
from array_model.geometry.sizing import with_starting_dimensions
from array_model.response import ArrayResponse
from hfss_bridge.openems.assembly import assemble, require_physical
from hfss_bridge.openems.binary import find_binary
from hfss_bridge.openems.element_mesh import element_mesh
from hfss_bridge.openems.mesh import meshed
from hfss_bridge.openems.mesh_levels import LEVELS
from hfss_bridge.openems.model import build_model
from hfss_bridge.openems.notes import mesh_notes
from hfss_bridge.openems.schedule import require_short_path, run_ports
from hfss_bridge.openems.symmetry import port_sources
from hfss_bridge.openems.timing import WIDEST_BAND
from hfss_bridge.openems.tuning import free_dimensions, tuned
from hfss_bridge.solver import ProgressCallback, Solver, require_geometry

_MATCHED = 10 ** (-10 / 20)


class OpenEmsSolver(Solver):
    """Finite differences in the time domain, for wires, patches and resonators, in quarter turns, on any platform.

    binary: the program or its folder; by default, the one on PATH.
    workers: how many processor cores to use; by default, all.
    """

    name: Literal["openems"] = "openems"
    mesh: Literal["draft", "normal", "fine"] = "normal"
    binary: InputPath | None = None
    workers: Count | None = None

    label: ClassVar[str] = "full-wave simulation with openEMS"
    takes_any_placement: ClassVar[bool] = True
    operational: ClassVar[frozenset[str]] = frozenset({"binary", "workers"})

    def check(self, design: ArrayDesign) -> None:
        require_geometry(design, self.name)
        if not isinstance(design.element, Dipole | Monopole | Patch | Resonator):
            raise InputError(
                "element.type: openems takes a dipole, monopole, patch or resonator; use one, or another solver"
            )
        if max(design.frequencies) > WIDEST_BAND * min(design.frequencies):
            raise InputError(f"frequency: openems covers a band of up to {WIDEST_BAND:g} to 1; use fewer frequencies")
        meshed(with_starting_dimensions(design), LEVELS[self.mesh])

    def prepare(self, design: ArrayDesign, folder: Path, progress: ProgressCallback) -> ArrayDesign:
        if not (keys := free_dimensions(design)):
            return with_starting_dimensions(design)
        # The layouts' folders lie deeper than this one, and are not to be refused only after the tuning.
        require_short_path(folder, len("simulations/001/"))
        binary, trials = find_binary(self.binary), count(1)

        def measure(single_element: ArrayDesign, frequencies: Real) -> Complex:
            array = replace(design, element=single_element.element, frequencies=single_element.frequencies)
            model = build_model(single_element, LEVELS[self.mesh], like=array)
            results = run_ports(model, [0], folder / f"trial-{next(trials)}", binary, self.workers, progress)
            incident, outgoing = results[0].signals.waves(model, frequencies)
            return outgoing[:, 0] / incident[:, 0]

        progress(f"openEMS: tuning {', '.join(keys)} on a single element")
        element, reflection = tuned(design, measure)
        sizes = ", ".join(f"{key} = {getattr(element, key) * 1e3:.4g} mm" for key in keys)
        advice = "" if reflection < _MATCHED else "; that is a poor match, so try other dimensions or another substrate"
        progress(f"openEMS: with {sizes} it reflects {decibels(reflection**2):.1f} dB{advice}")
        return replace(design, element=element)

    def shared_among(self, workers: int) -> tuple[Solver, int]:
        """Solve one layout at a time, its ports in parallel, so that each proposal can use all earlier results."""
        return self.model_copy(update={"workers": workers}), 1

    def lattice(self, design: ArrayDesign) -> tuple[float, float]:
        x, y, _ = element_mesh(with_starting_dimensions(design), LEVELS[self.mesh])
        return x.step, y.step

    def solve(self, design: ArrayDesign, folder: Path, progress: ProgressCallback) -> ArrayResponse:
        model = build_model(with_starting_dimensions(design), LEVELS[self.mesh])
        if violations := [rule for rule in collisions(model.design) if rule not in collisions(design)]:
            raise InputError(
                f"array: snapped to the mesh, {violations[0]}; leave more room, or use a finer solver.mesh"
            )
        sources = port_sources(model)
        driven = sorted({port for port, _ in sources})
        results = run_ports(model, driven, folder, find_binary(self.binary), self.workers, progress)
        response = assemble(model, sources, results)
        require_physical(response, not model.media[..., 3].any(), folder)
        return replace(response, notes=mesh_notes(design, model))
