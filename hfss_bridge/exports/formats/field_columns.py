"""The columns of a table of fields: what each component is called, and what its numbers measure."""

import re
from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.base.spec import DEGREES
from array_model.io.tables.headings import Column
from array_model.io.tables.table import Table
from array_model.io.tables.units import VOLTS
from hfss_bridge.exports.formats.pattern import ISOTROPIC_VOLTS, Quantity

_GAIN = "reali[sz]edgain|grlz|gain|directivity|dir"
# By the basis that they belong to. A table with only one component may leave it unnamed.
_COMPONENTS = {
    "theta": "theta|th|θ|t",
    "phi": "phi|ph|φ|p",
    "x": "l3x|horiz|horizontal",
    "y": "l3y|verti|vertical",
    "co": "co|copol|copolar|",
    "cross": "cross|cx|xpol|crosspol|crosspolar",
}
BASES = (("theta", "phi"), ("x", "y"), ("co", "cross"))
_PARTS = {
    "real part": ("re|real|realpart", "level"),
    "imaginary part": ("im|imag|imaginary|imaginarypart", "level"),
    "magnitude": ("mag|magnitude|abs|amp|amplitude|level|db|db20", "level"),
    "phase": ("phase|phs|arg|c?ang(?:deg|rad)?", "angle"),
}


def _columns() -> dict[str, Column]:
    columns = {
        "theta": Column("theta|θ|th", "angle"),
        "phi": Column("phi|φ|ϕ", "angle"),
        "angle": Column("angle", "angle"),
        "frequency": Column("frequency|freq|f", "frequency"),
        "port": Column("(?:port|source|element|antenna|channel)(?:name|number|no|id|index|#)?"),
        "distance": Column("r|distance|range|radius", "length"),
        "total": Column(f"abs(?:[ev]|{_GAIN})?total|abs(?:[ev]|{_GAIN})|(?:db|db10)?(?:{_GAIN})(?:total)?", "level"),
        "remark": Column(r"(?:comment|note|remark)s?|axratio|axialratio"),
    }
    for component, spellings in _COMPONENTS.items():
        field = f"(?:r?e|f|field|s21)?(?:{spellings})"
        for part, (words, dimension) in _PARTS.items():
            gains = f"|(?:db|db10)?(?:{_GAIN})(?:{spellings})" if part == "magnitude" else ""
            spelt = f"(?:{words}){field}|{field}(?:{words}){gains}"
            columns[f"{part} of {component}"] = Column(spelt, "level" if dimension == "level" else "angle")
    # A component's own name heads complex cells, or else magnitudes.
    for component, spellings in _COMPONENTS.items():
        alone = "" if component in ("theta", "phi") else f"|{spellings.rstrip('|')}"
        columns[f"field {component}"] = Column(f"(?:r?e|field)(?:{spellings}){alone}", "level")
    return columns


FIELD_COLUMNS = _columns()
_VOLTS = {**VOLTS, "V/m": 1.0, "mV/m": 1e-3, "sqrt(gain)": ISOTROPIC_VOLTS}


@dataclass(frozen=True, eq=False)
class Component:
    """volts: rE, (R,). quantity: what the table's numbers were, if not volts; ``volts`` are then those of 1 W."""

    volts: Complex
    quantity: Quantity | None
    has_phase: bool


