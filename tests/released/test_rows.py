"""The same scenario and seed give the rows that release 4327c24 gave, to the last bit."""

import json
from pathlib import Path

import pytest

from tests.released.corridors import CORRIDORS, rows_of

PINNED = json.loads(Path(__file__).with_name("rows.json").read_bytes())


@pytest.mark.parametrize("name", CORRIDORS)
def test_every_built_in_policy_gives_its_released_rows(name, tmp_path, monkeypatch):
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    for policy, columns in rows_of(CORRIDORS[name], tmp_path).items():
        pinned = PINNED[f"{name}/{policy}"]
        assert {column: columns[column] for column in pinned} == pinned, policy
