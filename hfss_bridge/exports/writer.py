"""Writing an ``ArrayResponse`` as an HFSS export, which PyAEDT, HFSS's far-field sources and ``reader`` accept."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from array_model.base.arrays import Real, squared
from array_model.base.errors import InputError
from array_model.io.files import write_text
from array_model.response import ArrayResponse
from array_model.response.checks import radiated_shares
from hfss_bridge.exports.formats.ffd import Axis, write_ffd
from hfss_bridge.exports.formats.pattern import ISOTROPIC_VOLTS
from hfss_bridge.exports.touchstone import write_touchstone


def write_export(response: ArrayResponse, folder: Path) -> Path:
    """Write one .ffd per port, driven with 1 W, a Touchstone file and an index, whose path is returned."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: is in use, and an export needs a folder to itself; name a new one")
    columns, azimuths = _contiguous_azimuths(response.phi)
    theta, phi = _axis(response.theta, "theta"), _axis(azimuths, "phi")
    root = Element("Metadata")
    sources = SubElement(root, "ElementPatterns")
    powers = _powers(response)
    for port, name in enumerate(response.ports):
        file = f"element_{port + 1}.ffd"
        fields = ISOTROPIC_VOLTS * response.patterns[:, port][:, :, columns]
        write_ffd(folder / file, theta, phi, response.frequencies, fields)
        source = SubElement(sources, "Source", name=name)
        SubElement(source, "Filename").text = file
        for tag in ("PortLocation", "ReferenceLocation"):
            SubElement(source, tag).text = ",".join(f"{value:.12e}" for value in response.positions[port])
        stated = SubElement(source, "PowerInfo")
        for row, frequency in enumerate(response.frequencies):
            power = SubElement(stated, "Power", Freq=f"{frequency / 1e9:.15g}GHz")
            for tag, watts in powers.items():
                SubElement(power, tag).text = f"{watts[row, port]:.6f}"
    if response.network is not None:
        file = f"array.s{len(response.ports)}p"
        write_touchstone(folder / file, response.network, [" ".join(name.splitlines()) for name in response.ports])
        SubElement(SubElement(root, "TouchstoneInfo"), "Filename").text = file
    indent(root)
    write_text(folder / "array.xml", tostring(root, encoding="unicode") + "\n")
    return folder / "array.xml"


def _contiguous_azimuths(phi: Real) -> tuple[np.ndarray, Real]:
    """Column indices and their azimuths as one contiguous range. As in HFSS, a full circle repeats its start."""
    gaps = np.diff(phi, append=phi[0] + 360)
    is_full_circle = len(phi) > 1 and np.ptp(gaps) < 1e-5
    steps = np.arange(len(phi) + 1) if is_full_circle else np.arange(len(phi)) + (gaps.argmax() + 1) % len(phi)
    return steps % len(phi), phi[steps % len(phi)] + 360 * (steps // len(phi))


def _axis(angles: Real, name: str) -> Axis:
    axis = float(angles[0]), float(angles[-1]), len(angles)
    if not np.allclose(angles, np.linspace(*axis), rtol=0, atol=1e-5):
        raise InputError(f"the patterns are at uneven steps of {name}, which the .ffd format cannot hold")
    return axis


def _powers(response: ArrayResponse) -> dict[str, Real]:
    """Watts (F, N) by tag. PyAEDT needs all three, so where one is unknown the antenna is taken as lossless."""
    radiated = radiated_shares(response) if response.surrounds else None
    accepted = radiated if response.s is None else 1 - squared(response.s).sum(axis=1)
    incident = np.ones((len(response.frequencies), len(response.ports)))
    accepted = incident if accepted is None else accepted
    return {
        "IncidentPower": incident,
        "AcceptedPower": accepted,
        "RadiatedPower": accepted if radiated is None else radiated,
    }
