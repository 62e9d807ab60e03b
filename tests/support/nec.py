"""nec2c as the independent judge. Shares no arithmetic with the product."""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from tests.support.programs import require

SEGMENTS = 15
MIDDLE = SEGMENTS // 2 + 1


def run_nec(design, weights, theta, phi):
    """Realized gain (T, P) in dBi on evenly spaced axes in degrees, and each port's active reflection (N,)."""
    fields, reflection = nec_fields(design, weights, theta, phi)
    return 10 * np.log10((np.abs(fields) ** 2).sum(axis=-1) + 1e-30), reflection


def own_axes(theta, phi, rotation):
    """An element's x, y and z: turned about z, then tipped about the level line at right angles to phi (Rodrigues)."""
    theta, phi, rotation = np.radians([theta, phi, rotation])
    cos, sin = np.cos(rotation), np.sin(rotation)
    hinge, turned = np.array([-np.sin(phi), np.cos(phi), 0]), np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    along_hinge = np.outer(turned @ hinge, hinge)
    return along_hinge + (turned - along_hinge) * np.cos(theta) + np.cross(hinge, turned) * np.sin(theta)


def _fed_wires(design):
    element = design.element
    for at, orientation in zip(design.positions, design.orientations, strict=True):
        x, y, z = own_axes(*orientation)
        if element.type == "monopole":
            yield at, at + z * element.length, element.radius, SEGMENTS
            continue
        gap = 2 * element.radius * z
        for centre, along in [(at, y)] if element.type == "dipole" else [(at - gap, y), (at + gap, -x)]:
            yield centre - along * element.length / 2, centre + along * element.length / 2, element.radius, SEGMENTS


def nec_fields(design, weights, theta, phi):
    """Theta and phi components (T, P, 2), whose squares add up to realized gain, and active reflections (N,)."""
    dipole, grounded = design.element, design.platform.ground == "infinite"
    scale = 1 / design.wavelength
    wires, fed = list(_fed_wires(design)), 1 if dipole.type == "monopole" else MIDDLE
    for rod in design.platform.rods:
        length = np.linalg.norm(np.subtract(rod.end, rod.start)) * scale
        wires.append((rod.start, rod.end, rod.radius, max(round(length * 32), 3)))

    waves = np.asarray(weights) / np.linalg.norm(weights)
    # nec2c takes a source of no volts for one of a volt.
    waves = np.where(np.abs(waves) < 1e-7, 1e-7, waves)
    sources = 2 * np.sqrt(dipole.impedance) * waves
    cards = _structure(wires, scale, grounded, len(waves), dipole.impedance, fed)
    cards += [f"EX 0 {tag} {fed} 0 {v.real:.8f} {v.imag:.8f}" for tag, v in enumerate(sources, 1)]
    steps = [axis[1] - axis[0] if len(axis) > 1 else 0 for axis in (theta, phi)]
    cards.append(f"RP 0 {len(theta)} {len(phi)} 1000 {theta[0]} {phi[0]} {steps[0]:.6f} {steps[1]:.6f}")
    output = _execute(cards)

    feeds = _rows(output, "ANTENNA INPUT PARAMETERS", 11)[: len(waves)]
    currents = feeds[:, 4] + 1j * feeds[:, 5]
    reflection = 1 - np.sqrt(dipole.impedance) * currents / waves
    fields = _rows(output, "RADIATION PATTERNS", 11)[: len(theta) * len(phi)]
    components = np.sqrt(4 * np.pi / 376.73) * fields[:, [7, 9]] * np.exp(1j * np.radians(fields[:, [8, 10]]))
    return components.reshape(len(phi), len(theta), 2).swapaxes(0, 1), reflection


def nec_polarisation(design, weights, theta, phi):
    """Toward one direction: right- and left-hand (IEEE) realized gain in dBic, and the axial ratio in dB."""
    along_theta, along_phi = nec_fields(design, weights, [theta], [phi])[0].ravel()
    right, left = (abs(along_theta + hand * along_phi) / np.sqrt(2) + 1e-15 for hand in (1j, -1j))
    return tuple(20 * np.log10([right, left, (right + left) / (abs(right - left) + 1e-15)]))


def wire_currents(wires, grounded, impedance, fed):
    """Amperes (wire, segment, driven port) under an incident wave of one.

    Each wire is its two ends and its radius, in wavelengths, and has a port at the segment `fed`, counted from 1.
    """
    count, title = len(wires), "CURRENTS AND LOCATION"
    cards = _structure([(*wire, SEGMENTS) for wire in wires], 1, grounded, count, impedance, fed)
    for tag in range(1, count + 1):
        cards += [f"EX 0 {tag} {fed} 0 {2 * np.sqrt(impedance):.8f} 0", "XQ"]
    tables = np.array([_rows(title + part, title, 10)[: count * SEGMENTS] for part in _execute(cards).split(title)[1:]])
    return (tables[..., 6] + 1j * tables[..., 7]).T.reshape(count, SEGMENTS, count)


def _structure(wires, scale, grounded, ports, impedance, fed=MIDDLE):
    """The cards up to the sources, at a wavelength of one metre. The first wires have a loaded port each."""
    cards = ["CM judge", "CE"]
    for tag, (start, end, radius, segments) in enumerate(wires, 1):
        cards.append(f"GW {tag} {segments} " + " ".join(f"{v * scale:.6f}" for v in (*start, *end, radius)))
    cards += ["GE 1", "GN 1"] if grounded else ["GE 0"]
    cards += [f"LD 4 {tag} {fed} {fed} {impedance} 0" for tag in range(1, ports + 1)]
    return [*cards, "FR 0 1 0 0 299.8 0"]


def _execute(cards):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.nec").write_text("\n".join([*cards, "EN"]) + "\n", encoding="ascii")
        subprocess.run([require("nec2c"), "-iin.nec", "-oout.txt"], cwd=folder, check=True)
        return Path(folder, "out.txt").read_text(encoding="ascii")


def _rows(output, title, columns):
    lines = (re.findall(r"-?\d+\.?\d*(?:E[-+]\d+)?", line) for line in output.split(title)[1].splitlines())
    return np.array([numbers for numbers in lines if len(numbers) == columns], dtype=float)


def judge(design, weights, beam_theta, beam_phi, main_lobe, planar=False):
    """Gain toward the beam, side-lobe level and worst active reflection, all in dB."""
    theta = np.arange(0, 90.1, 1.0) if planar else np.arange(-900, 901) / 10
    phi = np.arange(0, 360, 1.5) if planar else np.array([0.0])
    gain, reflection = run_nec(design, weights, theta, phi)
    toward = run_nec(design, weights, [beam_theta], [beam_phi])[0].item()
    uv = np.sin(np.radians(theta))[:, None] * np.exp(1j * np.radians(phi))
    inside = np.abs(uv - np.sin(np.radians(beam_theta)) * np.exp(1j * np.radians(beam_phi))) < main_lobe
    return toward, gain[~inside].max() - gain[inside].max(), 20 * np.log10(np.abs(reflection).max())
