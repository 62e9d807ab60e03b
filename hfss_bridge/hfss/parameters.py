"""A project's parameters as the variables of the user's design: which of them fit, and what each is set to."""

import difflib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from array_model.base.errors import InputError
from array_model.base.quantities import kind_in_words, si_per_unit, standard_unit
from array_model.base.text import listed
from array_model.geometry.parameter_space import ParameterSpace
from array_model.geometry.parameters import Parameter, Values
from hfss_bridge.hfss.messages import Assignment, Variable
from hfss_bridge.hfss.units import KIND_OF_UNIT, SI_PER_UNIT, USUAL_UNIT, number_in

# The share of its range by which a variable is changed, to see whether anything follows it.
_NUDGE = 0.1
_OBSTACLES = {
    "array": "is an array; define the entry that is to vary by a variable of its own, and name that",
    "text": "holds text, and only numbers can vary; remove it",
    "read-only": "is read-only; clear its Read-only mark in AEDT's list of variables, and save",
    "unit": "has a unit of a kind that cannot vary; define it as a unitless variable times that unit, and name that",
}


@dataclass(frozen=True)
class VariedParameters:
    """What the solver is told of ``[vary.parameters]``.

    unused: those that are in no expression, and so must be variables. constrained: those in an inequality.
    wavelength: in metres. length_unit: of bare lengths. is_unit_stated: whether the project names that unit itself.
    """

    ranges: Mapping[str, Parameter]
    unused: tuple[str, ...]
    constrained: frozenset[str]
    wavelength: float
    length_unit: str
    is_unit_stated: bool

    @classmethod
    def of(cls, space: ParameterSpace, unused: Sequence[str]) -> "VariedParameters":
        ranges, constrained = dict(space.parameters), frozenset(space.constrained)
        return cls(ranges, tuple(unused), constrained, space.wavelength, space.length_unit, space.is_unit_stated)

    def assignments(self, values: Values) -> dict[str, Assignment]:
        return {name: Assignment(value, self.ranges[name].kind, name in self.unused) for name, value in values.items()}

    def require_fit(self, variables: Mapping[str, Variable], *, has_layout: bool) -> None:
        """Refuse, all at once, the parameters that cannot be set among a design's variables.

        has_layout: whether the project gives positions, which is the only way for an expression to reach HFSS.
        """
        faults = {}
        for name in self.ranges:
            if name in variables:
                faults[name] = obstacle_words(variables[name]) or self._unit_fault(name, variables[name])
            elif name in self.unused:
                faults[name] = f"the design has no such variable; {_known_names(name, variables)}"
            elif not has_layout:
                faults[name] = (
                    "would change nothing, since [element] and [platform] are not built in your own design, which has "
                    f"no such variable; {_known_names(name, variables)}"
                )
        if lines := [f"vary.parameters.{name}: {fault}" for name, fault in faults.items() if fault]:
            raise InputError("\n".join(lines))

    def _unit_fault(self, name: str, variable: Variable) -> str | None:
        wanted, unit = self.ranges[name], variable.unit
        kind, present = KIND_OF_UNIT[unit], present_words(name, variable)
        if wanted.kind == kind:
            return None
        with_units = f'give the range units, such as "{range_unit(unit)}"'
        if wanted.kind is not None:
            remedy = with_units if kind else "write the range without units, or give the variable a unit in AEDT"
            return f"is {kind_in_words(wanted.kind)}, but {present} in the design, {kind_in_words(kind)}; {remedy}"
        bare = {"length": self.length_unit, "angle": "deg", "resistance": "ohm"}.get(kind or "")
        is_in_arithmetic = name not in self.unused or name in self.constrained
        has_other_meaning = is_in_arithmetic or (kind == "length" and self.is_unit_stated)
        if has_other_meaning and not (bare and math.isclose(si_per_unit(bare, self.wavelength), SI_PER_UNIT[unit])):
            meaning = f"is in {bare}" if bare else "has no unit"
            return f"a bare number {meaning} in this project, but {present} in the design; {with_units}"
        if not wanted.lowest <= number_in(unit, variable.value) <= wanted.highest:
            return f"the range has no unit, and does not hold the design's {present}; {with_units}"
        return None

    def present_value(self, name: str, variable: Variable) -> float:
        """As ``ArrayDesign.parameters`` holds it."""
        return variable.value if self.ranges[name].kind else number_in(variable.unit, variable.value)

    def nudged_value(self, name: str, variable: Variable) -> float:
        """Another value that is allowed, and near the present one."""
        allowed, scale = self.ranges[name], self._scale(name)
        number, span = self.present_value(name, variable) / scale, allowed.highest - allowed.lowest
        inward = span if number < allowed.lowest + span / 2 else -span
        near = allowed.nearest(number + _NUDGE * inward)
        return scale * (near if abs(near - number) > span * _NUDGE / 2 else allowed.nearest(number + inward))

    def notes(self, name: str, variable: Variable) -> list[str]:
        """How a range was read, and where the run starts if that cannot be at the design's own value."""
        allowed, present, notes = self.ranges[name], present_words(name, variable), []
        if allowed.kind is None and variable.unit:
            notes.append(f"The range of {name} has no unit, and is taken in {variable.unit}, as {present}.")
        number = float(f"{self.present_value(name, variable) / self._scale(name):.12g}")
        if not allowed.lowest <= number <= allowed.highest:
            start = "the start that you gave" if allowed.start is not None else "the nearer end"
            notes.append(f"The design's {present} lies outside its range, and the run begins at {start}.")
        return notes

    def _scale(self, name: str) -> float:
        return si_per_unit(self.ranges[name].unit, self.wavelength)


def obstacle_words(variable: Variable) -> str | None:
    """Why a variable cannot be set, and what to do, in words that follow its name."""
    if variable.obstacle != "dependent":
        return _OBSTACLES[variable.obstacle] if variable.obstacle else None
    return f"depends on {listed(variable.depends_on)}; vary that in its place, or give it a value of its own in AEDT"


def present_words(name: str, variable: Variable) -> str:
    """In this form, the archive for a bug report can tell the value, and leave it out."""
    return f"{name} = {number_in(variable.unit, variable.value):.6g} {variable.unit}".strip()


def range_unit(unit: str) -> str:
    """AEDT's unit if a project file takes it too, and otherwise the usual one of its kind."""
    return unit if standard_unit(unit) else USUAL_UNIT[KIND_OF_UNIT[unit]]


def _known_names(name: str, variables: Mapping[str, Variable]) -> str:
    def plain(text: str) -> str:
        return text.lstrip("$").lower()

    near = difflib.get_close_matches(plain(name), set(map(plain, variables)), n=1)
    if close := [each for each in variables if plain(each) in near]:
        needs_dollar = close[0].startswith("$") and not name.startswith("$")
        return f"did you mean {close[0]!r}?" + " A project variable is written with its $, in quotes" * needs_dollar
    free = [each for each, variable in variables.items() if not variable.obstacle]
    return f"choose among {listed(free, 40)}" if free else "it has none that can vary, so define one in AEDT, and save"
