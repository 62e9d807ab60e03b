"""All that a test needs of the fake: designs and their files, installations, faults, events and the user's AEDT."""

from contextlib import contextmanager

from tests.support.aedt import link, machine
from tests.support.aedt.designs import (
    auto_setup,
    dipole,
    empty_design,
    finite_array,
    setup,
    sweep,
    tunable_design,
    user_design,
)
from tests.support.aedt.events import events, plan, plan_exports
from tests.support.aedt.geometry import centres
from tests.support.aedt.installations import VERSION, Release, install
from tests.support.aedt.link import CAN_HOLD_THE_GIL, Refused
from tests.support.aedt.project_file import archive, load_project, save_component, save_project
from tests.support.aedt.solving import Job

__all__ = [
    "CAN_HOLD_THE_GIL",
    "Refused",
    "archive",
    "auto_setup",
    "centres",
    "desktop",
    "dipole",
    "empty_design",
    "events",
    "finite_array",
    "install",
    "keep_busy",
    "load_project",
    "plan",
    "plan_exports",
    "registry",
    "save_component",
    "save_project",
    "setup",
    "started_by_user",
    "sweep",
    "tunable_design",
    "user_design",
]


@contextmanager
def started_by_user(version=VERSION, port=50052):
    """The process of an AEDT with a window. "2025.2SV" is the Student edition, and port 0 is no gRPC."""
    with link.start_process() as process:
        try:
            machine.ask("add", process.pid, Release(version[:6], version.endswith("SV")), port, False)
            yield process
        finally:
            process.kill()


def desktop(process_id):
    """An AEDT's oDesktop, for a test to act as its user or as a script inside it. No PyAEDT takes part."""
    return next(each for each in reversed(machine.current().desktops) if each.process == process_id)


def keep_busy(process_id, polls):
    """Let an AEDT run a solve of the user's own, which ends after so many polls."""
    desktop(process_id).jobs.append(Job(None, lambda: None, polls=polls))


def registry():
    """The settings that all AEDTs share, such as "Desktop/ActiveDSOConfigurations/HFSS"."""
    return machine.current().registry
