"""One archive for a bug report, with what is needed to mend a failure from afar. Nothing here sends it anywhere."""

import getpass
import json
import platform
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from itertools import pairwise
from pathlib import Path

from array_model.base.errors import SolverError
from array_model.io.files import replacing
from hfss_bridge.hfss.bug_report.heads import export_heads
from hfss_bridge.hfss.bug_report.names import names_in_export, names_in_record, names_in_text
from hfss_bridge.hfss.bug_report.redaction import Redaction
from hfss_bridge.hfss.files.attempts import Attempt
from hfss_bridge.hfss.installation import installations, is_insecure_allowed
from hfss_bridge.hfss.scripting.message_window import is_general
from hfss_bridge.hfss.scripting.recording import Entry, records_in
from hfss_bridge.hfss.scripting.starting import AEDT_LOG
from hfss_bridge.hfss.settings import HfssSettings

BUNDLE = "bug-report.zip"
FORMAT_VERSION = 1
# Enough for two attempts at a layout, each with its second export.
_CONNECTIONS, _PROJECTS = 6, 3
_LOG_LINES = 300
_NAMED_IN_PROJECT = re.compile(rb"\b(?:Name=|VariableProp\()'([^'\r\n]{1,200})'")
_NAMED_AS_PARAMETER = re.compile(r"vary\.parameters\.(\$?\w+)")

_DESCRIPTIONS = {
    "outcome.txt": "what went wrong, or what the doctor found",
    "about.json": "the versions of mlaas, PyAEDT, Python, the system and AEDT, and the keys of [solver]",
    "calls/": "the native calls to AEDT and their answers, for the last three copies of the design",
    "messages.txt": "what AEDT's Message Manager showed",
    "logs/": "the ends of AEDT's and PyAEDT's logs",
    "exports/": "the convergence table, and the first lines of the exported files",
}
_LEFT_OUT = """\
Geometry is left out: no shape is described, and every dimension and location is zero. The names of your projects,
designs, variables, parts, ports and folders are replaced. Frequencies, solver settings, port powers and the first few
field values and S-parameters remain. AEDT may word a name in a way that we miss, so read the files before
you share them.
"""
_INCLUDED = """\
As you asked, it holds your names and every dimension that passed between mlaas and AEDT, but not your project file.
"""


def write_bundle(
    path: Path,
    folder: Path,
    attempt: Attempt | None,
    settings: HfssSettings,
    outcome: str,
    *,
    include_design: bool = False,
) -> str:
    """Write the archive from a session's ``folder`` and its last attempt. Returns the list of what it holds."""
    records = _of_last_projects({record.name: _entries(record) for record in records_in(folder)[-_CONNECTIONS:]})
    messages = _messages([entry for entries in records.values() for entry in entries])
    texts = {"outcome.txt": outcome, "messages.txt": messages} | dict(_logs(folder))
    heads = dict(export_heads(attempt, include_design)) if attempt else {}

    names = None if include_design else set(_names(records, texts | heads, attempt, settings))
    redaction = Redaction(names, _labelled_folders(records, folder))
    files = {name: redaction.text(text) for name, text in (texts | heads).items() if text}
    # Accents stay as they are, so that a user who searches the archive for a name would find it.
    files["about.json"] = json.dumps(_about(settings, redaction, include_design), indent=1, ensure_ascii=False)
    for name, entries in records.items():
        files[f"calls/{name}"] = "".join(
            json.dumps(entry, ensure_ascii=False) + "\n" for entry in redaction.record(entries)
        )

    held = [f"  {key:14}{words}" for key, words in _DESCRIPTIONS.items() if any(n.startswith(key) for n in files)]
    listing = "\n".join(["It holds:", *held, _INCLUDED if include_design else _LEFT_OUT]) + "It has been sent nowhere."
    with replacing(path) as stream, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", f"This archive was written by mlaas-hfss for a bug report. {listing}\n")
        for name in sorted(files):
            archive.writestr(name, files[name].encode("utf-8", "backslashreplace"))
    return listing


