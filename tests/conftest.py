import gc

import pytest

from corridor.engine.precompiling import compile_kernels
from corridor.loading import load_scenario
from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.scheduling.solvers import tiny_case

# As in the command. At its usual rate, the garbage collector would take a twentieth of the time.
gc.set_threshold(100_000)


def pytest_collection_modifyitems(items):
    """The docs' examples take long. At the end, they would leave the other core with no work."""
    items.sort(key=lambda item: item.path.name != "test_docs.py")


def pytest_collection_finish():
    gc.freeze()  # The modules and the tests stay to the end, so no collection need go through them.


@pytest.fixture
def _no_figures(monkeypatch):
    """For a test that reads only a report's text. Drawing its figures would take seconds."""
    from runners.output.drawing import canvas

    monkeypatch.setattr(canvas, "draw", lambda *_: canvas.Drawing(b"", b"", []))


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """Compile once, so that the processes which tests start find the kernels on disk."""
    for name in ("e4", "lakeland"):
        compile_kernels(BUILT_IN_POLICIES, load_scenario(name))
    tiny_case.compile_kernels("optimal", with_spaces=True)
