"""The cache follows the kernels' sources and the processor, and survives damage."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from corridor.compiling import cache
from corridor.compiling.sources import compiled_sources

ROOT = Path(__file__).parents[3]


def test_the_digest_covers_what_kernels_import_however_indirectly(tmp_path):
    covered = {
        "compiling/kernels.py": "",
        "dp/solve.py": "from corridor.compiling.kernels import kernel\nfrom . import near\n"
        "if TYPE_CHECKING:\n    from corridor.model import (\n first,\n second,\n)",
        "dp/near.py": "import corridor.limits",
        "limits.py": "",
        "model/first.py": "from corridor.model.deep import Bundle",
        "model/second.py": "from corridor.scenario.schema import Scenario",
        "model/deep.py": "",
    }
    others = {"scenario/schema.py": "", "inputs/text.py": "from corridor.dp.solve import solve"}
    package = tmp_path / "corridor"
    for name, text in (covered | others).items():
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).write_text(text)
    assert compiled_sources(package) == sorted(package / name for name in covered)


def test_the_digest_covers_every_named_tuple_that_was_compiled_and_no_reader():
    covered = {
        file.relative_to(ROOT).with_suffix("") for file in compiled_sources(ROOT / "corridor")
    }
    indexes = b"".join(file.read_bytes() for file in cache.cache_folder().rglob("*.nbi"))
    modules = {file.relative_to(ROOT).with_suffix("") for file in ROOT.glob("corridor/**/*.py")}
    # A pickle holds a short text after its length.
    names = {module: ".".join(module.parts).encode() for module in modules}
    compiled = {module for module, name in names.items() if bytes([len(name)]) + name in indexes}
    assert compiled
    assert compiled <= covered
    assert not {module.parts[1] for module in covered} & {"inputs", "scheduling", "own_policies"}


def test_the_kernels_of_schedules_are_kept_apart():
    covered = compiled_sources(ROOT / "corridor", apart=True)
    assert ROOT / "corridor/scheduling/solvers/shortest_path.py" in covered
    assert not {file.parent.name for file in covered} & {"simulation", "dp"}
    assert cache.cache_folder(apart=True) != cache.cache_folder()


@pytest.mark.parametrize(("setting", "value"), [("CPU_NAME", "other"), ("CPU_FEATURES", "+other")])
def test_each_kind_of_processor_has_a_cache_of_its_own(setting, value, monkeypatch):
    usual = cache.cache_folder()
    assert cache.cache_folder.__wrapped__() == usual
    monkeypatch.setattr(numba.config, setting, value)
    assert cache.cache_folder.__wrapped__() != usual


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(cache.cache_folder(), tmp_path / cache.cache_folder().name)


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 25, -1])
def test_a_cut_file_is_removed_and_no_other(kind, kept, copy):
    file, before = next(copy.rglob(f"*.{kind}")), set(copy.rglob("*"))
    file.write_bytes(file.read_bytes()[:kept])
    assert not cache.is_as_recorded(copy)
    cache.remove_damaged(copy)
    assert before - set(copy.rglob("*")) == {file}
    assert not cache.is_complete(copy)


def test_a_damaged_kernel_is_compiled_again_once(copy):
    smallest = min(copy.rglob("*.nbc"), key=lambda file: file.stat().st_size)
    smallest.write_bytes(b"")
    ended = subprocess.run(
        [
            sys.executable,
            "-c",
            "from corridor.engine.precompiling import compile_kernels as go; go(); go()",
        ],
        cwd=ROOT,
        env=os.environ | {"CORRIDOR_CACHE": str(copy.parent)},
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, ended.stderr.count("Compiling")) == (0, 1), ended.stderr
    assert cache.is_as_recorded(copy)
