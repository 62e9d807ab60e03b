"""The lines of a table's text that hold anything, with comments told from the rest."""

import re
from typing import NamedTuple

from array_model.io.tables.units import NUMBER

# A spreadsheet's errors, such as #DIV/0!, are cells and not comments.
_MARK = re.compile(r"\s*(?:#(?!DIV/0!|N/A|REF!|VALUE!|NUM!|NULL!|NAME\?)|[%!]|//)+")
_NUMBERED_NAME = re.compile(r"\s*#\d")
_END_COMMENT = re.compile(rf"(?<=\d)\s+(?:[#!]|//|%(?=\s*\w))(?!\s*{NUMBER})(.*)")


class Line(NamedTuple):
    """number: from 1. text: with blanks in place of a comment's mark, so that columns stay aligned."""

    number: int
    text: str
    is_comment: bool = False


def filled_lines(text: str) -> list[Line]:
    """All but blank rows and ruled lines. A comment that ends a row becomes a line of its own, after the row."""
    texts = [(number, line) for number, line in enumerate(text.replace("\xa0", " ").split("\n"), 1) if _is_filled(line)]
    # Where every row of numbers starts like "#1", that is an element's name.
    has_unmarked_numbers = any(not _MARK.match(line) and _has_a_number(line) for _, line in texts)
    lines = []
    for number, line in texts:
        mark = _MARK.match(line)
        if mark and (has_unmarked_numbers or not _NUMBERED_NAME.match(line)):
            if _is_filled(line[mark.end() :]):
                lines.append(Line(number, " " * len(mark[0].expandtabs()) + line[mark.end() :], is_comment=True))
        elif any(sign in line for sign in "#!/%") and (comment := _END_COMMENT.search(line)):
            lines += [Line(number, line[: comment.start()]), Line(number, comment[1], is_comment=True)]
        else:
            lines.append(Line(number, line))
    return lines


def _is_filled(line: str) -> bool:
    rest = line.strip(' \t;,"|\x1a')
    is_ruled = not rest.strip(" \t;,|-=_+:") and bool(re.search(r"[-=_]{3}", rest))
    return bool(rest) and not is_ruled and rest.lower() != "sep=" and not rest.startswith("```")


def _has_a_number(line: str) -> bool:
    return any(re.fullmatch(NUMBER, word) for word in re.split(r'[\s,;|"]+', line))


def line_ranges(numbers: list[int]) -> str:
    """Such as "line 3" or "lines 1 to 4, 9"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    words = [str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
    more = " and more" if len(words) > 6 else ""
    return f"line{'s' * (len(set(numbers)) > 1)} {', '.join(words[:6])}{more}"
