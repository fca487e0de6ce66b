"""Folders that the first release wrote with a user's policy resume, unless it has changed."""

import runpy
import shutil
from pathlib import Path

import pytest

import runners
from tests.runners.support import SHORT, assert_resumed_like

RELEASED = Path(__file__).with_name("own_policies")


@pytest.fixture(params=["from_file", "from_class"])
def out(request, tmp_path, monkeypatch):
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    return shutil.copytree(RELEASED, tmp_path / "copy") / request.param


def policy(out, old="", new=""):
    file = out.with_name("waiting.py")
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    return f"{file}:Waiting" if out.name == "from_file" else runpy.run_path(str(file))["Waiting"]


def test_an_unchanged_policy_resumes_again_and_again(out, caplog):
    for episodes in (3, 4):
        runners.run(SHORT, policy(out), episodes=episodes, out=out)
    runners.run(SHORT, policy(out), episodes=4, out=out.with_name("fresh"))
    assert_resumed_like(out, out.with_name("fresh"))
    assert caplog.text.count("taken to be unchanged") == 1


@pytest.mark.parametrize("change", [(">= SIZES", "> SIZES"), ('"Bro": 2', '"Bro": 9')])
def test_a_changed_policy_is_refused_even_if_the_folder_does_not_record_what_changed(out, change):
    before = (out / "manifest.json").read_bytes()
    with pytest.raises(runners.InputError, match="has changed"):
        runners.run(SHORT, policy(out, *change), episodes=3, out=out)
    assert (out / "manifest.json").read_bytes() == before
