import pytest


@pytest.fixture
def _no_report(monkeypatch):
    """Drawing takes seconds, and has tests of its own."""
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
