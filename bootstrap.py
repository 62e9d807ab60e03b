"""Sets up a virtual environment in .venv, with nothing but Python, and runs one job in it.

python bootstrap.py quickstart    the quick start, into scanned-on-platform.run
python bootstrap.py test [...]    the tests; further arguments go to pytest
python bootstrap.py oldest [...]  some tests, on the lower bounds of the dependencies, in .venv-oldest
python bootstrap.py lint          ruff, mypy and import-linter
"""

import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
OLDEST_ENVIRONMENT = ROOT / ".venv-oldest"
SCRIPTS = "Scripts" if os.name == "nt" else "bin"
DEBIAN_PACKAGES = {"nec2c": "nec2c", "openEMS": "openems"}
ON_ALL_CORES = ("--numprocesses", "logical", "--maxprocesses", "4")
# A few minutes' worth, which between them use every dependency.
OLDEST_TESTS = (
    "tests/array_model",
    "tests/hfss_bridge/exports",
    "tests/hfss_bridge/hfss/test_generated.py",
    "tests/hfss_bridge/openems/test_mesh.py",
    "tests/hfss_bridge/openems/test_runs.py",
    "tests/hfss_bridge/test_wire.py",
    "tests/mlaas/test_bad_input.py",
    "tests/mlaas/test_hfss_workers.py",
    "tests/mlaas/test_report.py",
    "tests/optimizers/test_layouts.py",
    "tests/promises",
    "tests/surrogate",
    "tests/test_lower_bounds.py",
)


def call(program: str, *arguments: str, environment: Path = ENVIRONMENT, **variables: str) -> None:
    command = [shutil.which(program, path=environment / SCRIPTS) or program, *arguments]
    if status := subprocess.call(command, cwd=ROOT, env=os.environ | variables):
        sys.exit(status)


def install(target: str, *options: str, environment: Path = ENVIRONMENT) -> None:
    if not shutil.which("pip", path=environment / SCRIPTS):
        venv.create(environment, with_pip=True)
    arguments = ["install", "--quiet", "--prefer-binary", *options, "--editable", target]
    # Where momwire has no wheel, its C++ takes many minutes to build. Without a compiler it installs as plain Python.
    call("python", "-m", "pip", *arguments, environment=environment, CC="false", CXX="false")


def lower_bounds() -> list[str]:
    """Each "name>=version" of pyproject.toml, as "name==version". Python 3.10 has no TOML parser."""
    text = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    bounds = re.findall(r'"([\w.-]+)[^";\n]*>=\s*([\w.]+)', text)
    return sorted({f"{name}=={version}" for name, version in bounds})


def install_oldest() -> None:
    """What the dependencies themselves need comes at its newest, as a user would get it."""
    if sys.version_info >= (3, 12):
        sys.exit("The oldest releases have no wheels for this Python; run this job with Python 3.10 or 3.11")
    constraints = OLDEST_ENVIRONMENT / "constraints.txt"
    OLDEST_ENVIRONMENT.mkdir(exist_ok=True)
    constraints.write_text("\n".join(lower_bounds()), encoding="utf-8")
    install(".[cluster,hfss,test]", "--constraint", str(constraints), environment=OLDEST_ENVIRONMENT)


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
        call("pytest", *ON_ALL_CORES, *arguments)
    elif job == "oldest":
        install_oldest()
        install_other_solvers()
        call("pytest", *ON_ALL_CORES, *OLDEST_TESTS, *arguments, environment=OLDEST_ENVIRONMENT)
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
