"""Arithmetic on parameters: its values, its units, and all that is not arithmetic."""

import math

import pytest

from array_model.base.expressions import Expression, Inequality, Scope, Undefined

# Bare lengths are millimetres, and a wavelength is 100 of them.
SCOPE = Scope(
    {
        "a": (3.0, None),
        "L": (0.012, "length"),
        "l": (0.005, "length"),
        "$tilt": (math.pi / 6, "angle"),
        "lambda": (2.0, None),
        "c": (2e-12, "capacitance"),
        "Höhe": (7.0, None),
    },
    wavelength=0.1,
    bare_units={"length": "mm", "angle": "deg"},
)


def value(text):
    return Expression(text, SCOPE.quantities).value(SCOPE)


@pytest.mark.parametrize(
    ("text", "number", "powers"),
    [
        ("1 + 2 * a", 7, {}),
        ("-a^2", -9, {}),
        ("2 * a^2 + 1", 19, {}),
        ("2 ** -1", 0.5, {}),
        ("A", 3, {}),
        ("lambda * Höhe", 14, {}),
        ("L - l", 7, {"length": 1}),
        ("L + 1", 13, {"length": 1}),
        ("L + 0.1cm", 13, {"length": 1}),
        ("0.25 lambda − L", 13, {"length": 1}),
        ("0.25λ", 25, {"length": 1}),
        ("1e-3 m + 1 in", 26.4, {"length": 1}),
        ("sqrt(L*L + l^2)", 13, {"length": 1}),
        ("L / l", 2.4, {}),
        ("L * sin($tilt)", 6, {"length": 1}),
        ("cos(60) + sin(30°) + tan(pi * 0.25 rad)", 2, {}),
        ("max(l, L / 2, 1) + abs(min(-l, 0))", 11, {"length": 1}),
        ("c / 1 pF", 2, {}),
    ],
)
def test_values_and_units(text, number, powers):
    assert value(text) == (pytest.approx(number), powers)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("__import__('os').getcwd()", "not plain arithmetic"),
        ("a.real", "not plain arithmetic"),
        ("[a]", "not plain arithmetic"),
        ("a // 2", "not plain arithmetic"),
        ("a < 2", "not plain arithmetic"),
        ("1,5", "not plain arithmetic"),
        ("min(*a)", "not plain arithmetic"),
        ("min(a=1)", "not plain arithmetic"),
        ("(a)(2)", "not plain arithmetic"),
        ("exp(a)", "exp, which is no function"),
        ("2a", "write \\* between"),
        ("(a + 1", "cannot be read"),
        ("", "cannot be read"),
        ("Höh", "did you mean 'Höhe'"),
        ("a + " * 60 + "a", "longer than 200"),
        ("L + $tilt", "mixes a length with an angle"),
        ("c + 1", "write its unit"),
        ("cos(a * pi / 180)", "bare angles are degrees"),
        ("a mm", "unit mm without a number"),
        ("2^L", "as an exponent"),
        ("sin(L)", "give it an angle"),
        ("sqrt(a, a)", "2 arguments"),
    ],
)
def test_what_is_refused_whatever_the_values(text, words):
    with pytest.raises(ValueError, match=words) as caught:
        value(text)
    assert not isinstance(caught.value, Undefined)


@pytest.mark.parametrize("text", ["1 / (a - 3)", "9^9^9^9", "sqrt(2 - a)", "(a - 3)^-1", "sin(1e99^3 * 1e99)"])
def test_what_has_no_value_here_may_have_one_elsewhere(text):
    with pytest.raises(Undefined):
        value(text)


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("l < L / 2", True),
        ("l >= L / 2", False),
        ("4 mm < l ≤ 0.5 cm", True),
        ("4 mm < l < 0.5 cm", False),
        ("0.1 + 0.2 <= a / 10", True),
        ("c > 0", True),
    ],
)
def test_inequalities(text, holds):
    assert (Inequality(text, SCOPE.quantities).shortfall(SCOPE) == 0) == holds


@pytest.mark.parametrize("text", ["a", "a == 3", "a = 3"])
def test_an_equation_is_no_inequality(text):
    with pytest.raises(ValueError, match=r"not an inequality|cannot be read"):
        Inequality(text, SCOPE.quantities)
