"""A record of calls in the form in which it may be shown to others, and still be replayed."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from hfss_bridge.hfss.bug_report.dimensions import call_without_dimensions, text_without_dimensions, zeroed
from hfss_bridge.hfss.bug_report.names import Pseudonyms
from hfss_bridge.hfss.scripting.recording import Entry

# The fields of our own steps' arguments whose keys are names, and those whose values are dimensions. A steered
# beam's phases would give the positions away.
_BY_NAME, _DIMENSIONS = (
    ("variables", "waves", "impedances"),
    ("positions", "orientations", "variables", "waves", "values", "wavelength"),
)
# The keys of a saved setup that we read. Others may hold the user's expressions.
_SETUP_KEYS = re.compile(r"(Setup|Solve|Range)?Type|(Is)?Enabled|PortsOnly|Save\w+|RangeCount|M\w+Passes|MaxDeltaS")
_FREQUENCY_KEYS = re.compile(r"Frequency|Range(Start|End|Step)")


class Redaction:
    """Writes ``folders`` as their labels. Unless ``names`` is None, it also replaces those, and drops dimensions."""

    def __init__(self, names: Iterable[str] | None, folders: dict[str, str]) -> None:
        self._pseudonyms = None if names is None else Pseudonyms(names)
        self._folders = folders

    def text(self, text: str) -> str:
        """Prose, such as a message or a log."""
        # Names first, since one such as "Patch 15mm" would no longer be found once its number was zero.
        return text_without_dimensions(self.renamed(text)) if self._pseudonyms else self.renamed(text)

    def renamed(self, value: Any) -> Any:
        """Text, or any nesting of lists and tables of it. The tables' keys are left alone."""
        if isinstance(value, list):
            return [self.renamed(each) for each in value]
        if isinstance(value, dict):
            return {key: self.renamed(each) for key, each in value.items()}
        if not isinstance(value, str):
            return value
        for folder, label in self._folders.items():
            for spelling in (folder.replace("\\", "\\\\"), folder.replace("\\", "/"), folder):
                value = value.replace(spelling, label)
        return self._pseudonyms(value) if self._pseudonyms else value

    def record(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        methods: dict[int, str] = {}
        for entry in entries:
            if "call" in entry:
                methods[entry["number"]] = entry["call"]
                yield entry | {"arguments": self._of_call(entry["call"], entry["arguments"])}
            elif "answer" in entry:
                yield entry | {"answer": self._of_call(methods[entry["number"]], entry["answer"])}
            elif "step" in entry:
                yield entry | {"arguments": [self._of_our_own(each) for each in entry["arguments"]]}
            elif "result" in entry:
                yield {"result": self._of_our_own(entry["result"])}
            elif "error" in entry:
                yield entry | {"text": self.text(entry["text"])}
            elif "read" in entry:
                yield entry | {"content": self._of_blocks(entry["content"]) if self._pseudonyms else entry["content"]}
            else:
                yield entry

    def _of_call(self, method: str, value: Any) -> Any:
        if self._pseudonyms and method == "GetDataModel":
            # The name in this JSON can be recognised only once it has been decoded.
            return self.renamed(call_without_dimensions(method, value))
        return call_without_dimensions(method, self.renamed(value)) if self._pseudonyms else self.renamed(value)

    def _of_our_own(self, value: Any) -> Any:
        """An argument or the result of a step."""
        if not self._pseudonyms:
            return self.renamed(value)
        if isinstance(value, list):
            return list(map(self.text, value))
        if not isinstance(value, dict):
            return self.renamed(value)
        if "element" in value:
            return None
        redacted = self.renamed(value)
        redacted |= {key: self._keys_renamed(value[key]) for key in _BY_NAME if key in value}
        redacted |= {key: zeroed(redacted[key]) for key in _DIMENSIONS if key in value}
        if "parameters" in value:
            redacted["parameters"] = self._keys_renamed(
                {name: self._of_variable(each) for name, each in value["parameters"].items()}
            )
        redacted |= {key: list(map(self.text, value[key])) for key in ("notes", "errors") if key in value}
        return redacted | ({"room": [[None, None], [None, None]]} if "room" in value else {})

    def _of_variable(self, fields: dict[str, Any]) -> dict[str, Any]:
        """Its kind and unit are our own words, even where the user has called a variable "length"."""
        return fields | {"value": 0.0} | {key: self.renamed(fields[key]) for key in ("depends_on",) if key in fields}

    def _keys_renamed(self, table: dict[str, Any]) -> dict[str, Any]:
        return {self.renamed(name): value for name, value in table.items()}

    def _of_blocks(self, blocks: dict[str, Any]) -> dict[str, Any]:
        """Setups, sweeps or ranges of a project file, by name."""
        named = {name: block for name, block in blocks.items() if isinstance(block, dict | list)}
        return {self.renamed(name): self._of_block(block) for name, block in named.items()}

    def _of_block(self, block: Any) -> Any:
        if isinstance(block, list):
            return [self._of_block(each) for each in block]
        kept = {key: value for key, value in block.items() if _SETUP_KEYS.fullmatch(key)}
        kept |= {key: self.renamed(value) for key, value in block.items() if _FREQUENCY_KEYS.fullmatch(key)}
        return kept | {key: self._of_blocks(block[key]) for key in ("Sweeps", "SweepRanges") if key in block}
