"""The columns beside a weight that switch its port off, invert it or attenuate it."""

import re

import numpy as np

from array_model.base.arrays import Complex, Mask, Real
from array_model.io.array_tables.levels import wave_sizes
from array_model.io.tables.table import Cells, Table

_STATES = {"1": True, "true": True, "yes": True, "on": True, "0": False, "false": False, "no": False, "off": False}
_OTHER_STATES = {"ok", "good", "bad", "fail", "failed", "dead", "enabled", "disabled", "y", "n"}
_SIGNS = {"+": 1.0, "+1": 1.0, "1": 1.0, "-": -1.0, "-1": -1.0, "−": -1.0}
_NAMES_A_SWITCH = re.compile(
    r"(?<![a-z])(en|enabled?|on|off|active|state|status|used?|sw|switch"
    r"|fail\w*|dead|disabled?|muted?|inv\w*|flip\w*)(?![a-z])",
    re.I,
)


def _words(column: Cells) -> list[str]:
    return [re.sub(r"[.,]0+$", "", text.lower()) for text in column.texts]


def looks_like_a_switch(column: Cells) -> bool:
    """Whether it says on for some rows and off for others. Ones and zeros need a heading that suggests it."""
    words = set(_words(column))
    is_named = column.heading.name == "on" or _NAMES_A_SWITCH.search(column.heading.text)
    return len(words) > 1 and words <= {*_STATES, *_OTHER_STATES} and bool(words != {"0", "1"} or is_named)


def is_switched_on(table: Table) -> Mask:
    """For each row, (R,)."""
    is_on = np.ones(len(table.lines), bool)
    for name in (name for name in ("on", "terminated") if name in table):
        column = table.column(name)
        states = [_STATES.get(word) for word in _words(column)]
        if None in states:
            raise table.refusal(f"{column.label} is neither 1 nor 0; write one of them", states.index(None))
        is_on &= np.array(states) == (name == "on")
        table.use(column, f"whether the port is {name}")
    return is_on


def polarities(table: Table) -> Real:
    """1 or -1 for each row, (R,)."""
    if "polarity" not in table:
        return np.ones(len(table.lines))
    column = table.column("polarity")
    signs = [_SIGNS.get(word) for word in _words(column)]
    if None in signs:
        raise table.refusal(f"{column.label} is neither + nor -; write one of them", signs.index(None))
    table.use(column, "the sign")
    return np.array(signs)


def require_no_unknown_switch(table: Table) -> None:
    for column in table.unused():
        is_sign = len(words := set(_words(column))) > 1 and words <= _SIGNS.keys()
        if column.heading.name is None and (looks_like_a_switch(column) or is_sign):
            raise table.refusal(
                f'{column.label} may switch ports off or invert them. Head it "on" if 1 or yes means that a port is '
                'driven, or "polarity" if it is a sign. '
                'Otherwise head it "comment", and list dead ports in array.failed'
            )


def require_same_attenuation(table: Table, waves: Complex) -> None:
    """Refuse an attenuation beside the amplitudes, unless it says the same within its steps."""
    if "attenuation" not in table or (column := table.column("attenuation")) not in table.unused():
        return
    sizes = np.nan_to_num(wave_sizes(table, "attenuation", has_phase=True)[0]) * (waves != 0)
    if not np.allclose(sizes * np.abs(waves).max(), np.abs(waves) * sizes.max(), rtol=0.07):
        raise table.refusal(
            f"{column.label} gives other amplitudes than the column beside it. If both apply, "
            'combine them into one column; if not, head the one that does not "comment"'
        )
