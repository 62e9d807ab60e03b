import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from tests.support import shortcuts

# Tests already run on all cores, so their searches start no workers of their own.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_thread_per_worker():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def real_exports():
    """The folder of real HFSS exports, which are other people's files and are not shipped."""
    folder = os.environ.get("MLAAS_TEST_DATA")
    if not folder:
        pytest.skip("MLAAS_TEST_DATA does not name the folder of real HFSS exports")
    return Path(folder)


@pytest.fixture
def short_searches(monkeypatch):
    shortcuts.shorten_searches(monkeypatch)


@pytest.fixture
def few_steps(monkeypatch, short_searches):
    """Comes after ``short_searches``, so that it prevails in a module which uses that."""
    shortcuts.cut_searches_to_a_few_steps(monkeypatch)


@pytest.fixture
def no_rendering(monkeypatch):
    shortcuts.skip_rendering(monkeypatch)


@pytest.fixture
def final_report_only(monkeypatch):
    shortcuts.publish_only_at_the_end(monkeypatch)


@pytest.fixture
def few_trials(monkeypatch):
    shortcuts.study_few_trials(monkeypatch)
