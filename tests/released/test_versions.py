"""The first two releases both call themselves 0.1.0. This one says when it continues their work."""

import json
import shutil
from pathlib import Path

import pytest

import runners
from corridor.version import VERSION
from tests.released import networks


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    return shutil.copytree(Path(__file__).with_name("format_2"), tmp_path / "stored")


def manifest(folder):
    return json.loads((folder / "manifest.json").read_bytes())


def test_continuing_a_released_folder_names_both_versions_and_keeps_its_manifest(stored, caplog):
    before = manifest(stored)
    networks.sweep(stored, 4)
    assert f"was begun by version 0.1.0, and is continued by {VERSION}." in caplog.text
    after = manifest(stored)
    assert {key for key in before | after if before[key] != after[key]} == {"episodes", "checksum"}
    assert runners.open_results(stored).finished_share == 1


def test_a_finished_released_folder_is_neither_changed_nor_warned_about(stored, caplog):
    before = {file: file.read_bytes() for file in stored.rglob("*") if file.is_file()}
    networks.sweep(stored, 3)
    assert "version" not in caplog.text
    assert {file: file.read_bytes() for file in before} == before


def test_a_new_folder_records_this_version(stored):
    networks.sweep(stored.with_name("new"), 1)
    assert manifest(stored.with_name("new"))["product_version"] == VERSION
