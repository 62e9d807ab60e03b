"""What a project's tables say, with the manual's defaults.

Where a project would name a `file`, it holds that table's rows, each a dict by column.
"""

import numpy as np

from tests.verdicts.sphere import direction

UNITS = {"MHz": 1e6, "GHz": 1e9, "ps": 1e-12, "ns": 1e-9, "mW": 1e-3, "W": 1.0}


def quantity(text):
    number, unit = text.split()
    return float(number) * UNITS[unit]


def dbm(power):
    if not isinstance(power, str):
        return power
    number, unit = power.split()
    if unit in ("dBm", "dBW"):
        return float(number) + 30 * (unit == "dBW")
    return 30 + 10 * np.log10(quantity(power))


def frequencies(project):
    """In hertz, the design frequency first."""
    given = project["frequency"]
    return [quantity(text) for text in ([given] if isinstance(given, str) else given)]


def is_grounded(project):
    return project.get("platform", {}).get("ground") == "infinite"


def beams_of(project):
    """A scan may have a list for only one of its angles, since the manual does not say how two are ordered."""
    if "scan" not in project:
        return project.get("beam", [{}])
    (key,) = [key for key, value in project["scan"].items() if isinstance(value, list)]
    return [project["scan"] | {key: angle} for angle in project["scan"][key]]


def theta_phi(lobe, beam=None):
    """Of a beam, or of one of its further lobes or nulls."""
    theta, phi = theta_phi(beam) if beam is not None else (90 if "azimuth" in lobe else 0, 0)
    theta = 90 - lobe["elevation"] if "elevation" in lobe else lobe.get("theta", theta)
    return theta, lobe.get("azimuth", lobe.get("phi", phi))


def aims_of(beam):
    return np.array([direction(*theta_phi(lobe, beam)) for lobe in (beam, *beam.get("also", []))])


def mask_tables(beam):
    masks = beam.get("mask", [])
    return masks if isinstance(masks, list) else [masks]


def sets_goals(project):
    limits = {"mask", "nulls"}
    return bool(project.get("goal")) or any(limits & set(beam) for beam in beams_of(project))


def weights_method(project):
    """As a table."""
    method = project.get("optimizer", {}).get("weights", "auto")
    return {"method": method} if isinstance(method, str) else method
