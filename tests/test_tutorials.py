"""Each tutorial is followed as written: titled blocks are saved, ``sh`` blocks are run, and Python is executed."""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import mlaas
from hfss_bridge import catalog
from hfss_bridge.hfss.host import Host
from hfss_bridge.hfss.scripting.desktop import Aedt
from mlaas.cli import app
from tests.support.aedt import world
from tests.support.aedt.fixtures import aedt, users_aedt
from tests.support.programs import require

__all__ = ["aedt", "users_aedt"]
pytestmark = pytest.mark.usefixtures("final_report_only")
ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n((?s:.*?))^```', re.MULTILINE)


def follow(name, **names):
    blocks = BLOCK.findall((ROOT / "tutorials" / f"{name}.md").read_text(encoding="utf-8"))
    for language, title, text in blocks:
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for line in text.splitlines():
                program, *arguments = shlex.split(line)
                done = CliRunner().invoke(app, arguments)
                assert (program, done.exit_code) == ("mlaas", 0), f"{line}\n{done.output}{done.exception!r}"
    assert list(Path().rglob("report.html"))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(catalog, "SOLVERS", dict(catalog.SOLVERS))


@pytest.mark.parametrize("name", ["dimensions", "exported-array", "papers", "extending"])
def test_tutorial(name, few_trials):
    follow(name)


def test_the_first_tutorial(short_searches):
    """It sets no limit that needs the whole search, which the quick start's test runs."""
    follow("first-design")


def test_the_python_page_names_everything_public():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in mlaas.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_the_openems_tutorial():
    require("openEMS")
    follow("patches")


def test_the_hfss_tutorial_on_the_fake(aedt, users_aedt, tmp_path, few_steps):
    project = world.save_project(tmp_path / "radar.aedt", Array=world.user_design([-0.9, -0.3, 0.3, 0.9]))
    follow("hfss-overnight", hfss=Aedt(Host(users_aedt.pid)).open_design(str(project), "Array"))


@pytest.mark.parametrize(
    "page",
    sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("tutorials/*.md")]),
    ids=lambda page: page.stem,
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
