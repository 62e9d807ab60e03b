"""AEDT's expressions, such as "10mm - x1" or "$f0 / 2". A bare number is in SI units."""

import ast
import math
import operator
import re
from functools import cache

UNITS = {
    "length": {"nm": 1e-9, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "meter": 1, "mil": 25.4e-6, "in": 25.4e-3},
    "frequency": {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9},
    "angle": {"deg": math.pi / 180, "rad": 1},
    "power": {"mW": 1e-3, "W": 1},
    "voltage": {"mV": 1e-3, "V": 1},
    "field": {"V_per_meter": 1},
    "resistance": {"ohm": 1, "kOhm": 1e3},
    "capacitance": {"fF": 1e-15, "pF": 1e-12, "nF": 1e-9},
    "inductance": {"pH": 1e-12, "nH": 1e-9},
    "": {"": 1},
}
KIND = {unit: kind for kind, units in UNITS.items() for unit in units}
_CONSTANTS = {"pi": math.pi, "c0": 299792458.0}
_FUNCTIONS = {"sin": math.sin, "cos": math.cos, "sqrt": math.sqrt, "abs": abs}
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_TOKEN = re.compile(rf"({_NUMBER})\s*([A-Za-z_]*)|(\$?[A-Za-z_]\w*)(?!\w|\()|\w+")


def scale(unit):
    return UNITS[KIND[unit]][unit]


def is_number(text):
    """And not an array, such as [1, 2] mm, or text in quotes."""
    return not text.startswith(("[", '"'))


def names_in(text):
    return [match[3] for match in _TOKEN.finditer(text) if match[3] and match[3] not in _CONSTANTS]


def quantity(text, variables):
    """The value in SI units, and the unit in which to show it. Raises ValueError for what cannot be evaluated."""
    try:
        return _evaluate(_parse(str(text)), variables)
    except (SyntaxError, LookupError, ArithmeticError, RecursionError) as error:
        raise ValueError(f"'{text}' is not a valid expression") from error


def si(text, variables):
    return quantity(text, variables)[0]


def evaluated(text, variables):
    value, unit = quantity(text, variables)
    return f"{value / scale(unit):.15g}{unit}"


@cache
def _parse(text):
    """Numbers become (number, "unit") and names become strings, which makes it Python."""

    def as_python(match):
        return f"({float(match[1])}, {match[2]!r})" if match[1] else repr(match[3]) if match[3] else match[0]

    return ast.parse(_TOKEN.sub(as_python, text).strip(), mode="eval").body


def _evaluate(node, variables):
    match node:
        case ast.Tuple(elts=[number, unit]):
            return number.value * scale(unit.value), unit.value
        case ast.Constant(value=name):
            return (_CONSTANTS[name], "") if name in _CONSTANTS else _evaluate(_parse(variables[name]), variables)
        case ast.UnaryOp():
            value, unit = _evaluate(node.operand, variables)
            return -value if isinstance(node.op, ast.USub) else value, unit
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            value, unit = _evaluate(argument, variables)
            return _FUNCTIONS[name](value), unit if name == "abs" else ""
        case ast.BinOp():
            (left, unit), (right, other) = _evaluate(node.left, variables), _evaluate(node.right, variables)
            cancels = isinstance(node.op, ast.Div) and other
            return _OPERATORS[type(node.op)](left, right), "" if cancels else unit or other
    raise SyntaxError
