"""Other tools' pattern files, laid out from their descriptions and without any of the product's own code."""

from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT
from tests.support import hfss_files

VOLTS_OF_ONE_WATT = np.sqrt(hfss_files.IMPEDANCE_OF_SPACE / (2 * np.pi))


@dataclass(frozen=True)
class Pattern:
    """theta (T,) and phi (P,) in degrees, and the field (T, P, 2) whose squared magnitude is gain."""

    frequency: float
    theta: np.ndarray
    phi: np.ndarray
    field: np.ndarray

    def rows(self):
        """Theta, phi and the two components of each direction, with theta varying fastest."""
        theta, phi = np.meshgrid(self.theta, self.phi)
        return theta.ravel(), phi.ravel(), *self.field.swapaxes(0, 1).reshape(-1, 2).T

    def ludwig3(self):
        _, phi, along_theta, along_phi = self.rows()
        cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
        return along_theta * cos - along_phi * sin, along_theta * sin + along_phi * cos


def patterns_of(response, *, common_origin=True, mixing=None, row=0):
    """Each port's, with phi closed at 360 degrees. mixing: (N, N), whose columns are the incident waves of each."""
    theta, phi = response.theta, np.append(response.phi, 360)
    t, p = np.meshgrid(np.radians(theta), np.radians(phi), indexing="ij")
    toward = np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], axis=-1)
    frequency = response.frequencies[row]
    phases = np.exp(2j * np.pi * frequency / SPEED_OF_LIGHT * np.moveaxis(toward @ response.positions.T, -1, 0))
    fields = response.patterns[row][:, :, [*range(len(response.phi)), 0]] * phases[..., None]
    if mixing is not None:
        fields = np.einsum("mtpc,mn->ntpc", fields, mixing)
    fields = fields if common_origin else fields / phases[..., None]
    return [Pattern(frequency, theta, phi, field) for field in fields]


def _lines(columns, separator=" "):
    return "".join(
        separator.strip(",;") + separator.join(f"{value:.8E}" for value in row) + "\n"
        for row in np.column_stack(columns)
    )


def _parts(*components, scale=1.0):
    return [part for each in components for part in (scale * each.real, scale * each.imag)]


def _polar(*components, level):
    return [part for each in components for part in (level(np.abs(each)), np.angle(each, deg=True) % 360)]


def _dbi(size):
    return 20 * np.log10(np.maximum(size, 1e-50))


def ffd(pattern, watts=1.0):
    axes = [(angles[0], angles[-1], len(angles)) for angles in (pattern.theta, pattern.phi)]
    return hfss_files.ffd_text(*axes, [pattern.frequency], [pattern.field * VOLTS_OF_ONE_WATT * np.sqrt(watts)])


def ffs(*patterns, watts=0.5, position="0 0 0"):
    text = (
        f"// CST Farfield Source File\n \n// Version:\n3.0 \n\n// Data Type\nFarfield \n\n// #Frequencies\n"
        f"{len(patterns)} \n\n// Position\n{position} \n\n// zAxis\n0 0 1 \n\n// xAxis\n1 0 0 \n\n"
        "// Radiated/Accepted/Stimulated Power , Frequency \n"
    )
    text += "".join(f"-1 \n-1 \n{watts:e} \n{each.frequency:.9e} \n\n" for each in patterns)
    for each in patterns:
        theta, phi, *field = each.rows()
        text += f"\n// >> Total #phi samples, total #theta samples\n{len(each.phi)} {len(each.theta)}\n\n"
        text += "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi): \n"
        text += _lines([phi, theta, *_parts(*field, scale=VOLTS_OF_ONE_WATT * np.sqrt(watts))])
    return text


