"""What stands before the data: the option line, and the keywords of version 2."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from hfss_bridge.exports import limits
from hfss_bridge.exports.touchstone.options import Options, read_options
from hfss_bridge.exports.touchstone.source import Line, Source, as_number, split_keyword

_COUNT = (r"\+?0*[1-9]\d{0,17}", "a whole number above zero")
# For each keyword of one argument: the argument's pattern, and the same in words.
_ARGUMENTS = {
    "version": (r"[12](?:[.,][01]0*)?", "2.0 or 2.1"),
    "number of ports": _COUNT,
    "number of frequencies": _COUNT,
    "number of noise frequencies": (r"\d{1,18}", "a whole number"),
    "two port data order": (r"12_21|21_12", "12_21 or 21_12"),
    "matrix format": (r"full|lower|upper", "Full, Lower or Upper"),
}
_ONE_PER_PORT = ("reference", "mixed mode order")


@dataclass(frozen=True)
class Header:
    """keywords: the arguments of each, in lower case, under its name as ``split_keyword`` gives it."""

    options: Options
    keywords: dict[str, Line]
    ports: int

    def argument(self, keyword: str, default: str = "") -> str:
        return self.keywords[keyword].text if keyword in self.keywords else default

    @property
    def is_version_2(self) -> bool:
        return self.argument("version").startswith("2")

    @property
    def matrix_format(self) -> str:
        return self.argument("matrix format", "full")

    @property
    def numbers_per_frequency(self) -> int:
        return numbers_per_frequency(self.ports, self.matrix_format)


def numbers_per_frequency(ports: int, matrix_format: str) -> int:
    """The frequency itself, and a pair for each element of the matrix or of its triangle."""
    return 1 + (2 * ports**2 if matrix_format == "full" else ports * (ports + 1))


def read_header(source: Source, ports_in_name: int | None) -> tuple[Header, Iterator[Line]]:
    """The header, and the statements after it."""
    statements = source.statements()
    options, keywords = None, dict[str, Line]()
    following: list[Line] = []
    last_keyword = ""
    for line in statements:
        name, argument = split_keyword(line.text)
        if line.text.startswith("#"):
            if options is None:
                options = read_options(source, line)
            else:
                following.append(line)
        elif name in ("network data", "noise data", "end"):
            following.append(Line(line.number, argument) if name == "network data" else line)
            break
        elif name:
            _require_new_and_known(source, line, keywords)
            keywords[name], last_keyword = Line(line.number, argument.lower()), name
        elif _lacks_arguments(source, last_keyword, keywords, ports_in_name):
            begun = keywords[last_keyword]
            keywords[last_keyword] = Line(begun.number, f"{begun.text} {line.text.lower()}".strip())
        elif options is None:
            _keep_title(source, line)
        else:
            following.append(line)
            break
    if options is None:
        raise source.error(None, "has no option line such as '# GHz S MA R 50' before its data; export it again")
    keywords = {name: _checked(source, name, line) for name, line in keywords.items()}
    header = Header(options, keywords, _port_count(source, keywords, ports_in_name))
    _require_consistent(source, header)
    return header, chain((line for line in following if line.text), statements)


def _require_new_and_known(source: Source, line: Line, keywords: dict[str, Line]) -> None:
    name, written = split_keyword(line.text)[0], line.text.partition("]")[0][:60] + "]"
    if name not in _ARGUMENTS and name not in _ONE_PER_PORT:
        raise source.error(
            line.number,
            f"{written} is no keyword of Touchstone 2.1 at this place, and may change what the data mean; "
            "export a plain Touchstone file, or delete the line if it is only a remark",
        )
    if name in keywords:
        raise source.error(line.number, f"{written} was given on line {keywords[name].number} already; keep one")


def _lacks_arguments(source: Source, name: str, keywords: dict[str, Line], ports_in_name: int | None) -> bool:
    """Whether the next line continues this keyword. Early files of version 2 have no [Network Data] to end it."""
    if name not in _ONE_PER_PORT:
        return bool(name) and not keywords[name].text
    ports = _stated_ports(source, keywords) or ports_in_name or limits.PORTS
    text = keywords[name].text
    return len(source.words(text) if name == "reference" else re.findall("[sdc]", text)) < ports


def _keep_title(source: Source, line: Line) -> None:
    """Text before the option line is a title that lacks its ``!``, unless it is a row of data."""
    words = source.words(line.text)
    if len(words) >= 3 and all(as_number(word) is not None for word in words):
        raise source.error(line.number, "data come before any option line; put one such as '# GHz S MA R 50' first")
    source.comments.append(line)


def _checked(source: Source, name: str, line: Line) -> Line:
    """The keyword's arguments, without the empty cells that a spreadsheet leaves after them."""
    text = line.text.strip(",; \t")
    if name in _ARGUMENTS and not re.fullmatch(_ARGUMENTS[name][0], text):
        raise source.error(line.number, f"the {name} is given as {text[:40]!r}; it must be {_ARGUMENTS[name][1]}")
    return Line(line.number, text)


def _stated_ports(source: Source, keywords: dict[str, Line]) -> int | None:
    name = "number of ports"
    return int(_checked(source, name, keywords[name]).text) if name in keywords else None


def _port_count(source: Source, keywords: dict[str, Line], ports_in_name: int | None) -> int:
    if not (ports := _stated_ports(source, keywords) or ports_in_name):
        raise source.error(
            None, "does not say how many ports it has; add [Number of Ports], or end its name like .s4p for four"
        )
    limits.require_within(ports, limits.PORTS, "ports", source.path)
    if ports_in_name not in (None, ports):
        source.note(f"is read as a {ports}-port, as its [Number of Ports] says, although its name says {ports_in_name}")
    return ports


def _require_consistent(source: Source, header: Header) -> None:
    others = [line for name, line in header.keywords.items() if name != "version"]
    if others and not header.is_version_2:
        # The versions scale Y and Z differently, so the version is not guessed.
        raise source.error(others[0].number, "keywords belong to version 2; begin the file with '[Version] 2.0'")
    if header.options.parameter in "GH" and header.ports != 2:
        raise source.error(
            header.options.line,
            f"{header.options.parameter}-parameters are defined for two ports, not {header.ports}; export S-parameters",
        )
    frequencies = int(header.argument("number of frequencies", "0"))
    limits.require_within(frequencies, limits.FREQUENCIES, "frequencies", source.path)
