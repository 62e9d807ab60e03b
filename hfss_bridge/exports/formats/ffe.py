"""FEKO's .ffe: blocks of ``#Key: value`` lines, a line of quoted column names, and rows."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from array_model.base.arrays import Complex, Real, squared
from array_model.base.errors import InputError
from array_model.io.files import read_text
from hfss_bridge.exports import limits
from hfss_bridge.exports.formats.pattern import (
    ISOTROPIC_VOLTS,
    POWER_BEHIND,
    Field,
    Location,
    PortPattern,
    Quantity,
    Watts,
    on_grid,
    require_distinct,
)
from hfss_bridge.exports.formats.rows import as_complex, rows_of_numbers
from hfss_bridge.exports.number_text import numbers_in, plain_numbers

_HEADER = re.compile(r"(?:^[ \t]*#[^\n]*\n\s*)+", re.MULTILINE)
_COMMENT = re.compile(r"\*\*[^\n]*")
_NEEDED = ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]
_TOTALS: dict[str, Quantity] = {
    "realizedgain(total)": "realized gain",
    "realisedgain(total)": "realized gain",
    "gain(total)": "gain",
    "directivity(total)": "directivity",
}
_AXES = {"u-vector": [1, 0, 0], "v-vector": [0, 1, 0]}


@dataclass(frozen=True)
class _Block:
    """keys: in lower case. span: where its rows start and end in the text. where: the file and line."""

    keys: dict[str, str]
    columns: list[str]
    span: tuple[int, int]
    where: str

    def numbers(self, key: str, count: int, default: str = "") -> list[float]:
        text = self.keys.get(key, default).strip("() ")
        values = numbers_in(plain_numbers(text, decimal_commas=count == 1))
        if values is None or len(values) != count:
            raise InputError(f"{self.where}: this block has no valid '#{key}:' line; export the file again")
        return values

    @property
    def origin(self) -> Location:
        x, y, z = self.numbers("origin", 3, "0 0 0")
        return x, y, z


def read_ffe(path: Path) -> list[PortPattern]:
    """Each configuration is a port, and so is each of several blocks that one configuration has at a frequency."""
    text = _COMMENT.sub("", read_text(path, limits.DATA_BYTES))
    blocks = _blocks(text, path)
    if len(requests := dict.fromkeys(block.keys.get("request name", "") for block in blocks)) > 1:
        pairs = {(block.keys.get("configuration name"), block.keys.get("request name")) for block in blocks}
        if len(pairs) > len({configuration for configuration, _ in pairs}):
            raise InputError(f"{path}: holds the far-field requests {', '.join(requests)}; export one to a file")
    ports: dict[tuple[str, int], dict[float, _Block]] = {}
    for block in blocks:
        configuration, frequency, repeat = block.keys.get("configuration name", ""), block.numbers("frequency", 1)[0], 1
        while frequency in ports.setdefault((configuration, repeat), {}):
            repeat += 1
            limits.require_within(repeat, limits.PORTS, "ports", path)
        ports[configuration, repeat][frequency] = block

    has_repeats = any(repeat > 1 for _, repeat in ports)
    notes = (f"{path.name} has several fields at a frequency, which are taken as those of its ports in turn.",)
    patterns = []
    for (configuration, repeat), own in ports.items():
        require_distinct(list(own), path)
        name = f"{configuration} {repeat}".strip() if has_repeats else configuration
        field, origin = partial(_field, path, text, list(own.values())), next(iter(own.values())).origin
        patterns.append(PortPattern(tuple(own), field, name, origin, notes=notes * has_repeats))
    return patterns


def _blocks(text: str, path: Path) -> list[_Block]:
    headers = list(_HEADER.finditer(text))
    blocks, line, counted_to = [], 1, 0
    for header, end in zip(headers, [*(each.start() for each in headers[1:]), len(text)], strict=False):
        line, counted_to = line + text.count("\n", counted_to, header.start()), header.start()
        keys = {key.lower(): value for key, value in re.findall(r'(?m)^\s*#+\s*([^:"\n]+?)\s*:\s*(.*?)\s*$', header[0])}
        columns = [re.sub(r"\s", "", name).lower() for name in re.findall(r'"([^"\n]*)"', header[0].split("\n#")[-1])]
        blocks.append(_Block(keys, columns, (header.end(), end), f"{path}, line {line}"))
        _require_a_far_field(blocks[-1])
    if not blocks:
        raise InputError(f"{path}: has no '#Frequency:' line, so it is empty or not FEKO's .ffe; export it again")
    return blocks


def _require_a_far_field(block: _Block) -> None:
    kind, system = block.keys.get("result type", ""), block.keys.get("coordinate system", "Spherical")
    if kind.upper() == "RCS" or "characteristic mode index" in block.keys:
        raise InputError(f"{block.where}: holds a scattered field or a mode, not a port's; drive one port and export")
    if system.lower() != "spherical" or block.columns[: len(_NEEDED)] != _NEEDED:
        raise InputError(
            f"{block.where}: its columns are not theta, phi and the complex E-theta and E-phi; "
            "export a far field in spherical coordinates"
        )
    for key, usual in _AXES.items():
        if key in block.keys and not np.allclose(block.numbers(key, 3), usual, atol=1e-6):
            raise InputError(f"{block.where}: its axes are turned from the model's; export it with the global axes")


def _field(path: Path, text: str, blocks: list[_Block], index: int) -> Field:
    block = blocks[index]
    thetas, phis = (int(block.numbers(f"no. of {axis} samples", 1)[0]) for axis in ("theta", "phi"))
    rows = rows_of_numbers(path, text, block.span, (thetas, phis), block.columns)
    volts = as_complex(rows[:, 2:6])
    totals = [(_TOTALS[name], rows[:, place]) for place, name in enumerate(block.columns) if name in _TOTALS]
    watts = Watts(**{POWER_BEHIND[quantity]: _power(volts, dbi, block) for quantity, dbi in totals})
    return Field(*on_grid(rows[:, 0], rows[:, 1], volts, block.where), watts)


def _power(volts: Complex, dbi: Real, block: _Block) -> float:
    """The file states no power, but its gain does: P = 2 pi |rE|^2 / (eta G), here within 20 dB of the peak."""
    is_strong = dbi > dbi.max() - 20
    watts = squared(volts[is_strong]).sum(axis=1) / ISOTROPIC_VOLTS**2 / 10 ** (dbi[is_strong] / 10)
    if not 0 < watts.max() < 1.02 * watts.min():
        raise InputError(f"{block.where}: its fields and its gains do not agree; export the file again")
    return float(np.median(watts))
