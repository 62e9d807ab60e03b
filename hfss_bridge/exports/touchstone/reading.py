"""Touchstone files. scikit-rf parses them; this module normalises the text first and validates the result."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import skrf
from skrf.io.touchstone import Touchstone

from array_model.base.errors import InputError
from array_model.io.files import read_text
from hfss_bridge.exports import limits
from hfss_bridge.exports.number_text import has_decimal_commas, plain_numbers

SUFFIX = re.compile(r"\.(?:s(\d{1,9})p|ts)", re.IGNORECASE)

_PORT_NAME = re.compile(r"!\s*port\s*\[(\d{1,9})\]\s*=\s*(.*)", re.IGNORECASE)
_PORT_COUNT = re.compile(r"^\s*\[number of ports\]\s*(\d{1,18})", re.IGNORECASE | re.MULTILINE)
_OPTIONS = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "g", "h"), ("ma", "ri", "db"))


@dataclass(frozen=True)
class TouchstoneFile:
    """What a Touchstone file holds.

    port_names: None if the file names no port.
    port_numbers: the number that the writing tool gives each port: CST's own, else 1 to N.
    notes: what was converted, assumed or passed over, in full sentences.
    """

    path: Path
    network: skrf.Network
    port_names: tuple[str, ...] | None
    port_numbers: tuple[int, ...]
    notes: tuple[str, ...]


def read_touchstone(path: Path) -> TouchstoneFile:
    """The network with the reference impedances that the file states."""
    if not (suffix := SUFFIX.fullmatch(path.suffix)):
        raise InputError(f"{path}: is not a Touchstone file, whose name ends like .s16p or .ts")
    text = read_text(path, limits.DATA_BYTES)
    for count in [suffix[1] or 0, *_PORT_COUNT.findall(text)]:
        limits.require_within(int(count), limits.PORTS, "ports", path)
    lines = [line.strip() for line in text.split("\n")]
    normalised, states_resistance = _normalised_text(lines, path)
    stream = io.StringIO(normalised)
    stream.name = "network" + path.suffix
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", UserWarning)
            # Not skrf.Network(path), which would first try to unpickle the file.
            parsed = Touchstone(stream)
            _require_complete(parsed)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, UserWarning) as error:
        raise InputError(
            f"{path}: is cut short, damaged, or not of as many ports as its name says ({error}); export it again"
        ) from error
    limits.require_within(len(parsed.f), limits.FREQUENCIES, "frequencies", path)

    nominal = states_resistance and "not renormalized" not in text[:100_000].lower()
    if not (nominal or parsed.has_hfss_port_impedances or parsed.reference):
        raise InputError(
            f"{path}: does not say what impedance its data refer to; export it renormalised, "
            "or with the Gamma and impedance comments"
        )
    if not parsed.z0.all():
        raise InputError(f"{path}: a port's reference impedance is zero; export it renormalised to 50 ohm")
    frequency = skrf.Frequency.from_f(parsed.f, unit="Hz")
    network = skrf.Network(frequency=frequency, s=parsed.s, z0=parsed.z0, s_def=parsed.s_def or "power")
    names = _port_names(lines, network.nports, path)
    return TouchstoneFile(path, network, tuple(names) if names else None, tuple(range(1, network.nports + 1)), ())


def _normalised_text(lines: list[str], path: Path) -> tuple[str, bool]:
    """The text in standard Touchstone form, and whether the option line gives a resistance."""
    options = next((number for number, line in enumerate(lines) if line.startswith("#")), None)
    if options is None:
        raise InputError(f"{path}: has no option line such as '# GHz S MA R 50'; export it again")
    commas = has_decimal_commas("\n".join(line.partition("!")[0] for line in lines[options + 1 :] if line[:1] != "["))
    head = [line if line.startswith(("!", "[")) else "!" + line for line in lines[:options]]
    body = [plain_numbers(line, commas) for line in lines[options + 1 :]]

    words = plain_numbers(lines[options][1:].partition("!")[0], decimal_commas=True).lower().split()
    chosen = [next((word for word in words if word in known), known[0]) for known in _OPTIONS]
    rest = [word for word in words if word not in chosen]
    if rest and (rest[0] != "r" or len(rest) < 2):
        raise InputError(f"{path}, line {options + 1}: {rest[0]!r} is no option; write it as '# GHz S MA R 50'")
    kept = [line for line in (*head, " ".join(["#", *chosen, *rest]), *body) if not _PORT_NAME.match(line)]
    return "\n".join(kept), bool(rest)


def _require_complete(parsed: Touchstone) -> None:
    if not len(parsed.f):
        raise ValueError("no data")
    ports = parsed.rank
    if parsed.s_flat.shape[1] not in (ports**2, ports * (ports + 1) // 2) or parsed.z0.shape != parsed.s.shape[:2]:
        raise ValueError("values are missing")
    if not all(np.isfinite(values).all() for values in (parsed.f, parsed.s, parsed.z0)):
        raise ValueError("some values are not finite")
    if (np.diff(parsed.f) <= 0).any():
        raise ValueError("the frequencies do not ascend")


def _port_names(lines: list[str], count: int, path: Path) -> list[str] | None:
    names = {int(match[1]): match[2].rstrip(";,\t ") for match in map(_PORT_NAME.match, lines) if match}
    if not names:
        return None
    if sorted(names) != list(range(1, count + 1)) or len(set(names.values())) < count:
        raise InputError(f"{path}: its '! Port[n] = name' lines do not name {count} distinct ports; export it again")
    return [names[number] for number in sorted(names)]
