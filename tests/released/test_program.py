"""A program written against release 4327c24 still finds what it found then."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = Path(__file__).with_name("program.py")
RELEASED = "compare run sweep thresholds open_results load_scenario Results InputError RunError"


def assert_holds(found, pinned, path=""):
    """Later releases may add fields. Only the solver's and SciPy's last digits may differ."""
    if isinstance(pinned, dict):
        for key, value in pinned.items():
            assert_holds(found[key], value, f"{path}/{key}")
    elif isinstance(pinned, list):
        for place, pair in enumerate(zip(found, pinned, strict=True)):
            assert_holds(*pair, f"{path}/{place}")
    elif isinstance(pinned, float):
        assert found == pytest.approx(pinned, rel=1e-9), path
    else:
        assert found == pinned, path


def test_the_program_uses_every_released_name():
    text = PROGRAM.read_text(encoding="utf-8")
    assert [name for name in RELEASED.split() if f"runners.{name}" not in text] == []


def test_the_program_finds_what_it_found(tmp_path):
    variables = os.environ | {"CORRIDOR_REPORT": "0"}
    printed = subprocess.check_output([sys.executable, PROGRAM], cwd=tmp_path, env=variables)
    assert_holds(json.loads(printed), json.loads(PROGRAM.with_suffix(".json").read_bytes()))
