"""The exported types are those that the functions return, and `help()` is useful and true."""

import doctest
import inspect
import subprocess
import sys

import pytest

import runners
from tests.runners.support import ROOT, SHORT

pytestmark = pytest.mark.usefixtures("_no_report")

FUNCTIONS = [name for name in runners.__all__ if name.islower()]


def test_the_exported_types_are_those_that_come_back():
    results = runners.compare(SHORT, ["immediate"], episodes=2, bound=True)
    summary = results.summary()["immediate"]
    hub = runners.coordinator(SHORT, "immediate", "Bro")
    hub.arrive("a truck")
    returned = [
        *(hub, *hub.step()),
        *(results, summary, summary.profit, results.bound, runners.load_scenario(SHORT)),
        runners.thresholds(SHORT, "immediate")[0],
        runners.thresholds("lakeland", "immediate", settings={"hours": 1})[0],
        runners.locate(SHORT, 1, policy="single-hub", episodes=1, search_days=1),
        runners.schedule("lakeland", "lakeland", "immediate"),
    ]
    exported = {getattr(runners, name) for name in runners.__all__ if name not in FUNCTIONS}
    assert set(map(type, returned)) == exported - {runners.InputError, runners.RunError}


def test_importing_the_package_loads_none_of_them():
    script = "import sys, runners; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("name", runners.__all__)
def test_each_name_has_a_docstring_of_its_own(name):
    text = getattr(runners, name).__doc__
    assert text.splitlines()[0].endswith(".")  # which a generated one does not


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_names_its_errors_and_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(runners, name)
    assert "InputError" in function.__doc__
    (example,) = doctest.DocTestFinder().find(function)
    result = doctest.DocTestRunner().run(example)
    assert (result.failed, result.attempted > 0) == (0, True)


def test_compare_describes_every_argument():
    names = [*inspect.signature(runners.compare).parameters, *runners.api.Options.__annotations__]
    assert [name for name in names if name not in runners.compare.__doc__] == ["options"]
