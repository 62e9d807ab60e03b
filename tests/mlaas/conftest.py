import itertools

import pytest

import mlaas
from tests.support.projects import changed


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than the small runs that most tests make."""
    monkeypatch.setattr("mlaas.publishing.write_report", lambda *arguments: None)


@pytest.fixture
def run(tmp_path, no_report):
    """Runs a project, with some tables changed, in a new folder and without drawing its report."""
    folders = (tmp_path / str(number) for number in itertools.count())
    return lambda project, **tables: mlaas.run(changed(project, **tables), next(folders))
