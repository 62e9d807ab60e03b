"""Arithmetic on parameters, and inequalities between them. The text is parsed and walked, and never run."""

import ast
import difflib
import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from array_model.base.quantities import kind_in_words, kind_of, parse_quantity, si_per_unit, standard_unit

LONGEST = 200
NAME = r"\$?[^\W\d]\w*"
_OPERAND = re.compile(
    rf"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:\s*(?:[^\W\d]\w*|°))?)|(?P<name>{NAME})(?P<call>\s*\()?"
)
_BETWEEN_OPERANDS = re.compile(r"[\s+\-*/(),<>=]*")
_SYNONYMS = str.maketrans({"^": "**", "−": "-", "×": "*", "≤": "<=", "≥": ">="})
_TRIGONOMETRIC = {"sin": math.sin, "cos": math.cos, "tan": math.tan}
_PI = math.pi, ""
_FUNCTIONS = ("sqrt", "abs", "min", "max", *_TRIGONOMETRIC)
_ALLOWED = f"use numbers, parameters, + - * / ^, brackets, pi and {', '.join(_FUNCTIONS)}"
_ARITHMETIC: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_NODES = (ast.BinOp, ast.UnaryOp, ast.Call, ast.Name, ast.Load, ast.UAdd, ast.USub, *_ARITHMETIC)
# Of the two sides' size. Sides that are this close are equal, whatever their rounding.
_ROUNDING = 1e-9


class Undefined(ValueError):
    """An expression has no value for these values of its parameters, though it may have for others."""


class Value(NamedTuple):
    """A number in the units of bare numbers, and the power of each kind of quantity in it: none if it is bare."""

    number: float
    powers: Mapping[str, float]

    def words(self) -> str:
        if list(self.powers.values()) in ([], [1]):
            return kind_in_words(next(iter(self.powers), None))
        return " times ".join(f"{kind}^{power:g}" for kind, power in self.powers.items())


@dataclass(frozen=True)
class Scope:
    """What names stand for, and what bare numbers mean.

    quantities: each parameter's value in SI units, or bare, and its kind. wavelength: in metres.
    bare_units: the unit of a bare number beside each kind of quantity. Beside any other kind it is refused.
    """

    quantities: Mapping[str, tuple[float, str | None]]
    wavelength: float
    bare_units: Mapping[str, str]

    def value(self, number: float, kind: str | None) -> Value:
        """Of a number in SI units."""
        if kind is None:
            return Value(number, {})
        return Value(number / si_per_unit(self.bare_units.get(kind, ""), self.wavelength), {kind: 1})

    def common_powers(self, values: list[Value]) -> Mapping[str, float]:
        """Of values that are added or compared."""
        typed = [value for value in values if value.powers]
        if other := next((value for value in typed if value.powers != typed[0].powers), None):
            raise ValueError(f"mixes {typed[0].words()} with {other.words()}; check the units")
        has_bare = any(value.number and not value.powers for value in values)
        if typed and has_bare and not typed[0].powers.keys() <= self.bare_units.keys():
            raise ValueError(f"mixes {typed[0].words()} with a number that has no unit; write its unit, or its range's")
        return typed[0].powers if typed else {}


