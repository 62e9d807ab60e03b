"""The contents and the physical checks of a response, as lines for a console."""

from array_model.base.arrays import decibels, squared
from array_model.base.text import gigahertz
from array_model.response import ArrayResponse
from array_model.response.checks import overfed_ports, physical_checks
from hfss_bridge.exports.data_warnings import coverage


def summary(response: ArrayResponse) -> list[str]:
    checks = physical_checks(response)
    refusal = [f"A run refuses these data, as {fault}."] if (fault := overfed_ports(response)[1]) else []
    if response.network is None:
        network = "none"
    else:
        low, high = response.network.z0.real.min(), response.network.z0.real.max()
        network = f"referred to {low:.4g} ohm" if low == high else f"referred to {low:.4g} to {high:.4g} ohm"
    figures = (
        ("Reciprocity", checks.reciprocity, "{:.4f} (largest |Smn - Snm|; ideally 0)"),
        ("Passivity", checks.passivity, "{:.4f} (largest singular value of S; at most 1)"),
        ("Excess power", checks.excess_power, "{:.1%} (worst weights; ideally 0)"),
        ("Missing power", checks.missing_power, "{:.1%} (worst weights; loss)"),
    )
    return [
        f"{'Ports':15}{len(response.ports)}",
        f"{'Frequencies':15}{gigahertz(response.frequencies.tolist())}",
        f"{'Coverage':15}{coverage(response)}",
        f"{'S-matrix':15}{network}",
        *(f"{name:15}{form.format(value)}" for name, value, form in figures if value is not None),
        "",
        *_port_table(response),
        *(f"\nNote: {note}" for note in (*refusal, *checks.concerns(), *response.notes)),
    ]


def _port_table(response: ArrayResponse) -> list[str]:
    """A row per port, at the middle frequency."""
    row = len(response.frequencies) // 2
    heads = ["x, mm", "y, mm", "z, mm", "peak, dBi", *([] if response.s is None else ["Snn, dB"])]
    lines = ["".join(f"{head:>11}" for head in heads) + f"  port, at {gigahertz([response.frequencies[row]])}"]
    for port, name in enumerate(response.ports):
        values = [*response.positions[port] * 1e3, decibels(squared(response.patterns[row, port]).sum(axis=-1).max())]
        if response.s is not None:
            values.append(decibels(squared(response.s[row, port, port])))
        lines.append("".join(f"{value:11.2f}" for value in values) + f"  {name}")
    return lines
