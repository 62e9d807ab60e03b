"""Three unlike projects with parameters, for the wire solver. Lengths are in wavelengths."""

from typing import Any

Tables = dict[str, Any]
_RADIUS = 0.003


def _rod(x: float | str, length: str, z: float | str) -> Tables:
    """Along y, and centred on y = 0."""
    return {"from": [x, f"= -{length} / 2", z], "to": [x, f"= {length} / 2", z], "radius": _RADIUS}


def sleeve_dipole() -> Tables:
    """Four parameters: one dipole over a ground, between two open sleeves, matched over a band of 30%."""
    parameters = {"length": [0.42, 0.62], "height": [0.18, 0.36], "sleeve": [0.25, 0.45], "gap": [0.015, 0.08]}
    return {
        "frequency": {"from": "850 MHz", "to": "1150 MHz", "step": "75 MHz"},
        "vary": {"parameters": parameters},
        "element": {"type": "dipole", "length": "= length", "height": "= height", "radius": _RADIUS},
        "platform": {"ground": "infinite", "rods": [_rod(x, "sleeve", "= height") for x in ("= -gap", "= gap")]},
        "array": {"count": 1},
        "goal": {"minimize": "match"},
        "solver": {"name": "wire"},
    }


def scanned_row() -> Tables:
    """Ten parameters: four dipoles with rods above the gaps and the dipoles, matched out to 50 degrees."""
    parameters = {"length": [0.42, 0.50], "height": [0.15, 0.32], "pitch": [0.42, 0.56], "impedance": [35, 100]}
    parameters |= {"inner": [0.25, 0.45], "outer": [0.25, 0.45], "inner_z": [0.2, 0.55], "outer_z": [0.2, 0.55]}
    parameters |= {"director": [0.25, 0.45], "gap": [0.1, 0.3]}
    rods = [_rod(f"= {place} * pitch", "inner", "= inner_z") for place in (-1, 0, 1)]
    rods += [_rod(f"= {place} * pitch", "outer", "= outer_z") for place in (-2, 2)]
    rods += [_rod(f"= {place} * pitch", "director", "= height + gap") for place in (-1.5, -0.5, 0.5, 1.5)]
    dimensions = {key: f"= {key}" for key in ("length", "height", "impedance")}
    return {
        "frequency": ["3 GHz", "3.09 GHz"],
        "vary": {"parameters": parameters},
        "element": {"type": "dipole", "radius": _RADIUS, **dimensions},
        "platform": {"ground": "infinite", "rods": rods},
        "array": {"count": 4, "spacing": "= pitch"},
        "beam": [{"theta": theta} for theta in (0, 25, 50)],
        "goal": {"minimize": "arc"},
        "solver": {"name": "wire"},
    }


def yagi() -> Tables:
    """Twenty parameters: a Yagi-Uda antenna with eight directors, for the most realized gain over a band of 4%."""
    parameters = {"driven": [0.42, 0.52], "impedance": [20, 100], "reflector": [0.45, 0.55], "behind": [0.1, 0.3]}
    rods = [_rod(0, "reflector", "= -behind")]
    for number in range(1, 9):
        parameters |= {f"d{number}": [0.36, 0.46], f"s{number}": [0.1, 0.4]}
        rods.append(_rod(0, f"d{number}", "= " + " + ".join(f"s{each}" for each in range(1, number + 1))))
    return {
        "frequency": ["1 GHz", "0.96 GHz"],
        "vary": {"parameters": parameters},
        "element": {"type": "dipole", "length": "= driven", "radius": _RADIUS, "impedance": "= impedance"},
        "platform": {"rods": rods},
        "array": {"count": 1},
        "goal": {"maximize": "gain"},
        "solver": {"name": "wire"},
    }


PROBLEMS = {"sleeve dipole": sleeve_dipole, "scanned row": scanned_row, "Yagi": yagi}
