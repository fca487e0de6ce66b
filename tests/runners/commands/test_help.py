"""`--help` is whole and true, at any width of the terminal."""

import inspect
import re

import pytest

from corridor.loading import SHIPPED
from corridor.policies.catalogue import BUILT_IN_POLICIES
from runners.cli import COMMANDS, GROUPS
from tests.runners.support import command


def letters(text):
    """Without the white space, since a line may break after a hyphen."""
    return "".join(text.split())


@pytest.mark.parametrize("width", [20, 60, 80, 200])
def test_commands_stand_in_their_groups_with_whole_descriptions(width, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    status, out, _ = command(capsys, "--help")
    sections = dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", out, re.MULTILINE))
    assert (status, list(sections)) == (0, ["Options", *GROUPS])
    for title, commands in GROUPS.items():
        rows = (one.__name__ + inspect.getdoc(one).split("\n\n")[0] for one in commands)
        assert letters(sections[title]) == letters("".join(rows))
    assert max(map(len, out.splitlines())) <= max(width, 50)


@pytest.mark.parametrize("function", COMMANDS)
def test_a_command_gives_its_whole_description(function, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    status, out, _ = command(capsys, function.__name__, "--help")
    assert status == 0
    assert letters(function.__doc__) in letters(out)
    assert "[[" not in out


def test_help_names_every_policy_and_shipped_scenario(capsys):
    out = letters(command(capsys, "compare", "--help").out)
    names = [*BUILT_IN_POLICIES, *(file.stem for file in SHIPPED.glob("*.toml"))]
    assert [name for name in names if name not in out] == []