def read_component(table: Table, component: str) -> Component | None:
    """From real and imaginary parts, from complex cells, or from a magnitude and a phase."""
    real, imaginary, phase = (f"{part} of {component}" for part in ("real part", "imaginary part", "phase"))
    if real in table and imaginary in table:
        volts = table.scaled(real, _VOLTS, "V") + 1j * table.scaled(imaginary, _VOLTS, "V")
        return Component(volts.astype(complex), _gain_scaling(table, real), has_phase=True)
    # HFSS's rETheta alone is a magnitude, although it is spelt like the real part of theta.
    is_bare = real in table and re.match(r"rE", table.column(real).heading.text)
    if (name := table.first_of(f"magnitude of {component}", f"field {component}", *[real] * bool(is_bare))) is None:
        return None
    if table.is_complex(name):
        unit = table.unit(name, "V") or "V"
        if unit not in _VOLTS:
            raise table.refusal(f"{table.column(name).label} is complex, so it cannot be in {unit}; mend its heading")
        table.use(table.column(name), f"complex {component} in {unit}")
        return Component(table.complex_numbers(name) * _VOLTS[unit], _gain_scaling(table, name), has_phase=True)
    return with_phase(table, name, phase)


def with_phase(table: Table, name: str, phase: str) -> Component:
    """A column of magnitudes, with the column of phases if the table has it."""
    sizes, quantity = _magnitudes(table, name)
    if phase not in table:
        return Component(sizes.astype(complex), quantity, has_phase=False)
    is_in_radians = "rad" in table.column(phase).heading.text.lower()
    if not (is_in_radians or table.unit(phase)) and 0.5 < np.abs(table.numbers(phase)).max() < 6.3:
        label = table.column(phase).label
        raise table.refusal(f"{label} may be in radians; end its heading with [rad] or [deg], whichever it is in")
    degrees = table.scaled(phase, DEGREES, "rad" if is_in_radians else "deg")
    return Component(sizes.astype(complex) * np.exp(1j * np.radians(degrees)), quantity, has_phase=True)


def _gain_scaling(table: Table, name: str) -> Quantity | None:
    return "realized gain" if table.unit(name, "V") == "sqrt(gain)" else None


def _magnitudes(table: Table, name: str) -> tuple[Real, Quantity | None]:
    column = table.column(name)
    heading = column.heading.text.lower()
    unit = table.unit(name, "V") or ("dB" if heading.startswith("db") else "")
    quantity = _gain_named(table, name) or ("realized gain" if unit == "dBi" else None)
    if quantity and unit in ("dB", "dBi"):
        levels = table.scaled(name, {"dB": 1, "dBi": 1}, unit, blank=-np.inf, meaning=f"{name.split()[-1]} {quantity}")
        return ISOTROPIC_VOLTS * 10 ** (np.minimum(levels, 300) / 20), quantity
    if unit in ("dBV", "dBV/m") or heading.startswith(("db(re", "db20(re")):
        levels = table.scaled(name, {"dBV": 1, "dBV/m": 1}, "dBV", blank=-np.inf)
        return 10 ** (np.minimum(levels, 300) / 20), None
    if unit.startswith("dB") or (not unit and (table.numbers(name) < 0).any()):
        raise table.refusal(
            f"{column.label} seems to be in dB, but not of what. If it is realized gain, end its heading with [dBi]; "
            "if it is as measured, first add the calibration that makes it that"
        )
    if quantity:
        ratios = table.scaled(name, {"linear": 1.0}, "linear", meaning=f"linear {quantity}")
        return ISOTROPIC_VOLTS * np.sqrt(np.abs(ratios)), quantity
    return table.scaled(name, _VOLTS, "V"), _gain_scaling(table, name)


def _gain_named(table: Table, name: str) -> Quantity | None:
    """A solver's gain leaves mismatch out, and a chamber's does not. CST names it in the column of totals."""
    is_cst = is_cst_text(table)
    heading = table.column("total" if is_cst else name).heading.text
    if not re.search(_GAIN, heading, re.IGNORECASE):
        return None
    if re.search("dir", heading, re.IGNORECASE):
        return "directivity"
    is_a_solvers = re.search(r"(?<![a-z] )(?<![a-z_])Gain(?:Theta|Phi|Total|L3|\))", heading)
    return "gain" if is_a_solvers else "realized gain"


def is_cst_text(table: Table) -> bool:
    return "total" in table and table.column("total").heading.text.lower().startswith("abs(")
