"""A class defined in a real notebook kernel, on every engine."""

import ast
import os
import sys

import pytest
from jupyter_client.manager import start_new_kernel

from tests.runners.support import ROOT, SHORT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="starts a private Ray")

POLICY = """
class P:
    information = "single-hub"
    def release(self, view):
        return view.queue * (view.queue >= K)
"""


@pytest.fixture
def cell(tmp_path):
    variables = {"PYTHONPATH": str(ROOT), "CORRIDOR_REPORT": "0", "IPYTHONDIR": str(tmp_path)}
    kernel, client = start_new_kernel(cwd=str(tmp_path), env=os.environ | variables)

    def run(code):
        """What the cell shows, by the kind of content, or the error that it raises."""
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append)["content"]
        if reply["status"] != "ok":
            raise RuntimeError(f"{reply['ename']}: {reply['evalue']}")
        shown = [each["content"] for each in messages if each["msg_type"] == "execute_result"]
        return shown[0]["data"] if shown else None

    yield run
    client.stop_channels()
    kernel.shutdown_kernel()


def test_a_notebooks_class_runs_on_every_engine_and_stays_its_own(cell, tmp_path):
    def profits(policy="P", **options):
        shown = cell(
            f"runners.run({SHORT}, {policy}, episodes=2, **{options}).profits('P').tolist()"
        )
        return ast.literal_eval(shown["text/plain"])

    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/k.txt").write_text("2")
    (tmp_path / "k.txt").write_text("9")
    (tmp_path / "mine/helper.py").write_text(
        "import pathlib\nK = int(pathlib.Path(__file__).with_name('k.txt').read_text())"
    )
    (tmp_path / "mine/policy.py").write_text(f"from helper import K{POLICY}")
    cell(f"import runners\nK = 9{POLICY}release = P.release")
    with_nine = profits()
    cell("K = 2")
    with_two = profits(out="kept")
    assert with_two != with_nine

    # One Ray for all the runs, to save time.
    cell("from actors.engines import TaskEngine\nshared = TaskEngine().__enter__()")
    for engine in ("local", "tasks", "actors"):
        assert profits(engine=engine, workers=1) == with_two
        assert profits("'mine/policy.py:P'", engine=engine, workers=1) == with_two
    cell("assert P.release is release\nK = 9")
    assert profits() == profits(engine="tasks", workers=1) == with_nine
    cell("shared.__exit__()")

    with pytest.raises(RuntimeError, match=r"InputError: .* policy P has changed"):
        profits(out="kept")
    cell(f"K = 2{POLICY}")
    assert profits(out="kept") == with_two
    assert "<table>" in cell("runners.open_results('kept')")["text/html"]
