"""Writing a network as a Touchstone file of version 1."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import skrf

from array_model.io.files import write_text


def write_touchstone(path: Path, network: skrf.Network, ports: Sequence[str]) -> None:
    """Write a network of real reference impedances as HFSS does, with its ports' names."""
    uniform = (network.z0 == network.z0[0, 0]).all()
    lines = [
        "! Touchstone file written by mlaas-hfss",
        "# Hz S RI" + (f" R {network.z0[0, 0].real:.15g}" if uniform else ""),
        *(f"! Port[{number}] = {name}" for number, name in enumerate(ports, 1)),
    ]
    for frequency, s, z0 in zip(network.f, network.s, network.z0, strict=True):
        # The standard puts a two-port on one line, column by column, and wraps other rows after four values.
        rows = s.T.reshape(1, 4) if len(s) == 2 else s
        wrapped = "\n  ".join(_pairs(row[at : at + 4]) for row in rows for at in range(0, len(row), 4))
        lines.append(f"{frequency:.15g} {wrapped}")
        if not uniform:
            lines.append(f"! Port Impedance {_pairs(z0)}")
    write_text(path, "\n".join(lines) + "\n")


def _pairs(values: np.ndarray) -> str:
    return " ".join(f"{value.real:.15g} {value.imag:.15g}" for value in values)
