"""The cache follows the kernels' sources and the processor, and survives damage."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import runners
from corridor.compiling import cache
from corridor.compiling.kernels import kernel, without_waiting
from corridor.compiling.sources import compiled_sources
from corridor.locks import file_lock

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
    found = compiled_sources(package, package / "dp/solve.py")
    assert found == sorted(package / name for name in covered)


def test_the_digest_of_each_kernel_covers_the_named_tuples_in_it_and_no_reader():
    runners.compare("e4", episodes=1, settings={"hours": 1}, engine="local")
    package = ROOT / "corridor"
    modules = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts): file
        for file in package.rglob("*.py")
    }
    kernels = [
        value
        for name in modules.keys() & sys.modules.keys()
        for value in vars(sys.modules[name]).values()
        if numba.extending.is_jitted(value) and value.signatures
    ]
    assert len(kernels) > 5
    for one in kernels:
        covered = compiled_sources(package, modules[one.__module__])
        used = {modules[name] for signature in one.signatures for name in homes(signature)}
        assert used <= set(covered), one
        assert not {file.parent.name for file in covered} & {"inputs", "own_policies"}


def homes(types):
    """The modules of all named tuples among these types, however deep."""
    for kind in types:
        if isinstance(kind, numba.types.BaseNamedTuple):
            yield kind.instance_class.__module__
            yield from homes(kind)


def test_a_change_to_the_simulation_does_not_compile_schedules_again():
    package = ROOT / "corridor"
    covered = compiled_sources(package, package / "scheduling/solvers/annealing.py")
    assert package / "scheduling/solvers/shortest_path.py" in covered
    assert not {file.parent.name for file in covered} & {"simulation", "dp"}


@pytest.mark.parametrize(("setting", "value"), [("CPU_NAME", "other"), ("CPU_FEATURES", "+other")])
def test_each_kind_of_processor_has_a_cache_of_its_own(setting, value, monkeypatch):
    usual = cache.cache_folder()
    assert cache.cache_folder.__wrapped__() == usual
    monkeypatch.setattr(numba.config, setting, value)
    assert cache.cache_folder.__wrapped__() != usual


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    return tmp_path


def double(number):
    return 2 * number


def compilations_for(*numbers):
    """How often a new process would have to compile `double` for these numbers."""
    compiled = kernel(double)
    assert [compiled(number) for number in numbers] == [2 * number for number in numbers]
    return compiled.stats.cache_misses.total()


def test_a_kernel_is_compiled_once_for_each_type(folder):
    assert compilations_for(1, 2) == 1
    assert compilations_for(3) == 0
    assert compilations_for(1.5, 3) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:25],
        lambda content: content[:-1],
        lambda content: content[:500] + bytes(20) + content[520:],
    ],
)
def test_a_damaged_kernel_is_compiled_again_once(damage, folder):
    compilations_for(1)
    (file,) = folder.glob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert [compilations_for(1), compilations_for(1)] == [1, 0]


def test_a_tiny_case_runs_as_python_what_another_process_is_compiling(folder):
    compilations_for(1)
    (file,) = folder.glob("*.kernel")
    file.unlink()
    missing = []
    with without_waiting(lambda: missing.append("double")):
        with file_lock(file.with_suffix(".lock"), wait=False):
            assert compilations_for(1) == 0
        assert not file.exists()
        assert compilations_for(1) == 1
        assert compilations_for(1) == 0
    assert missing == ["double", "double"]


def test_a_missing_kernel_is_announced_and_compiled_once(tmp_path):
    copy = shutil.copytree(cache.cache_folder(), tmp_path / cache.cache_folder().name)
    for file in (*copy.glob("*.done"), *copy.glob("*randomness._derive*")):
        file.unlink()
    program = "from corridor.engine.precompiling import compile_kernels as go; go([]); go([])"
    ended = subprocess.run(
        [sys.executable, "-c", program],
        cwd=ROOT,
        env=os.environ | {"CORRIDOR_CACHE": str(tmp_path)},
        preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]),  # no helper
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, ended.stderr.count("Compiling")) == (0, 1), ended.stderr
    assert len(list(copy.glob("*randomness._derive*.kernel"))) == 1


def test_kernels_on_disk_are_used_without_loading_the_compiler():
    program = """
import sys, runners
runners.compare("e4", episodes=1, settings={"hours": 1}, engine="local")
assert not sys.modules.keys() & {"corridor.compiling.linking", "numba.np.arraymath"}
"""
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
