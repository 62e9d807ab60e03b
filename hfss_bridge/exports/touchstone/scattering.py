"""The S-matrix and its reference impedances, from whichever parameters a file holds."""

from typing import NamedTuple

import numpy as np

from array_model.base.arrays import Complex, Real
from hfss_bridge.exports.touchstone import impedances
from hfss_bridge.exports.touchstone.header import Header
from hfss_bridge.exports.touchstone.impedances import STANDARD_OHMS
from hfss_bridge.exports.touchstone.mixed_mode import single_ended
from hfss_bridge.exports.touchstone.source import Source

# For each port, +1 where the matrix gives the voltage from the current, and -1 where it gives the current.
_SIGNS = {"Z": (1.0,), "Y": (-1.0,), "H": (1.0, -1.0), "G": (-1.0, 1.0)}


class Scattering(NamedTuple):
    """s: (F, N, N). references: (F, N) in ohm. waves: their definition, by scikit-rf's name for it."""

    s: Complex
    references: Complex
    waves: str


def scattering(source: Source, header: Header, matrices: Complex, commented: Complex | None) -> Scattering:
    """matrices: (F, N, N), as the file gives them. commented: the impedances (F, N) of its comments, if any."""
    if header.options.parameter != "S":
        return _converted(source, header, matrices, commented)
    if commented is None:
        references, waves = np.broadcast_to(_nominal_references(source, header), matrices.shape[:2]), "power"
    else:
        references, waves = commented, impedances.wave_definition(source)
        _require_plain_meaning(source, header, commented)
    # A waveguide's impedance may vanish at 0 Hz alone, which matters only if that frequency is asked for.
    if not references.any(axis=0).all():
        line = header.keywords["reference"].number if "reference" in header.keywords else header.options.line
        raise source.error(
            line if commented is None else None,
            "a port's reference impedance is zero; export it renormalised to 50 ohm",
        )
    return Scattering(single_ended(source, header, matrices, references), references, waves)


def _nominal_references(source: Source, header: Header) -> Complex:
    """What S-parameters refer to where no comments say, (N,) in ohm."""
    if (references := impedances.keyword_references(source, header)) is not None:
        return references
    if impedances.says_not_renormalised(source) or header.options.resistances == ():
        raise source.error(
            header.options.line,
            "the file does not say what impedance its data refer to; "
            "export it renormalised, or with the Gamma and impedance comments",
        )
    if header.options.resistances is None:
        source.note("has no R in its option line, so it refers to 50 ohm, as the standard defines")
    return impedances.option_resistances(source, header)


def _require_plain_meaning(source: Source, header: Header, commented: Complex) -> None:
    """In mixed-mode data the comments could describe the modes or the ports, unless they only repeat the header."""
    if order := header.keywords.get("mixed mode order"):
        stated = impedances.keyword_references(source, header)
        if not np.allclose(commented, impedances.option_resistances(source, header) if stated is None else stated):
            raise source.error(
                order.number,
                "mixed-mode data with '! Port Impedance' comments cannot be converted; export single-ended data",
            )


def _converted(source: Source, header: Header, matrices: Complex, commented: Complex | None) -> Scattering:
    """Z, Y, H and G need no reference, so the S-matrix gets that of [Reference], or else 50 ohm.

    With the signs as a diagonal matrix E and D = R^(E/2), a matrix P in ohm and siemens is normalised to
    p = D^-1 P D^-1. Since V / sqrt(R) = a + b and I sqrt(R) = a - b, S = E (p + 1)^-1 (p - 1).
    """
    parameter = header.options.parameter
    signs = np.broadcast_to(_SIGNS[parameter], header.ports)
    stated = impedances.keyword_references(source, header)
    if stated is None:
        ohms, target = np.full(header.ports, STANDARD_OHMS), "50 ohm"
    else:
        ohms, target = _positive(source, header.keywords["reference"].number, stated), "its [Reference]"
    references = np.broadcast_to(ohms.astype(complex), matrices.shape[:2])

    with np.errstate(all="ignore"):
        if not header.is_version_2:
            matrices = matrices * _scales(_version_1_scale(source, header, commented), signs)
        normalised = single_ended(source, header, matrices, references) / _scales(ohms, signs)
        identity = np.eye(header.ports)
        try:
            s = signs[:, None] * np.linalg.solve(normalised + identity, normalised - identity)
        except np.linalg.LinAlgError:
            s = None
    if s is None or not np.isfinite(s).all():
        raise source.error(
            header.options.line,
            f"the {parameter}-parameters have no S-matrix at {target}, which no passive network lacks; "
            "check the option line, or export S-parameters",
        )
    source.note(f"holds {parameter}-parameters, which were converted to S-parameters referred to {target}")
    return Scattering(s, references, "power")


def _version_1_scale(source: Source, header: Header, commented: Complex | None) -> Real:
    """The resistances (N,) to which version 1 normalises its data. Version 2 gives them in ohm and siemens."""
    if commented is None:
        has_other_impedances = impedances.says_not_renormalised(source) or header.options.resistances == ()
    else:
        has_other_impedances = not np.allclose(commented, STANDARD_OHMS)
    if has_other_impedances and not header.options.resistances:
        raise source.error(
            header.options.line,
            f"the file does not say what impedance its {header.options.parameter}-parameters are normalised to; "
            "add R and its value ('R 1' for ohm and siemens), or export S-parameters",
        )
    return _positive(source, header.options.line, impedances.option_resistances(source, header))


def _positive(source: Source, line: int, ohms: Complex) -> Real:
    if ohms.imag.any() or (ohms.real <= 0).any():
        raise source.error(line, "a reference impedance is zero, negative or complex; give positive resistances")
    return ohms.real


def _scales(ohms: Real, signs: Real) -> Real:
    """The factors (N, N) from a normalised matrix to one in ohm and siemens."""
    roots = ohms ** (signs / 2)
    return np.outer(roots, roots)
