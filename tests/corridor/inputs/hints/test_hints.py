"""Whoever does what a refusal or a warning says gets the right answer."""

import ast
import inspect
import re
import sys
import tomllib
import traceback
from pathlib import Path

import pytest

from corridor import inputs
from corridor.errors import InputError
from corridor.inputs.counts.options import CountFlags
from corridor.inputs.tables.options import FileOptions
from corridor.loading import load_scenario
from corridor.scheduling.trips.options import TripOptions
from runners.api import TripsReading
from runners.cli import main
from runners.commands.schedule import schedule
from tests.corridor.inputs.hints import counts, drawn, logs, networks, trips
from tests.corridor.inputs.hints.following import attempt, mended, write
from tests.corridor.inputs.samples import PROFILE, table
from tests.corridor.inputs.test_logs import DAYS, TIMES, log

CASES = {
    f"{kind.__name__.rpartition('.')[2]} {at} {case.hint}": case
    for kind in (counts, drawn, logs, networks, trips)
    for at, case in enumerate(kind.CASES)
}
LOG = "\n".join(["time", *map(str, TIMES)])


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_following_a_hint_gives_the_right_answer(tmp_path, case):
    result, message = attempt(case, tmp_path, case.given)
    assert result != case.right
    result, message = attempt(case, tmp_path, mended(case, message))
    assert result == case.right, message


def test_every_option_that_a_reader_spells_stands_in_the_message_of_a_case(tmp_path, monkeypatch):
    spelt, shown = [], set()
    for kind in (FileOptions, CountFlags, TripOptions):

        def spell(*arguments, plain=kind.spell):
            stack = traceback.walk_stack(sys._getframe())
            spelt.append((text := plain(*arguments), {(f.f_code.co_filename, n) for f, n in stack}))
            return text

        monkeypatch.setattr(kind, "spell", spell)
    for case in CASES.values():
        spelt.clear()
        message = attempt(case, tmp_path, case.given)[1]
        shown.update(*(lines for text, lines in spelt if text in message))
    calls = {
        (str(path), node.lineno)
        for path in Path(inputs.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Attribute) and node.attr in ("spell", "either", "choice", "ask")
    }
    assert calls
    assert calls - shown == set()


def test_the_hints_for_trips_name_options_of_the_command_and_of_the_function():
    keys = {re.match(r"[\w-]+", case.hint)[0].strip("-").replace("-", "_") for case in trips.CASES}
    keys -= {"Remove", "column"}  # the flag of `columns`
    assert keys <= inspect.signature(schedule).parameters.keys()
    assert keys <= TripsReading.__annotations__.keys()


def refused(scenario):
    with pytest.raises(InputError) as caught:
        load_scenario(scenario)
    return str(caught.value)


def corridor(*demands):
    return {"hubs": [{"name": f"H{n}", "km_to_next": 50} | keys for n, keys in enumerate(demands)]}


@pytest.mark.parametrize("options", [[], ["--column", "Speed"]])
def test_a_log_given_as_counts_is_sent_to_arrivals(tmp_path, capsys, options):
    def row(t):
        return f"{t},9,{60 + t.minute},{t.second}"

    assert log(tmp_path, "time,Class,Speed,Gap", row, where={"Class": 9}).days == DAYS
    assert main(["counts", str(tmp_path / "log.csv"), "--where", "Class=9", *options]) == 2
    assert re.search("a row for each vehicle.* arrivals = ", capsys.readouterr().err)


@pytest.mark.parametrize(
    "content",
    [
        table("time,trucks", "{},{}".format),
        table("date,time,n", lambda t, n: f"{t:%F,%H:%M}-{t + counts.HOUR / 4:%H:%M},{n}", 2, 15),
        table("from,to,n", lambda t, n: f"{t},{t + counts.HOUR / 4},{n}", 2, 15),
    ],
    ids=["counts", "ranges", "from and to"],
)
def test_counts_given_as_a_log_are_sent_to_counts(tmp_path, content):
    options = {"file": write(tmp_path / "a.csv", content)}
    key = re.search(r"this file as (\w+) = ", refused(corridor({"arrivals": options})))[1]
    assert load_scenario(corridor({key: options})).hubs[0].trucks_per_hour == PROFILE


@pytest.mark.parametrize(
    ("wishes", "hint", "mend"),
    [
        ([4], r"Take from 1 to (\d)", int),
        ([["2024-04-01"]], r"not among 4 days \((\S+)", lambda day: [day]),
        ([1, 2], "Give it once, or (alike)", lambda _: 2),
    ],
)
def test_fit_days_can_be_mended_as_the_refusal_says(tmp_path, wishes, hint, mend):
    def scenario(wishes):
        file = write(tmp_path / "a.csv", LOG)
        return corridor(*({"arrivals": {"file": file, "fit_days": wish}} for wish in wishes))

    wish = mend(re.search(hint, refused(scenario(wishes)))[1])
    recorded = load_scenario(scenario([wish] * len(wishes))).hubs[0].recorded
    assert list(recorded.fitting) == list(DAYS)[: wish if isinstance(wish, int) else 1]


@pytest.mark.parametrize(
    ("network", "hint", "as_toml"),
    [
        ({}, r"Add (roads = \{.*?\})", "{}"),
        ({"roads": 5}, r'or (\{ file = "NAME.csv" \})', "roads = {}"),
        ({"roads": "roads.csv", "hubs": True}, r"such as (\[.*?\])", "hubs = {}"),
        ({"roads": "roads.csv", "flows": "flows.csv"}, r"(flows = \{.*?\})", "{}"),
    ],
)
def test_a_networks_keys_can_be_written_as_the_refusal_shows(
    tmp_path, monkeypatch, network, hint, as_toml
):
    monkeypatch.chdir(tmp_path)
    write(Path("roads.csv"), networks.FILES["roads"])
    write(Path("flows.csv"), "from,to,trucks\n1,3,48")
    message = refused({"network": network})
    line = as_toml.format(re.search(hint, message)[1])
    line = line.replace("NAME", line.split()[0])
    if option := re.search(r'per = "day"', message):
        line = line.replace("...", option[0])
    found = load_scenario({"network": network | tomllib.loads(line)}).network
    assert {(road.origin, road.to): road.km for road in found.roads} == networks.ROADS
    assert [flow.trucks_per_day for flow in found.flows] == [48] * ("flows" in network)