def _entries(record: Path) -> list[Entry]:
    entries: list[Entry] = []
    for line in record.read_text(encoding="utf-8").splitlines():
        # A worker that was killed may have left half a line.
        with suppress(ValueError):
            entries.append(json.loads(line))
    for question, reply in _message_queries(entries):
        # Asked about no project, AEDT also gives the messages of the user's other work, which is not ours to report.
        if not question["arguments"][0]:
            reply["answer"] = list(filter(is_general, reply["answer"]))
    return entries


def _of_last_projects(records: dict[str, list[Entry]]) -> dict[str, list[Entry]]:
    """The records without the steps in earlier working copies, of which a night's run has hundreds."""
    wanted, kept = _projects(records)[-_PROJECTS:], dict[str, list[Entry]]()
    for name, entries in records.items():
        is_wanted, kept[name] = True, []
        for entry in entries:
            is_wanted = _project_of(entry) in wanted if "step" in entry else is_wanted
            if is_wanted or "interface" in entry:
                kept[name].append(entry)
    return kept


def _projects(records: dict[str, list[Entry]]) -> list[str]:
    return list(
        dict.fromkeys(_project_of(entry) for entries in records.values() for entry in entries if "step" in entry)
    )


def _project_of(step: Entry) -> str:
    return str(step["arguments"][0]["project"])


def _message_queries(entries: list[Entry]) -> list[tuple[Entry, Entry]]:
    return [
        (call, reply) for call, reply in pairwise(entries) if call.get("call") == "GetMessages" and reply.get("answer")
    ]


def _messages(entries: list[Entry]) -> str:
    lines = dict.fromkeys(line for _, reply in _message_queries(entries) for line in reply["answer"])
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _logs(folder: Path) -> Iterator[tuple[str, str]]:
    for name in (AEDT_LOG, "pyaedt.log"):
        with suppress(OSError):
            lines = (folder / name).read_text(encoding="utf-8", errors="replace").splitlines(keepends=True)
            yield f"logs/{name}", "".join(lines[-_LOG_LINES:])


def _names(
    records: dict[str, list[Entry]], texts: dict[str, str], attempt: Attempt | None, settings: HfssSettings
) -> Iterator[str]:
    """All that may be the user's: from AEDT's answers and messages, the project file, the keys and the machine."""
    for entries in records.values():
        yield from names_in_record(entries)
    yield from names_in_text(texts.get(f"logs/{AEDT_LOG}", ""))
    for name, text in texts.items():
        yield from names_in_export(text) if name.startswith("exports/") else ()
    if attempt is not None and settings.project is not None:
        with suppress(OSError):
            in_file = set(_NAMED_IN_PROJECT.findall(attempt.project.read_bytes()))
            yield from (name.decode("utf-8", "replace") for name in in_file)
    yield from (path.stem for path in (settings.project, settings.component) if path)
    yield from (settings.design or "", *(settings.setup or "").split(":"), *(settings.ports or ()))
    yield from settings.variables.names if settings.variables else ()
    yield from settings.varied.ranges if settings.varied else ()
    # A project file may be refused before its solver is known.
    yield from _NAMED_AS_PARAMETER.findall(texts["outcome.txt"])
    yield platform.node()
    with suppress(OSError, KeyError, ImportError):
        yield getpass.getuser()


def _labelled_folders(records: dict[str, list[Entry]], folder: Path) -> dict[str, str]:
    """The folders that the steps worked in. A replay puts its own in their place."""
    places = dict.fromkeys(str(Path(project).parent) for project in _projects(records))
    labels = {place: f"<project{number}>" for number, place in enumerate(places, 1)}
    return dict(sorted((labels | {str(folder.absolute()): "<session>"}).items(), key=lambda pair: -len(pair[0])))


def _about(settings: HfssSettings, redaction: Redaction, include_design: bool) -> dict[str, object]:
    versions: dict[str, str | None] = dict.fromkeys(("mlaas-hfss", "pyaedt"))
    for package in versions:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    installed = {}
    with suppress(SolverError):
        installed = {str(each): redaction.text(each.build_description()) for each in installations()}
    keys = settings.model_dump(mode="json", exclude_defaults=True)
    return {
        "format_version": FORMAT_VERSION,
        "includes_design": include_design,
        **versions,
        "python": platform.python_version(),
        "system": platform.platform(),
        "aedt": installed,
        "insecure_connection_allowed": is_insecure_allowed(),
        "solver": redaction.renamed(keys),
    }
