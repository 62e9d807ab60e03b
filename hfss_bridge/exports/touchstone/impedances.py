"""The impedances that a file states: after R, under [Reference], or in HFSS's comments at each frequency."""

import math
import re

import numpy as np

from array_model.base.arrays import Complex
from hfss_bridge.exports.touchstone.header import Header
from hfss_bridge.exports.touchstone.rows import Rows
from hfss_bridge.exports.touchstone.source import Source, as_number

STANDARD_OHMS = 50.0

# HFSS may leave no blank before the first number.
_PORT_IMPEDANCE = re.compile(r"port\s+impedance(?![a-z])[\s:=!]*(.*)", re.IGNORECASE)
_NOT_RENORMALISED = re.compile(r"not\s+renormali[sz]ed", re.IGNORECASE)
_WAVE_DEFINITION = re.compile(r"S-parameter uses the (power|pseudo|traveling) definition", re.IGNORECASE)
_NEGLIGIBLE_MUTUAL_SHARE = 0.01

# The line on which a "! Port Impedance" comment begins, and its numbers.
_Block = tuple[int, list[float]]


def option_resistances(source: Source, header: Header) -> Complex:
    """The option line's R for each port, (N,) in ohm."""
    ohms = header.options.resistances or (STANDARD_OHMS,)
    if len(ohms) not in (1, header.ports):
        raise source.error(
            header.options.line, f"R has {len(ohms)} values for a {header.ports}-port; give one, or one for each port"
        )
    return np.broadcast_to(np.array(ohms, complex), header.ports)


def keyword_references(source: Source, header: Header) -> Complex | None:
    """The values of [Reference], (N,) in ohm."""
    if (line := header.keywords.get("reference")) is None:
        return None
    ohms = np.array(source.numbers(line), complex)
    if len(ohms) != header.ports or not np.isfinite(ohms).all():
        raise source.error(
            line.number, f"[Reference] must give {header.ports} resistances, not {line.text[:60]!r}; give one per port"
        )
    return ohms


def says_not_renormalised(source: Source) -> bool:
    return any(_NOT_RENORMALISED.search(comment.text) for comment in source.comments)


def wave_definition(source: Source) -> str:
    """Which waves go with impedances in comments: HFSS's, unless scikit-rf wrote the file and names others."""
    matches = (_WAVE_DEFINITION.search(comment.text) for comment in source.comments)
    return next((match[1].lower() for match in matches if match), "traveling")


def comment_impedances(source: Source, header: Header, rows: Rows) -> Complex | None:
    """The impedances of the ``! Port Impedance`` comments, (F, N) in ohm, or None if the file has none."""
    ports, count = header.ports, len(rows.numbers) // header.numbers_per_frequency
    blocks, remarks = _impedance_blocks(source)
    sizes = (2 * ports, 2 * ports**2)
    if len(blocks) != count or len(blocks[0][1]) not in sizes:
        remarks += [block for block in blocks if block[0] < rows.lines[0]]
        blocks = [block for block in blocks if block[0] > rows.lines[0]]
    if not blocks:
        _note_remarks(source, header, remarks)
        return None

    for line, numbers in blocks:
        if len(numbers) not in sizes or len(numbers) != len(blocks[0][1]) or not all(map(math.isfinite, numbers)):
            raise source.error(
                line,
                f"the '! Port Impedance' comment is cut short or damaged, for a {ports}-port needs "
                f"{2 * ports} finite numbers or a whole matrix; export the file again",
            )
    if len(blocks) != count:
        raise source.error(
            blocks[-1][0],
            f"this is the last of {len(blocks)} '! Port Impedance' comments for {count} frequencies, "
            "so the file is cut short or damaged; export it again",
        )
    impedances = np.array([numbers for _, numbers in blocks]).view(complex)
    return impedances if impedances.shape[1] == ports else _diagonal(source, impedances.reshape(count, ports, ports))


def _impedance_blocks(source: Source) -> tuple[list[_Block], list[_Block]]:
    """The comments that hold only numbers, joined with the lines that they wrap onto, and those with words too."""
    blocks: list[_Block] = []
    remarks: list[_Block] = []
    wraps_onto = None
    for comment in source.comments:
        start = _PORT_IMPEDANCE.match(comment.text)
        if not start and comment.number != wraps_onto:
            continue
        words = source.words(start[1] if start else comment.text)
        numbers = [number for number in map(as_number, words) if number is not None]
        is_numeric = len(numbers) == len(words)
        if start:
            (blocks if is_numeric else remarks).append((comment.number, numbers))
        elif is_numeric:
            blocks[-1][1].extend(numbers)
        wraps_onto = comment.number + 1 if is_numeric and (start or numbers) else None
    return [block for block in blocks if block[1]], remarks


def _note_remarks(source: Source, header: Header, remarks: list[_Block]) -> None:
    """A remark does not set the impedance, but the user must know if it contradicts what does."""
    references = keyword_references(source, header)
    expected = {0, *(option_resistances(source, header) if references is None else references)}
    if lines := [line for line, numbers in remarks if not expected.issuperset(numbers)]:
        source.note(
            f"mentions other port impedances on line {min(lines)}; "
            "they are passed over, as they are not given for each port and frequency"
        )


def _diagonal(source: Source, matrices: Complex) -> Complex:
    """A terminal design gives a matrix (F, N, N), of which a port's own impedance is the diagonal."""
    own = np.diagonal(matrices, axis1=1, axis2=2)
    mutual = np.abs(matrices) * (1 - np.eye(own.shape[1]))
    if (mutual > _NEGLIGIBLE_MUTUAL_SHARE * np.abs(own)[..., None]).any():
        source.note(
            "gives mutual impedances between its terminals, which are passed over; "
            "export it renormalised to 50 ohm for an exact result"
        )
    return own
