import pytest


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than the small runs that most tests make."""
    monkeypatch.setattr("mlaas.publishing.write_report", lambda *arguments: None)
