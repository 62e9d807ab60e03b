"""The ``files`` solver, which reads a response from disk and simulates nothing."""

import json
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from array_model.base.arrays import Real
from array_model.base.element_ports import element_positions
from array_model.base.errors import InputError
from array_model.base.port_names import indices_among
from array_model.base.spec import InputPath, OneOrMore
from array_model.geometry.design import ArrayDesign
from array_model.geometry.parameter_space import ParameterSpace
from array_model.response import ArrayResponse
from array_model.response.checks import overfed_ports
from array_model.response.response_file import load_response
from hfss_bridge.exports.element_pairs import Pairs, by_name, paired, pairs_of
from hfss_bridge.exports.export import Export, find_export
from hfss_bridge.exports.folder import distinguishing_parts
from hfss_bridge.exports.placement import UNPLACED, is_repeatable, repeated
from hfss_bridge.exports.port_names import port_indices
from hfss_bridge.exports.reader import NO_LAYOUT, read_export
from hfss_bridge.exports.settings import Interpretation
from hfss_bridge.solver import ProgressCallback, Solver

_MAX_LISTED_PORTS = 16


class FilesSolver(Interpretation, Solver):
    """``path`` is an export's index or folder, one file of patterns, or the .npz that ``mlaas extract`` saved.

    ``ports`` and ``touchstone`` are as in ``find_export``, and ``pairs`` as in ``paired``.
    """

    name: Literal["files"] = "files"
    path: InputPath
    ports: OneOrMore[str] | None = None
    touchstone: InputPath | Literal[False] | None = None
    pairs: Pairs | None = None

    label: ClassVar[str] = "imported data, read from files and not simulated in this run"
    takes_any_placement: ClassVar[bool] = True
    full_wave: ClassVar[bool] = False

    def check(self, design: ArrayDesign) -> None:
        self._response(design)

    def solve(self, design: ArrayDesign, folder: Path, progress: ProgressCallback) -> ArrayResponse:
        return self._response(design)

    def with_parameters(self, space: ParameterSpace, unused: Sequence[str]) -> Solver:
        raise InputError("vary.parameters: files hold one finished design; remove them, or name a solver that solves")

    def gives_s_matrix(self) -> bool:
        return (self._saved(None).network if self._is_saved else self._export().touchstone) is not None

    def inputs(self) -> list[Path]:
        return [self.path] if self._is_saved else self._export().files

    def read(self, frequencies: Sequence[float] | None = None, layout: Real = NO_LAYOUT) -> ArrayResponse:
        """The data at some frequencies in Hz, or at all. ``layout`` (E, 3) places patterns that have no positions."""
        if self._is_saved:
            return paired(self._saved(frequencies), self.pairs, layout)
        export = self._export()
        response = read_export(export, frequencies, self, self._port_layout(export, layout))
        return paired(response, self.pairs, layout)

    def _port_layout(self, export: Export, layout: Real) -> Real:
        """A layout of elements as one of the export's ports. It is empty where it cannot place them."""
        if self.pairs is None or not len(layout):
            return layout
        names = [source.name for source in export.sources]
        if len(names) > 2 and len(names) != 2 * len(layout):
            raise InputError(
                f"array: has {len(layout)} elements, but there are {len(names)} ports to pair; give one position for "
                "each pair, or name one pair in solver.ports to repeat it"
            )
        if len(names) == 2 or self.pairs == "nearest":
            return NO_LAYOUT
        positions = np.empty((len(names), 3))
        positions[by_name(names, self.pairs)] = layout[:, None]
        return positions

    def in_order_of(self, names: Sequence[Sequence[str]]) -> "FilesSolver":
        """With its ports in the order of the first of some lists that names them all. Faults are left to ``check``."""
        with suppress(InputError):
            ports = [] if self._is_saved else [source.name for source in self._export().sources]
            for labels, known in product(names, (ports, distinguishing_parts(ports))):
                places = [place for place in indices_among(labels, known) if place is not None]
                if len(set(places)) == len(labels) == len(ports):
                    is_same = places == sorted(places)
                    return self if is_same else self.model_copy(update={"ports": tuple(ports[at] for at in places)})
        return self

    @property
    def _is_saved(self) -> bool:
        return self.path.suffix.lower() == ".npz"

    def _export(self) -> Export:
        return find_export(self.path, self.ports, self.touchstone)

    def _saved(self, frequencies: Sequence[float] | None) -> ArrayResponse:
        for key in ("touchstone", *Interpretation.model_fields):
            if getattr(self, key) is not None:
                raise InputError(f"solver.{key}: applies to a solver's own files, not to {self.path.name}; remove it")
        saved = load_response(self.path)
        indices = port_indices(self.ports or saved.ports, saved.ports, self.path)
        return saved.select(frequencies, [saved.ports[index] for index in indices])

    def _response(self, design: ArrayDesign) -> ArrayResponse:
        layout = design.positions
        try:
            response = self.read(design.frequencies, layout)
            if UNPLACED in response.notes:
                raise InputError(f"{self.path}: {UNPLACED.removesuffix('.')}")
            _require_passive_ports(response)
        except InputError as error:
            names_its_key = str(error).startswith(("solver.", "array:"))
            raise InputError(str(error) if names_its_key else f"solver.path: {error}") from error
        if self.pairs is not None and not pairs_of(response):
            raise InputError(
                "solver.pairs: the files put all elements in one place; give their positions under [array]"
            )
        held = element_positions(response.positions)
        is_held = layout.shape == held.shape and np.abs(layout - held).max() <= 1e-3 * design.wavelength
        if (is_held and not design.is_turned) or not len(layout):
            return response
        if is_repeatable(response):
            return repeated(response, layout, design.frames)
        if is_held:
            raise InputError(
                "array: these patterns are those of the elements as they were solved, and cannot be turned; "
                "remove the orientations or [array], or name one element's ports in solver.ports to repeat that"
            )
        has_two_each = len(response.ports) == 2 * len(layout) and not pairs_of(response)
        raise InputError(
            "array: these data hold one layout, their own; remove [array] and vary.positions. To repeat one "
            "pattern at every position instead, name that one port in solver.ports"
            + ", or one element's two" * bool(pairs_of(response))
            + ". If the ports are two to an element, say which in solver.pairs"
            * (has_two_each or len(response.ports) == 2)
        )


def _require_passive_ports(response: ArrayResponse) -> None:
    overfed, fault = overfed_ports(response)
    if not overfed:
        return
    if not (passive := [port for port in response.ports if port not in overfed]):
        raise InputError(
            f"{fault}; check the incident power that the patterns were exported with, and solver.termination"
        )
    listed = json.dumps(passive, ensure_ascii=False) if len(passive) <= _MAX_LISTED_PORTS else "[all the others]"
    raise InputError(f"{fault}; export it again, or go on without it, with ports = {listed} under [solver]")
