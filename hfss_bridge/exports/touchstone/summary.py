"""The contents of a Touchstone file, as lines for a console."""

from pathlib import Path

from array_model.base.text import gigahertz
from hfss_bridge.exports.touchstone.networks import at_frequencies
from hfss_bridge.exports.touchstone.reading import read_touchstone


def network_summary(path: Path) -> list[str]:
    """The summary of a Touchstone file alone. A file that no export could use is refused."""
    touchstone = read_touchstone(path)
    network = at_frequencies(touchstone.network, touchstone.network.f.tolist(), path)
    names = touchstone.port_names or ["unnamed"] * network.nports
    return [
        f"{'Ports':15}{network.nports}",
        f"{'Frequencies':15}{gigahertz(network.f.tolist())}",
        "",
        f"{'impedance, ohm':>20}  port, at {gigahertz([network.f[0]])}",
        *(f"{impedance:20.5g}  {name}" for impedance, name in zip(network.z0[0], names, strict=True)),
    ]
