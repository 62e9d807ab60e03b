"""Reading an export and forming beams, side by side with PyAEDT's FfdSolutionData.

python benchmarks/hfss_exports.py
"""

import sys
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import MagicMock

import numpy as np
from threadpoolctl import threadpool_limits

from array_model.base.arrays import SPEED_OF_LIGHT, decibels, squared
from array_model.base.directions import from_angles
from array_model.geometry.layout import grid_layout
from array_model.goal.steering import steering_weights
from array_model.response import ArrayResponse, s_network
from array_model.response.metrics import realized_gain
from hfss_bridge.exports.export import find_export
from hfss_bridge.exports.reader import read_export
from hfss_bridge.exports.writer import write_export

FREQUENCY = 10e9


def write_array(folder: Path) -> Path:
    """64 ports in 2 degree steps over the whole sphere, with numbers as long as HFSS writes them."""
    random, pitch = np.random.default_rng(0), SPEED_OF_LIGHT / FREQUENCY / 2
    theta, phi = np.linspace(0, 180, 91), np.arange(0, 360, 2.0)
    directions = from_angles(theta[:, None], phi)
    ripple = 1 + 0.2 * np.exp(1j * directions @ random.normal(0, 3, (3, 64)))
    along_y = np.stack([np.sin(np.radians(phi)), np.cos(np.radians(phi))], axis=-1)
    patterns = np.moveaxis(ripple, -1, 0)[..., None] * ((1 + directions[..., 2:]) / 2) ** 2 * 2 * along_y
    names = tuple(f"A[{n // 8 + 1},{n % 8 + 1}]feed:1" for n in range(64))
    network = s_network([FREQUENCY], 0.1 * np.eye(64, dtype=complex)[None], 50)
    layout = grid_layout(8, 8, pitch, pitch)
    index = write_export(
        ArrayResponse(np.array([FREQUENCY]), names, layout, theta, phi, patterns[None], network), folder
    )
    for path in folder.glob("*.ffd"):
        lines = path.read_text(encoding="ascii").splitlines()
        np.savetxt(path, np.loadtxt(lines[4:]), fmt="%.15e", header="\n".join(lines[:4]), comments="")
    return index


def fastest(action: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The least processor time in seconds, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = action()
        times.append(time.process_time() - start)
    return min(times), result


def main() -> None:
    if find_spec("pyvista") is None:
        # FfdSolutionData imports it, and uses it only to plot.
        sys.modules["pyvista"] = MagicMock()
    from ansys.aedt.core.visualization.advanced.farfield_visualization import FfdSolutionData

    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1), np.errstate(divide="ignore"):
        index = write_array(Path(folder))
        our_read, response = fastest(lambda: read_export(find_export(index)), 3)
        their_read, theirs = fastest(lambda: FfdSolutionData(str(index)), 3)

        weights = steering_weights(response.positions, from_angles(30, 40), FREQUENCY)
        theirs.phase = dict(zip(response.ports, np.angle(weights, deg=True), strict=True))
        their_beam, combined = fastest(theirs.combine_farfield, 10)
        directions = from_angles(combined["Theta"][:, None], combined["Phi"]).reshape(-1, 3)
        one_off, _ = fastest(lambda: realized_gain(response, weights, directions), 3)
        preparing, fields = fastest(lambda: response.fields(directions), 3)
        our_beam, gain = fastest(lambda: squared(np.tensordot(weights, fields, axes=1)).sum(axis=-1), 10)

    print(f"{'':44}{'ours, ms':>10}{'PyAEDT, ms':>12}{'ratio':>8}")
    for task, ours, pyaedt in (
        ("read 64 ports at 2 degrees (target: over 1)", our_read, their_read),
        ("form a beam from fields (target: over 10)", our_beam, their_beam),
        ("form a single beam, nothing prepared", one_off, their_beam),
    ):
        print(f"{task:44}{ours * 1e3:10.1f}{pyaedt * 1e3:12.1f}{pyaedt / ours:8.1f}")
    print(f"preparing the fields, once per set of directions: {preparing * 1e3:.0f} ms")
    print(f"peak gains differ by {decibels(gain.max()) - combined['RealizedGain_dB'].max():.4f} dB")


if __name__ == "__main__":
    main()
