"""State that hubs share outside messages is pointed out, and a hub's own memory is not."""

import pytest

from corridor.own_policies.finding import find_policy

FILE = """
import numpy as np

BOARD, LOG, SIZES, COUNT = {{}}, [], [3, 4], 0

def note(view):
    BOARD[view.hub, view.step] = view.queue

class Mine:
    information = "distributed"
    board, own, calls = {{}}, None, 0

    def __init__(self):
        self.own = []

    def release(self, view):
        global COUNT
        {}
"""


def warnings_of(body, folder):
    (folder / "mine.py").write_text(FILE.format(body))
    return find_policy(f"{folder / 'mine.py'}:Mine").warnings


@pytest.mark.parametrize(
    ("body", "name"),
    [
        ("BOARD[view.hub] = 1; return BOARD.get('A')", "BOARD"),
        ("note(view); return BOARD['A', view.step + 5]", "BOARD"),
        ("return BOARD.setdefault(view.step, view.queue)", "BOARD"),
        ("LOG.append(view.queue); return LOG[-2]", "LOG"),
        ("COUNT += 1; return COUNT % 2", "COUNT"),
        ("self.board[view.hub] = 1; return self.board['A']", "Mine.board"),
        ("Mine.calls += 1; return self.calls", "Mine.calls"),
        ("type(self).board[view.hub].append(1); return len(Mine.board)", "Mine.board"),
    ],
)
def test_shared_state_is_named(body, name, tmp_path):
    (warning,) = warnings_of(body, tmp_path)
    assert warning.startswith(f"Mine changes and reads '{name}', which all hubs")


@pytest.mark.parametrize(
    "body",
    [
        "return SIZES[view.step % 2]",
        "LOG.append(view.queue); COUNT += 1; return 0",
        "self.own.append(view.queue); return self.own[0]",
        "self.calls += 1; return self.calls",
        "LOG = []; LOG.append(1); return LOG[0]",
        "return np.append(SIZES, np.add(1, 2))[0]",
    ],
)
def test_constants_logs_and_a_hubs_own_memory_are_not(body, tmp_path):
    assert warnings_of(body, tmp_path) == ()
