"""The steps that a session asks its worker to take in AEDT. Each can be taken again on a new connection."""

from contextlib import suppress
from pathlib import Path

from array_model.base.errors import SolverError
from array_model.geometry.design import ArrayDesign
from hfss_bridge.hfss.drive import Drive
from hfss_bridge.hfss.messages import (
    Analysis,
    Moves,
    Nudges,
    Solution,
    SolveRequest,
    Survey,
    SurveyRequest,
    Target,
    UnusableGeometry,
    VariableList,
)
from hfss_bridge.hfss.scripting import geometry, sources
from hfss_bridge.hfss.scripting.definitions import described
from hfss_bridge.hfss.scripting.desktop import Aedt, Hfss, done
from hfss_bridge.hfss.scripting.preparation import prepare
from hfss_bridge.hfss.scripting.rebuilding import largest_moves
from hfss_bridge.hfss.scripting.setups import frequency_text, is_solved
from hfss_bridge.hfss.scripting.solving import run_analysis
from hfss_bridge.hfss.scripting.survey import survey
from hfss_bridge.hfss.scripting.variables import nominal_variation


def create(aedt: Aedt, target: Target) -> None:
    aedt.new_design(target)
    with aedt.design(target) as hfss:
        done(hfss.save_project(), "save the project")


def build(aedt: Aedt, target: Target, array: ArrayDesign) -> None:
    with aedt.design(target) as hfss:
        geometry.build(hfss, array)
        done(hfss.save_project(), "save the project")


def take_survey(aedt: Aedt, target: Target, request: SurveyRequest) -> Survey:
    with aedt.design(target) as hfss:
        return survey(hfss, request)


def list_variables(aedt: Aedt, target: Target) -> VariableList:
    with aedt.design(target) as hfss:
        return VariableList(described(hfss))


def try_variables(aedt: Aedt, target: Target, nudges: Nudges) -> Moves:
    with aedt.design(target) as hfss:
        return Moves(largest_moves(hfss, nudges.parameters))


def set_up(aedt: Aedt, target: Target, request: SolveRequest) -> Solution:
    with aedt.design(target) as hfss:
        try:
            solution = prepare(aedt, hfss, request)
        except UnusableGeometry:
            # So that the user can open the model, and see what went wrong.
            with suppress(Exception):
                hfss.save_project()
            raise
        done(hfss.save_project(), "save the project")
        return solution


def has_solution(aedt: Aedt, target: Target, solution: Solution) -> bool:
    with aedt.design(target) as hfss:
        return is_solved(hfss, solution.name)


def analyse(aedt: Aedt, target: Target, solution: Solution, cores: int | None, convergence: Path) -> Analysis:
    """Solve, and write how the passes converged."""
    with aedt.design(target) as hfss:
        try:
            analysis = run_analysis(aedt, hfss, solution, cores)
        except SolverError:
            _keep(hfss, solution, convergence)
            raise
        _keep(hfss, solution, convergence)
        return analysis


def _keep(hfss: Hfss, solution: Solution, convergence: Path) -> None:
    """Save, since a project that is closed unsaved loses its solution. No failure here may cost hours of solving."""
    with suppress(Exception):
        hfss.save_project()
    with suppress(Exception):
        hfss.odesign.ExportConvergence(solution.setup, hfss.odesign.GetNominalVariation(), str(convergence))


def export(aedt: Aedt, target: Target, solution: Solution, frequency: float, folder: Path) -> None:
    """Write the patterns and the S-matrix. The calling process checks them, since it survives a crash here.

    One frequency at a time: in a real export of several, from 2024 R1, the first source's pattern is that of all
    sources together at every frequency but the first.
    """
    with aedt.design(target) as hfss:
        exported = hfss.export_antenna_metadata(
            [frequency_text(frequency)],
            solution.name,
            solution.sphere,
            variations=nominal_variation(hfss),
            output_dir=str(folder),
            export_touchstone=True,
            export_power=True,
        )
        done(exported, "export the patterns")


def report_gain(
    aedt: Aedt, target: Target, solution: Solution, drive: Drive, frequency: float, phi: float, table: Path
) -> None:
    """Write HFSS's own realized gain of a beam as CSV: against theta, at a frequency in Hz and ``phi`` in degrees."""
    with aedt.design(target) as hfss:
        sources.apply(hfss, drive)
        name = "mlaas_gain"
        hfss.oreportsetup.CreateReport(
            name,
            "Far Fields",
            "Data Table",
            solution.name,
            ["Context:=", solution.sphere],
            ["Theta:=", ["All"], "Phi:=", [f"{phi:g}deg"], "Freq:=", [frequency_text(frequency)]],
            ["X Component:=", "Theta", "Y Component:=", ["dB(RealizedGainTotal)"]],
        )
        hfss.oreportsetup.ExportToFile(name, str(table), False)
        hfss.oreportsetup.DeleteReports([name])


def write_beam(aedt: Aedt, target: Target, drive: Drive) -> list[str]:
    """Put a beam into the design and save. No other step changes a user's own project file.

    Gives a line for each variable that has changed, with its former value.
    """
    with aedt.design(target) as hfss:
        changes = sources.apply(hfss, drive)
        done(hfss.save_project(), "save the project")
        return changes


def close(aedt: Aedt, target: Target) -> None:
    aedt.close(target)
