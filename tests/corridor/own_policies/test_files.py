"""A policy's file has its real path, and imports the modules beside it."""

import importlib
import pickle
import shutil
import sys

import pytest

from corridor.errors import InputError
from corridor.own_policies.files import read_class
from corridor.own_policies.finding import find_policy

FILES = {
    "mine.py": """
from pathlib import Path
import helper
K = int((Path(__file__).parent / "k.txt").read_text())
class P:
    information = "single-hub"
    def release(self, view):
        from tools import late
        import loose.part
        return K, helper.K, late.K, loose.part.K
""",
    "k.txt": "1",
    "helper.py": "import json, numpy\nK = 2",
    "tools/__init__.py": "",
    "tools/late.py": "from .deep import K",
    "tools/deep.py": "K = 3",
    "loose/part.py": "K = 4",
    "json.py": "raise SystemExit",
    "numpy/data.csv": "",
}


def write(folder, changes=()):
    for name, text in (FILES | dict(changes)).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / "mine.py"


def values(get_class):
    return get_class()().release(None)


def test_each_file_reads_and_imports_from_its_own_folder(tmp_path, monkeypatch):
    one, other = write(tmp_path / "a"), write(tmp_path / "b", {"k.txt": "7", "helper.py": "K = 8"})
    monkeypatch.chdir(other.parent)
    path = list(sys.path)
    found = [read_class(file, "P") for file in (one, other)]
    assert list(map(values, found)) == [(1, 2, 3, 4), (7, 8, 3, 4)]
    assert sys.path == path
    assert not sys.modules.keys() & {"helper", "tools", "loose"}


def test_the_modules_travel_with_the_file(tmp_path):
    sent = pickle.dumps(read_class(write(tmp_path), "P"))
    for file in list(tmp_path.rglob("*.py")):
        file.unlink()
    assert values(pickle.loads(sent)) == (1, 2, 3, 4)


@pytest.mark.parametrize("change", [{"k.txt": "5"}, {"helper.py": "K=5"}, {"tools/deep.py": "K=5"}])
def test_changed_data_and_modules_are_read_again_and_change_the_fingerprint(change, tmp_path):
    before = find_policy(f"{write(tmp_path)}:P").fingerprint
    assert 5 in values(read_class(write(tmp_path, change), "P"))
    assert find_policy(tmp_path / "mine.py:P").fingerprint.digest != before.digest


def test_a_moved_folder_keeps_its_fingerprint(tmp_path):
    before = find_policy(f"{write(tmp_path / 'a')}:P").fingerprint
    shutil.move(tmp_path / "a", tmp_path / "b")
    assert find_policy(tmp_path / "b/mine.py:P").fingerprint == before
    assert not before.doubt


def test_a_module_that_the_program_has_imported_is_shared_with_it(tmp_path, monkeypatch):
    file = write(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    try:
        importlib.import_module("helper").K = 9
        assert values(read_class(file, "P")) == (1, 9, 3, 4)
    finally:
        del sys.modules["helper"]


def test_a_fault_in_a_module_is_traced_to_the_import(tmp_path):
    with pytest.raises(InputError, match=r"ZeroDivisionError.*\(mine.py, line 3\)"):
        find_policy(f"{write(tmp_path, {'helper.py': '1 / 0'})}:P")
