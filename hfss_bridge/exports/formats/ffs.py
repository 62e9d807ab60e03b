"""CST's far-field source, .ffs: items that each have a ``//`` caption, and then a block of rows for each frequency."""

import re
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from array_model.base.errors import InputError
from array_model.io.files import read_text
from hfss_bridge.exports import limits
from hfss_bridge.exports.formats.pattern import Field, PortPattern, Watts, on_grid, require_distinct
from hfss_bridge.exports.formats.rows import as_complex, rows_of_numbers
from hfss_bridge.exports.number_text import numbers_in, plain_numbers

_CAPTION = re.compile(r"//[^\n]*")
_COLUMNS = ["phi", "theta", "Re E-theta", "Im E-theta", "Re E-phi", "Im E-phi"]
_AXES = {"zaxis": [0, 0, 1], "xaxis": [1, 0, 0]}
# CST drives a port with a wave of 1 sqrt(W) peak.
CST_WATTS = 0.5

Span = tuple[int, int]


def read_ffs(path: Path) -> list[PortPattern]:
    """The fields are for the stated stimulated power, and their phase refers to the stated position."""
    text = read_text(path, limits.DATA_BYTES)
    items = _items(text)

    def spans(word: str) -> list[Span]:
        return [span for caption, span in items if word in caption]

    def numbers(word: str, span: Span, count: int) -> list[float]:
        values = numbers_in(plain_numbers(text[span[0] : span[1]]))
        if values is None or len(values) != count:
            line = text.count("\n", 0, span[0]) + 1
            raise InputError(f"{path}, line {line}: {count} numbers should follow this {word}; export the file again")
        return values

    grids, blocks = spans("samples"), spans("re(e")
    if not blocks or len(grids) != len(blocks) or len(spans("power")) != 1:
        raise InputError(
            f"{path}: lacks the powers, the counts of samples or the fields of a CST far-field source of version 3; "
            "export it again with Farfield Source (ASCII)"
        )
    if (kinds := [text[slice(*span)].strip() for span in spans("datatype")]) and kinds[0].lower() != "farfield":
        raise InputError(f"{path}: holds CST data of type {kinds[0][:40]!r}; export it with the type Farfield")
    for span in spans("#frequencies"):
        if (announced := numbers("count", span, 1)[0]) != len(blocks):
            raise InputError(f"{path}: announces {announced:g} frequencies but holds {len(blocks)}; export it again")
    for name, usual in _AXES.items():
        if any(not np.allclose(numbers("axis", span, 3), usual, atol=1e-6) for span in spans(name)):
            raise InputError(f"{path}: its axes are turned from the model's; export it with the global axes")
    x, y, z = next((numbers("position", span, 3) for span in spans("position")), [0.0] * 3)
    powers = np.reshape(numbers("caption of powers", spans("power")[0], 4 * len(blocks)), (-1, 4))
    require_distinct(powers[:, 3].tolist(), path)

    def field(block: int) -> Field:
        phis, thetas = numbers("caption of counts", grids[block], 2)
        rows = rows_of_numbers(path, text, blocks[block], (int(phis), int(thetas)), _COLUMNS)
        # CST writes -1 for a power that it does not know.
        radiated, accepted, incident = np.where(powers[block, :3] < 0, np.nan, powers[block, :3]).tolist()
        watts = Watts(incident=incident, accepted=accepted, radiated=radiated)
        return Field(*on_grid(rows[:, 1], rows[:, 0], as_complex(rows[:, 2:]), path), watts)

    return [PortPattern(tuple(powers[:, 3].tolist()), field, origin=(x, y, z), usual_watts=CST_WATTS)]


def _items(text: str) -> list[tuple[str, Span]]:
    """Each caption, in lower case and without blanks, and where the values under it start and end."""
    captions = list(islice(_CAPTION.finditer(text), 2 * limits.FREQUENCIES + 100))
    ends = [following.start() for _, following in pairwise(captions)] + [len(text)]
    return [(re.sub(r"\s", "", each[0].lower()), (each.end(), end)) for each, end in zip(captions, ends, strict=False)]
