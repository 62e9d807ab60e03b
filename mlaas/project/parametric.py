"""A project with ``[vary.parameters]``, whose element, platform and spacing depend on their values."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from array_model.base.errors import InputError
from array_model.base.expressions import Expression, Scope, Undefined
from array_model.base.quantities import kind_in_words
from array_model.base.spec import Context, Spec, is_expression, validated
from array_model.base.spelling import respelt_in_any_case
from array_model.geometry.elements import Element
from array_model.geometry.parameter_space import ParameterSpace
from array_model.geometry.parameters import Values
from array_model.geometry.platform import Platform
from hfss_bridge.hfss.settings import HfssSettings
from mlaas.project.array_table import Spacing
from mlaas.project.schema import Budget, Frequencies, Project, Vary
from mlaas.project.starting_values import starting_values

_CHOICES = ("type", "ground")


class _Pitch(Spec):
    spacing: Spacing | None = None


class Dimensions(Spec):
    """The tables that may hold expressions."""

    element: Element | None = None
    platform: Platform = Platform()
    array: _Pitch = _Pitch()


class _Varied(Spec):
    """The keys that must be understood before any expression can be."""

    frequency: Frequencies
    vary: Vary


@dataclass(frozen=True, eq=False)
class Template:
    """``tables``: those of ``Dimensions``, as they were typed."""

    tables: dict[str, Any]
    space: ParameterSpace

    @cached_property
    def _expressions(self) -> dict[str, Expression]:
        parsed = {}
        for key, text in _expressions_in(self.tables):
            try:
                parsed[text] = Expression(text.lstrip()[1:], self.space.parameters)
            except ValueError as error:
                raise InputError(f"{key}: {text[:80]!r} {error}") from error
        return parsed

    def check(self) -> None:
        """Refuse names, inequalities and expressions that are wrong whatever the values."""
        self.space.check()
        _ = self._expressions
        for key, text in _texts_in(self.tables, ""):
            if text in self.space.parameters and not key.lower().endswith(_CHOICES):
                raise InputError(f'{key}: names a parameter without the = of an expression; write "= {text}"')

    def notes(self) -> list[str]:
        """On expressions that add a bare number to a length with a unit, where no ``unit`` says what that means."""
        scope = self.space.scope(self.space.values(self.space.start), has_bare_lengths=self.space.is_unit_stated)
        found = []
        for text, expression in self._expressions.items():
            try:
                expression.value(scope)
            except Undefined:
                continue
            except ValueError:
                found.append(f"In {text!r} a bare length is in wavelengths, since the project sets no unit.")
        return found[:3]

    def has_expression(self, key: str) -> bool:
        return any(each.lower().partition("[")[0] == key for each, _ in _expressions_in(self.tables))

    @property
    def unused(self) -> list[str]:
        """The parameters that are in no expression."""
        used = {name for expression in self._expressions.values() for name in expression.names}
        return [name for name in self.space.parameters if name not in used]

    def dimensions(self, values: Values) -> Dimensions:
        """Raises ``InputError`` for values that break an inequality, or that make no sense of some table."""
        if broken := self.space.broken_constraint(values):
            raise InputError(broken)
        scope, expressions = self.space.scope(values), self._expressions

        def evaluate(text: str, kind: str | None) -> float:
            return _number(text, expressions[text], scope, kind)

        return validated(Dimensions, self.tables, Context(self.space.length_unit, scope.wavelength, evaluate=evaluate))


def _number(text: str, expression: Expression, scope: Scope, kind: str | None) -> float:
    try:
        value = expression.value(scope)
    except ValueError as error:
        raise ValueError(f"{text!r} {error}") from error
    if value.powers not in ({}, {kind: 1}):
        raise ValueError(f"{text!r} gives {value.words()}, where {kind_in_words(kind)} is needed; check the units")
    return value.number


def _texts_in(value: Any, key: str) -> Iterator[tuple[str, str]]:
    """The key of each text in some tables, and that text."""
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict):
        for name, each in value.items():
            yield from _texts_in(each, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list):
        for number, each in enumerate(value, 1):
            yield from _texts_in(each, f"{key}[{number}]")


def _expressions_in(tables: dict[str, Any]) -> list[tuple[str, str]]:
    return [(key, text) for key, text in _texts_in(tables, "") if is_expression(text)]


class ParametricProject(Project):
    """Its element, platform and spacing are those of some values that are allowed.

    expressions: the tables that they come from, as typed. is_unit_stated: whether the file has the key ``unit``.
    """

    expressions: dict[str, Any]
    is_unit_stated: bool

    def template(self) -> Template:
        space = self.vary.parameter_space(self.frequency[0], self.unit if self.is_unit_stated else None)
        return Template(self.expressions, space)

    def with_solver_told(self) -> "ParametricProject":
        """The same project, once its solver knows of the parameters. Refuses those that nothing uses."""
        template = self.template()
        if isinstance(self.solver, HfssSettings) and self.solver.variables:
            # Such a design takes nothing from the project but x and y, so only an expression in the spacing acts.
            template = Template(_only(template.tables, "array"), template.space)
        return self.model_copy(update={"solver": self.solver.with_parameters(template.space, template.unused)})

    def with_dimensions(self, dimensions: Dimensions) -> "ParametricProject":
        array = self.array.model_copy(update={"spacing": dimensions.array.spacing})
        return self.model_copy(update={"element": dimensions.element, "platform": dimensions.platform, "array": array})


def _only(table: Any, *keys: str) -> dict[str, Any]:
    """The entries of a table that have these keys, in whatever spelling, by the keys as typed."""
    entries = table.items() if isinstance(table, dict) else ()
    return {key: value for key, value in entries if respelt_in_any_case(str(key), keys) in keys}


def has_parameters(tables: dict[str, Any]) -> bool:
    return any(_only(vary, "parameters") for vary in _only(tables, "vary").values())


def parametric_project(tables: dict[str, Any], context: Context) -> Project:
    """From the tables of a project file that ``has_parameters``."""
    varied = validated(_Varied, _only(tables, "frequency", "vary"), context)
    if not varied.vary.parameters:
        return validated(Project, tables, context)
    space = varied.vary.parameter_space(varied.frequency[0], context.unit if "unit" in tables else None)
    pitches = {key: pitch for key, array in _only(tables, "array").items() if (pitch := _only(array, "spacing"))}
    template = Template(_only(tables, "element", "platform") | pitches, space)
    template.check()
    dimensions = template.dimensions(starting_values(space, template.dimensions, space.values(space.start)))

    others = {key: value for key, value in tables.items() if key not in _only(tables, "element", "platform")}
    for key, pitch in pitches.items():
        (spacing,) = pitch
        others[key] = others[key] | {spacing: [f"{metres!r} m" for metres in dimensions.array.spacing or ()]}
    project = validated(Project, others, context)
    keys: dict[str, Any] = dict(project) | {"budget": _with_usual_values(project.budget, len(space))}
    keys |= {"expressions": template.tables, "is_unit_stated": "unit" in tables}
    parametric = ParametricProject.model_construct(project.model_fields_set, **keys)
    return parametric.with_dimensions(dimensions).with_solver_told()


def _with_usual_values(budget: Budget, count: int) -> Budget:
    """For so many parameters. The first simulations only sample the ranges, so they need more than positions do."""
    stated = budget.model_dump(exclude_unset=True)
    simulations = stated.get("simulations", min(10 + 5 * count, 60))
    patience = max(min(8 + 2 * count, 30), simulations // 2)
    return budget.model_copy(update={"simulations": simulations, "patience": patience} | stated)