def ffe(pattern, kind="RealizedGain", share=1.0, configuration="Standard1", watts=0.0025):
    """share: of the incident power, that to which the gains refer."""
    theta, phi, *field = pattern.rows()
    gains = [_dbi(size / np.sqrt(share)) for size in (*np.abs(field), np.hypot(*np.abs(field)))]
    names = ["Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)"]
    names += [f"{kind}({part})" for part in ("Theta", "Phi", "Total")]
    return (
        f"##File Type: Far field\n##File Format: 8\n** Written by a test\n\n#Configuration Name: {configuration}\n"
        f"#Request Name: FarField1\n#Frequency:   {pattern.frequency:.8E}\n#Coordinate System: Spherical\n"
        f"#No. of Theta Samples: {len(pattern.theta)}\n#No. of Phi Samples: {len(pattern.phi)}\n"
        f"#Result Type: {kind}\n#No. of Header Lines: 1\n#   " + "".join(f'"{name}"' for name in names) + "\n"
    ) + _lines([theta, phi, *_parts(*field, scale=VOLTS_OF_ONE_WATT * np.sqrt(watts)), *gains])


def cut(pattern, code=1):
    x, y = pattern.ludwig3()
    components = {1: pattern.rows()[2:], 2: ((x + 1j * y) / np.sqrt(2), (x - 1j * y) / np.sqrt(2)), 3: (x, y)}[code]
    rows = _lines(_parts(*components)).splitlines(keepends=True)
    count, step = len(pattern.theta), pattern.theta[1] - pattern.theta[0]
    return "".join(
        f"Field data in cuts\n{pattern.theta[0]} {step} {count} {phi} {code} 1 2\n"
        + "".join(rows[at * count :][:count])
        for at, phi in enumerate(pattern.phi)
    )


def cst_text(pattern, names=("Theta", "Phi  "), total="V   ", unit="V     "):
    theta, phi, *field = pattern.rows()
    level = {"V     ": lambda size: size * VOLTS_OF_ONE_WATT * np.sqrt(0.5), "dBi   ": _dbi, "      ": np.square}[unit]
    heading = f"Theta [deg.]  Phi   [deg.]  Abs({total})[{unit}]  "
    heading += "".join(f"Abs({name})[{unit}]  Phase({name})[deg.]  " for name in names) + "Ax.Ratio[      ]  \n"
    parts = _polar(*(field if names[0] == "Theta" else pattern.ludwig3()), level=level)
    return (
        heading + "-" * 150 + "\n" + _lines([theta, phi, level(np.hypot(*np.abs(field))), *parts, 1 + 0 * phi], "   ")
    )


def report(pattern):
    theta, phi, along_theta, along_phi = pattern.rows()
    names = ["Freq [GHz]", "length [mm]", "Phi [deg]", "Theta [deg]"]
    names += [f"{part}({name}) [mV]" for name in ("rEPhi", "rETheta") for part in ("re", "im")]
    parts = _parts(along_phi, along_theta, scale=1e3 * VOLTS_OF_ONE_WATT)
    constants = [np.full(len(phi), value) for value in (pattern.frequency / 1e9, 12.5)]
    return ",".join(f'"{name}"' for name in names) + "\n" + _lines([*constants, phi, theta, *parts], ",")


def chamber(pattern):
    theta, phi, *field = pattern.rows()
    heading = (
        "Range 2, calibrated\nTheta (rad);Phi (rad);Mag Theta [dBi];Phase Theta [deg];Mag Phi [dBi];Phase Phi [deg]\n"
    )
    rows = _lines([np.radians(theta), np.radians(phi), *_polar(*field, level=_dbi)], ";").replace(".", ",")
    return heading + "".join(reversed(rows.splitlines(keepends=True)))


def complex_cells(pattern):
    theta, phi, *_ = pattern.rows()
    rows = zip(theta, phi, *pattern.ludwig3(), strict=True)
    return "theta,phi,E_cross [sqrt(gain)],E_co [sqrt(gain)]\n" + "".join(
        f"{t},{p},{x:.9f},{y:.9f}\n" for t, p, x, y in rows
    )
