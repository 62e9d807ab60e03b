"""The manual against the product: its examples are accepted, it has every key, and its links find their headings."""

import re
import shutil
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel
from typer.testing import CliRunner

import mlaas
from hfss_bridge.catalog import solver_class
from mlaas.cli import app
from mlaas.project.reading import read_tables
from mlaas.project.schema import Project
from tests.support.aedt.fixtures import aedt
from tests.support.programs import require

__all__ = ["aedt"]
ROOT = Path(__file__).parents[1]
REFERENCE = sorted(ROOT.glob("docs/*.md"))
PAGES = [ROOT / "README.md", *REFERENCE, *sorted(ROOT.glob("tutorials/*.md"))]
BLOCK = re.compile(r"^```(\w+).*\n((?s:.*?))^```", re.MULTILINE)
PAGE_OF_SOLVER = {
    "ideal": "project-file",
    "wire": "project-file",
    "openems": "openems",
    "hfss": "hfss",
    "files": "exports",
}


def read(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def examples(name):
    return [text for language, text in BLOCK.findall(read(name)) if language == "toml"]


def tables_of(text):
    Path("example.toml").write_text(text, encoding="utf-8")
    return read_tables(Path("example.toml"))


@pytest.fixture(scope="module")
def files_that_examples_name(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        row = tables_of(examples("recipes")[0]) | {"vary": {}, "goal": {}}
        mlaas.run(row | {"report": {"frequencies": ["3.5 GHz"]}}, "row.run")
        assert CliRunner().invoke(app, ["export", "row.run", "--out", "export"]).exit_code == 0
    (folder / "mask.csv").write_text("theta,lower,upper\n30,,-20\n60,,-20\n", encoding="utf-8")
    for name in ("radar.aedt", "mast.aedt", "patch.aedt", "patch.a3dcomp"):
        (folder / name).touch()
    return folder


class Started(Exception):
    """A run reports its start once its project has passed every check, and before it solves anything."""


def stop(line):
    raise Started


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(text, id=f"{page.stem}-{number}")
        for page in REFERENCE
        for number, text in enumerate(examples(page.stem), 1)
    ],
)
def test_an_example_is_accepted(text, files_that_examples_name, aedt, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files_that_examples_name, tmp_path / "work"))
    project = tables_of(text)
    if "solver" not in project:
        project = tables_of(examples("recipes")[0]) | project
    if project["solver"]["name"] == "openems":
        require("openEMS")
    with pytest.raises(Started):
        mlaas.run(project, progress=stop)


def keys_within(annotation):
    """The keys of every table that a type can hold, at any depth."""
    keys = set().union(*map(keys_within, get_args(annotation)))
    for name, field in getattr(annotation, "model_fields", {}).items() if is_a_table(annotation) else ():
        keys |= {field.alias or name, *keys_within(field.annotation)}
    return keys


def is_a_table(annotation):
    return isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel)


def words_set_as_code(text):
    code = [block for _, block in BLOCK.findall(text)] + re.findall("`([^`]+)`", BLOCK.sub("", text))
    return set(re.findall(r"\w+", " ".join(code)))


@pytest.mark.parametrize("table", Project.model_fields)
def test_every_key_of_a_project_is_documented(table):
    page = read("geometry" if table in ("element", "platform") else "project-file")
    assert {table, *keys_within(Project.model_fields[table].annotation)} - words_set_as_code(page) == set()


@pytest.mark.parametrize(("name", "page"), PAGE_OF_SOLVER.items())
def test_every_key_of_a_solver_is_documented(name, page):
    assert keys_within(solver_class(name)) - words_set_as_code(read(page)) == set()


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall("^#+ (.+)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_find_their_headings(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [(file, name) for file, name in links if name not in anchors(page.parent / (file or page.name))] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_source_files_that_a_page_names_exist(page):
    folders = "array_model|hfss_bridge|surrogate|optimizers|mlaas|projects|tests|benchmarks|docs"
    named = re.findall(rf"`((?:{folders})/[\w./-]*)`", page.read_text(encoding="utf-8"))
    assert [path for path in named if not (ROOT / path).exists()] == []
