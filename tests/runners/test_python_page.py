"""docs/python.md is true: its examples run, and it names all that is public."""

import re

import pytest

import runners
from tests.runners.studies import ROOT, _no_report  # noqa: F401

PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


@pytest.mark.usefixtures("_no_report")
def test_the_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), {})
    printed = capsys.readouterr().out
    assert "Announcements add" in printed
    assert "{'demand_scale': 2}" in printed


def test_every_public_name_is_on_the_page():
    assert [name for name in runners.__all__ if not re.search(rf"[`.]{name}\b", PAGE)] == []