class Expression:
    """Errors are ``ValueError``, in words that follow the expression's own text.

    names: the parameters that it uses, of those that are ``known``.
    """

    def __init__(self, text: str, known: Collection[str]) -> None:
        if len(text) > LONGEST:
            raise ValueError(f"is longer than {LONGEST} characters; shorten it")
        self._known, self._operands = known, list[str | tuple[float, str]]()
        self._tree = self._parsed(text.translate(_SYNONYMS))
        self.names = {operand for operand in self._operands if isinstance(operand, str)}
        self._require_arithmetic()

    def _parsed(self, text: str) -> ast.expr:
        """Operands are first replaced by their numbers, as Python knows neither units nor names such as ``$width``."""
        if not _BETWEEN_OPERANDS.fullmatch(_OPERAND.sub("", text)):
            raise ValueError(f"is not plain arithmetic; {_ALLOWED}")
        try:
            return ast.parse(" ".join(_OPERAND.sub(self._placeholder, text).split()), mode="eval").body
        except (SyntaxError, MemoryError, RecursionError) as error:
            raise ValueError(f"cannot be read; check its brackets and signs, and {_ALLOWED}") from error

    def _placeholder(self, match: re.Match[str]) -> str:
        if match["call"]:
            if match["name"].lower() not in _FUNCTIONS:
                raise ValueError(f"calls {match['name']}, which is no function; {_ALLOWED}")
            return f" {match['name'].lower()}("
        try:
            self._operands.append(self._named(match["name"]) if match["name"] else parse_quantity(match["number"]))
        except ValueError as error:
            if match["name"]:
                raise
            raise ValueError(f"has {match['number']!r}; check the unit, or write * between the two") from error
        return f" _{len(self._operands) - 1} "

    def _named(self, name: str) -> str | tuple[float, str]:
        alike = [each for each in self._known if each.lower() == name.lower()]
        if name in self._known or len(alike) == 1:
            return name if name in self._known else alike[0]
        if name.lower() == "pi":
            return _PI
        if standard_unit(name):
            raise ValueError(f"has the unit {name} without a number; give it in the range, or write * 1 {name}")
        close = alike or difflib.get_close_matches(name, self._known, n=1)
        remedy = f"did you mean {close[0]!r}?" if close else "add it under [vary.parameters]"
        raise ValueError(f"uses {name!r}, which is no parameter; {remedy}")

    def _sides(self) -> list[ast.expr]:
        return [self._tree]

    def _require_arithmetic(self) -> None:
        for node in (node for side in self._sides() for node in ast.walk(side)):
            is_odd_call = isinstance(node, ast.Call) and getattr(node.func, "id", None) not in _FUNCTIONS
            if is_odd_call or not isinstance(node, _NODES):
                raise ValueError(f"is not plain arithmetic; {_ALLOWED}")
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) in _TRIGONOMETRIC:
                self._require_degrees(node)

    def _require_degrees(self, call: ast.Call) -> None:
        """Whoever writes cos(pi / 6) means radians, and would get degrees."""
        names = [node.id for node in ast.walk(call) if isinstance(node, ast.Name) and node.id not in _FUNCTIONS]
        numbers = [each for name in names if not isinstance(each := self._operands[int(name[1:])], str)]
        if _PI in numbers and not any(unit == "rad" for _, unit in numbers):
            raise ValueError("has pi in an angle, but bare angles are degrees; write cos(30), or cos(pi / 6 * 1 rad)")

    def value(self, scope: Scope) -> Value:
        return self._finite_value(self._tree, scope)

    def _finite_value(self, node: ast.expr, scope: Scope) -> Value:
        try:
            value = self._value(node, scope)
        except ArithmeticError as error:
            raise Undefined("has no finite value") from error
        if not math.isfinite(value.number):
            raise Undefined("has no finite value")
        return value

    def _value(self, node: ast.expr, scope: Scope) -> Value:
        if isinstance(node, ast.Name):
            operand = self._operands[int(node.id[1:])]
            if isinstance(operand, str):
                return scope.value(*scope.quantities[operand])
            number, unit = operand
            return scope.value(number * si_per_unit(unit, scope.wavelength), kind_of(unit))
        if isinstance(node, ast.UnaryOp):
            number, powers = self._value(node.operand, scope)
            return Value(-number if isinstance(node.op, ast.USub) else number, powers)
        if isinstance(node, ast.BinOp):
            return _combined(type(node.op), self._value(node.left, scope), self._value(node.right, scope), scope)
        assert isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        return _called(node.func.id, [self._value(each, scope) for each in node.args], scope)


class Inequality(Expression):
    """Such as ``feed < length / 2``, or a chain of them."""

    def _sides(self) -> list[ast.expr]:
        tree = self._tree
        if not (isinstance(tree, ast.Compare) and all(isinstance(each, _COMPARISONS) for each in tree.ops)):
            raise ValueError(
                'is not an inequality; write one such as "feed < length / 2", and an equation as an expression'
            )
        return [tree.left, *tree.comparators]

    def shortfall(self, scope: Scope) -> float:
        """By what share of its sides' size it is broken; zero if it holds."""
        assert isinstance(self._tree, ast.Compare)
        sides = [self._finite_value(side, scope) for side in self._sides()]
        scope.common_powers(sides)
        shortfall = 0.0
        for (left, right), sign in zip(pairwise(side.number for side in sides), self._tree.ops, strict=True):
            above = (left - right if isinstance(sign, ast.Lt | ast.LtE) else right - left) / (
                abs(left) + abs(right) or 1.0
            )
            shortfall += max(above + (_ROUNDING if isinstance(sign, ast.Lt | ast.Gt) else -_ROUNDING), 0.0)
        return shortfall


def _combined(operation: type, left: Value, right: Value, scope: Scope) -> Value:
    if operation in (ast.Add, ast.Sub):
        powers = scope.common_powers([left, right])
    elif operation is ast.Pow:
        if right.powers:
            raise ValueError(f"has {right.words()} as an exponent; use a plain number")
        if left.number < 0 and right.number % 1:
            raise Undefined("takes the root of a negative number")
        if left.number == 0 and right.number < 0:
            raise Undefined("has no finite value")
        powers = {kind: power * right.number for kind, power in left.powers.items()}
    else:
        sign, kinds = 1 if operation is ast.Mult else -1, {**left.powers, **right.powers}
        powers = {kind: left.powers.get(kind, 0) + sign * right.powers.get(kind, 0) for kind in kinds}
    number = _ARITHMETIC[operation](left.number, right.number)
    return Value(number, {kind: power for kind, power in powers.items() if power})


def _called(function: str, arguments: list[Value], scope: Scope) -> Value:
    if function in ("min", "max") and len(arguments) > 1:
        numbers = [each.number for each in arguments]
        return Value(min(numbers) if function == "min" else max(numbers), scope.common_powers(arguments))
    if function in ("min", "max") or len(arguments) != 1:
        raise ValueError(f"gives {function} {len(arguments)} arguments; give min and max several, and the others one")
    (argument,) = arguments
    if function == "abs":
        return Value(abs(argument.number), argument.powers)
    if function == "sqrt":
        return _combined(ast.Pow, argument, Value(0.5, {}), scope)
    if argument.powers not in ({}, {"angle": 1}):
        raise ValueError(f"takes {function} of {argument.words()}; give it an angle")
    if not math.isfinite(argument.number):
        raise Undefined("has no finite value")
    return Value(_TRIGONOMETRIC[function](math.radians(argument.number)), {})
