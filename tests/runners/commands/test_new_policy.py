"""A built-in policy that has only its file and its line in the catalogue works everywhere."""

import sys
import types

import pytest

import runners
from corridor.policies.catalogue import BUILT_IN_POLICIES, BuiltIn
from corridor.simulation.information import Information
from corridor.simulation.rules import TableRule
from runners.output.pages.blocks import HtmlTable
from tests.runners.studies.report.pages import blocks, cards, charts, corridor, page_of
from tests.runners.support import command

pytestmark = pytest.mark.usefixtures("_no_report")


@pytest.fixture(autouse=True)
def _toy(monkeypatch):
    """It hears announcements and never waits, so it loses to a policy that knows less."""

    def plan(model, seed):
        rule = TableRule.never_waiting(Information.DISTRIBUTED, model.simulated.steps)
        return (rule,) * len(model.queues)

    module = types.ModuleType("corridor.policies.toy")
    module.plan = plan
    monkeypatch.setitem(sys.modules, module.__name__, module)
    entry = BuiltIn("toy:plan", Information.DISTRIBUTED, "ignores what it hears")
    monkeypatch.setitem(BUILT_IN_POLICIES, "toy", entry)


def test_help_and_errors_name_it(capsys):
    assert "toy," in command(capsys, "compare", "--help").out
    with pytest.raises(runners.InputError, match="Did you mean 'toy'"):
        runners.run(corridor(), "toi")


def test_help_does_not_follow_an_earlier_help(capsys, monkeypatch):
    command(capsys, "compare", "--help")
    monkeypatch.delitem(BUILT_IN_POLICIES, "toy")
    assert "toy" not in command(capsys, "compare", "--help").out


def test_the_table_and_the_page_judge_it_by_its_information(tmp_path):
    results = runners.compare(corridor(), ["single-hub", "toy"], episodes=5, out=tmp_path)
    printed = " ".join(str(results).split())
    assert "Announcements add nothing under these policies: toy earns" in printed
    assert "toy loses because its own rule makes worse decisions." in printed
    page = page_of(tmp_path)
    assert cards(page)["Announcements add"].figure == "Nothing"
    assert "toy ignores what it hears" in blocks(page, HtmlTable)[0].note
    legend = charts(page)["hourly-profit"].legend
    assert legend["toy"].colour != legend["single-hub"].colour


def test_as_a_baseline_it_does_not_stand_for_its_information(monkeypatch):
    entry = BUILT_IN_POLICIES["single-hub"]._replace(is_baseline=True)
    monkeypatch.setitem(BUILT_IN_POLICIES, "toy", entry)
    assert "Announcements" not in str(runners.compare(corridor(), "toy,distributed", episodes=2))
