"""Starting a run in a folder, or taking up the one there if the project is still the same."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from array_model.base.errors import InputError
from array_model.geometry.orientation import frames_of
from array_model.io.files import digest_of
from array_model.io.held_files import retrying
from mlaas.project.job import Job
from mlaas.record.records import FORMAT_VERSION, Manifest
from mlaas.record.run_folder import RunFolder
from mlaas.record.stored_project import from_stored_form, solver_traits, stored_form, stored_project

_OUTPUTS = ("design.csv", "result.json", "report.html", "simulations", "front.csv", "front", "beam-table.csv")
# Keys that decide how far a run goes, what it learns from or what is shown of it, never what any simulation gives.
_FREE_TO_CHANGE = (
    "budget",
    "surrogate.runs",
    "unit",
    "thermal",
    "report.amplitude_error",
    "report.phase_error",
    "report.approximation",
    "report.collection",
)
# Keys that say how a simulation is judged, and so may be mended until one has been.
_JUDGING = ("feed", "beam", "scan", "region", "goal", "optimizer", "array.failed", "array.weights", "vary.excitation")
# No file's name holds it.
_NUMBERED = "/"


def check_folder(folder: RunFolder, job: Job, seed: int | None) -> None:
    """Refuse a folder that holds another project's run, or someone's files under our names."""
    folder.require_short_path()
    if not folder.exists:
        if folder.path.is_file():
            raise InputError(f"{folder.path}: is a file; give --out a folder")
        if taken := [name for name in _OUTPUTS if (folder.path / name).exists()]:
            raise InputError(f"{folder.path}: holds a {taken[0]} that no run wrote; use another --out")
    elif not has_only_failed(folder) and (changes := _changes(folder, job, seed)):
        raise InputError(
            f"no longer matches its run in {folder.path}: {'; '.join(changes[:6])}. "
            "Undo that, or use another --out for a new run"
        )


def begin_run(folder: RunFolder, job: Job, name: str, seed: int | None) -> None:
    """Start the record, or take up a budget that has changed."""
    current: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "project": stored_form(job.project),
        "inputs": _input_digests(job),
        "solver_traits": solver_traits(job.project.solver),
    }
    if not folder.exists or _starts_afresh(folder, job, seed):
        for trial in folder.trials():
            for record in trial.folder.glob("*.json"):
                retrying(record.unlink)
        layout, orientations = job.design.positions, job.design.orientations
        folder.keep_manifest(Manifest(name=name, seed=seed or 0, layout=layout, orientations=orientations, **current))
        return
    manifest = folder.manifest()
    was, now = stored_project(manifest).budget, job.project.budget
    if manifest.stopped in ("no_progress", "budget") and now.simulations > was.simulations:
        current.update(stopped=None, patience_from=len(folder.trials()))
    elif now.patience > was.patience:
        current.update(stopped=None)
    folder.update(**current)


def _starts_afresh(folder: RunFolder, job: Job, seed: int | None) -> bool:
    """An unchanged project keeps its failed layouts, whose solves may need only their export repeated."""
    is_retried = folder.manifest().stopped == "solver_failure" and folder.trials()
    return has_only_failed(folder) and not (is_retried and not _changes(folder, job, seed))


def has_only_failed(folder: RunFolder) -> bool:
    """Whether the run failed before it had solved anything, so that a mended project may start here afresh."""
    has_failed = folder.manifest().stopped in ("bad_input", "solver_failure")
    return has_failed and not any(folder.path.glob("*/*/response.npz"))


def _changes(folder: RunFolder, job: Job, seed: int | None) -> list[str]:
    """How a job differs from the folder's in anything that its simulations depend on, in words."""
    manifest, project = folder.manifest(), job.project
    free = (*_FREE_TO_CHANGE, *(f"solver.{key}" for key in project.solver.operational))
    if manifest.stopped == "bad_input" and not any(trial.validation for trial in folder.trials()):
        free += _JUDGING

    # Through the schema again, so that keys added since the run began have their defaults on both sides.
    was, now = (
        each.model_dump(mode="json", by_alias=True)
        for each in (stored_project(manifest), from_stored_form(stored_form(project)))
    )
    changes = [text for key, text in _differences(was, now, "") if not key.startswith(free)]
    if not changes and not _is_same_layout(manifest, job):
        changes.append("array.file has other positions")
    if not changes and not np.allclose(frames_of(manifest.orientations), job.design.frames, rtol=0, atol=1e-9):
        changes.append("array.file turns the elements another way")
    judging_files = (project.array.weights, project.feed.file) if "feed" in free else ()
    changes += _changed_inputs(manifest, job, judging_files)
    if seed is not None and seed != manifest.seed:
        changes.append(f"the seed was {manifest.seed}, and is now {seed}")
    return changes


def _is_same_layout(manifest: Manifest, job: Job) -> bool:
    was, now = manifest.layout, job.design.positions
    return was.shape == now.shape and np.allclose(was, now, rtol=0, atol=1e-9 * job.design.wavelength)


def _differences(was: Any, now: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(was, dict) and isinstance(now, dict):
        for name in {**was, **now}:
            yield from _differences(was.get(name), now.get(name), f"{key}.{name}".lstrip("."))
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for number, pair in enumerate(zip(was, now, strict=True), 1):
            yield from _differences(*pair, f"{key}[{number}]" if len(was) > 1 or isinstance(was[0], dict) else key)
    elif isinstance(was, float) and isinstance(now, float):
        if not math.isclose(was, now, rel_tol=1e-9):
            yield key, f"{key} was {was:g}, and is now {now:g}"
    elif was != now:
        before, after = ("left out" if value is None else str(value)[:50] for value in (was, now))
        yield key, f"{key} was {before}, and is now {after}"


def accept_change(folder: RunFolder, path: Path, former_digest: str) -> None:
    """Let a run be resumed after we ourselves have changed one of its inputs, in nothing that it does not set."""
    inputs = folder.manifest().inputs
    if inputs.get(path.name) == former_digest:
        folder.update(inputs=inputs | {path.name: digest_of(path)})


def _inputs(job: Job) -> dict[str, Path]:
    """The files that decide the result, by name. Of several with one name, all but the last have a number too."""
    paths = list(
        dict.fromkeys([*job.project.solver.inputs(), *filter(None, [job.project.array.weights, job.project.feed.file])])
    )
    left, found = Counter(path.name for path in paths), {}
    for path in paths:
        left[path.name] -= 1
        found[f"{path.name}{_NUMBERED}{left[path.name]}" if left[path.name] else path.name] = path
    return found


def _input_digests(job: Job) -> dict[str, str]:
    return {key: digest_of(path) for key, path in _inputs(job).items()}


def _changed_inputs(manifest: Manifest, job: Job, free: tuple[Path | None, ...]) -> Iterator[str]:
    """In words, apart from the ``free`` ones.

    The first release kept only the last of the files with one name, so its runs cannot check the rest.
    """
    inputs, solver = _inputs(job), job.project.solver
    knows_numbered = any(_NUMBERED in key for key in manifest.inputs)
    names = Counter(path.name for path in inputs.values())
    for key, path in inputs.items():
        is_checked = path not in free and (knows_numbered or _NUMBERED not in key)
        if is_checked and manifest.inputs.get(key) != digest_of(path):
            name = path.name if names[path.name] == 1 else f"{path.parent.name}/{path.name}"
            yield f"{name} has changed{solver.if_input_changed if path in solver.inputs()[:1] else ''}"
