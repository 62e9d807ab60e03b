"""Sets up a virtual environment in .venv, with nothing but Python, and runs one job in it.

python bootstrap.py quickstart    the quick start, into scanned-on-platform.run
python bootstrap.py test [...]    the tests; further arguments go to pytest
python bootstrap.py lint          ruff, mypy and import-linter
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
DEBIAN_PACKAGES = {"nec2c": "nec2c", "openEMS": "openems"}


def call(program: str, *arguments: str, **variables: str) -> None:
    command = [shutil.which(program, path=SCRIPTS) or program, *arguments]
    if status := subprocess.call(command, cwd=ROOT, env=os.environ | variables):
        sys.exit(status)


def install(target: str) -> None:
    if not shutil.which("pip", path=SCRIPTS):
        venv.create(ENVIRONMENT, with_pip=True)
    # Where momwire has no wheel, its C++ takes many minutes to build. Without a compiler it installs as plain Python.
    call("python", "-m", "pip", "install", "--quiet", "--prefer-binary", "--editable", target, CC="false", CXX="false")


def install_other_solvers() -> None:
    """The tests' independent judge, and openEMS. Where they cannot be had, the tests that need them say so."""
    missing = [package for program, package in DEBIAN_PACKAGES.items() if not shutil.which(program)]
    if not missing or not shutil.which("apt-get"):
        return
    as_root = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
    quietly = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    if not as_root or shutil.which("sudo"):
        subprocess.call([*as_root, "apt-get", "update", "-qq"], env=quietly)
        for package in missing:
            command = [*as_root, "apt-get", "install", "-qq", "--yes", "--no-install-recommends", package]
            subprocess.call(command, env=quietly, stdout=subprocess.DEVNULL)


def main(job: str = "", *arguments: str) -> None:
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("mlaas-hfss needs Python 3.10 or later")
    if job == "quickstart":
        install(".")
        call("mlaas", "run", str(Path("projects", "examples", "scanned-on-platform.toml")), *arguments)
    elif job == "test":
        install(".[test]")
        install_other_solvers()
        call("pytest", "--numprocesses", "logical", "--maxprocesses", "4", *arguments)
    elif job == "lint":
        install(".[test,lint]")
        call("ruff", "check", ".")
        call("ruff", "format", "--check", ".")
        call("mypy")
        call("lint-imports")
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
