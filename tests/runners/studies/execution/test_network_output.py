"""What the terminal, `thresholds`, `--trace` and `--live` show of a network."""

import csv
import io
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console

import runners
from corridor.model.building import build_model
from corridor.policies.policy import Policy
from corridor.simulation.information import Information
from corridor.simulation.rules import TableRule
from corridor.simulation.trace import OnRoad, Snapshot
from runners.studies.execution.threshold_rows import threshold_cells
from runners.studies.report.repeat import write_scenario
from runners.studies.request.preparing import prepare
from runners.studies.terminal import live, tables
from tests.corridor.support import planned
from tests.runners.studies.report.pages import charts, page_of
from tests.runners.support import command, small_network


def test_the_terminal_ranks_the_hubs_and_gives_the_totals(monkeypatch):
    monkeypatch.setattr(tables, "MOST_HUB_ROWS", 1)
    results = runners.compare(small_network({"hubs": ["A", "B"]}), "immediate,two-hub", episodes=3)
    summary, lines = results.summary()["two-hub"], str(results).splitlines()
    best = max(summary.hubs, key=lambda hub: hub.profit.mean)
    at = next(at for at, line in enumerate(lines) if line.startswith("Whole network"))
    assert lines[at - 1].split()[:2] == [best.name, f"{best.profit.mean:,.0f}"]
    assert lines[at - 2].startswith("Hub")
    assert f"{summary.profit.mean:,.0f}" in lines[at]
    assert "5 places, 2 hubs, 5 roads" in lines[1]
    assert max(map(len, lines)) <= 80


def test_a_hub_can_look_up_each_truck_in_the_printed_thresholds():
    def plan(model, _seed):
        steps, priorities = model.timeline.steps, np.array([0, 0, 1, 1, 0], np.uint8)
        first, flat = 2 * np.arange(steps + 1), np.tile([2, 5], steps)
        return (TableRule(Information.TWO_HUB, first, flat, priorities=priorities),) * len(
            model.queues
        )

    study = prepare(small_network({"hubs": ["A"]}), "immediate")
    header, *rows = threshold_cells(replace(study, policies=(Policy("by-priority", plan, 1),)))
    assert header == ("hub", "step", "time", "w", "threshold", "to", "stake", "destinations")
    assert rows[:3] == [
        ("A", 0, "00:00", None, 2, "B", 0, "B"),
        ("A", 0, "00:00", None, 5, "B", 1, 'C;"D; east"'),
        ("A", 1, "00:01", None, 2, "B", 0, ""),
    ]
    assert len(rows) == 2 * 120  # and none for the places that are no hub


def test_python_gets_the_road_and_its_destinations_in_every_row():
    rows = runners.thresholds(small_network(), "single-hub")
    assert {(row.hub, row.to, row.stake, row.destinations) for row in rows} == {
        ("A", "B", None, ("B", "C", "D; east")),
        ("B", "A", None, ("A",)),
        ("B", "C", None, ("C",)),
        ("B", "D; east", None, ("D; east",)),
        ("C", "Ö", None, ()),
    }


def test_a_trace_names_the_road_and_has_every_truck(tmp_path, capsys):
    scenario, file = runners.load_scenario(small_network()), tmp_path / "platoons.csv"
    write_scenario(scenario, tmp_path)
    options = ["--policy", "two-hub", "--engine", "local", "--episodes", 1, "--trace", file]
    assert command(capsys, "run", tmp_path / "resolved.toml", *options).status == 0
    trucks = Counter()
    for row in csv.DictReader(file.read_text(encoding="utf-8").splitlines()):
        trucks[row["hub"], row["to"]] += int(row["size"])
    roads = runners.run(scenario, "two-hub", episodes=1).summary()["two-hub"].roads
    assert trucks == Counter({road.leg[:2]: road.trucks_per_episode for road in roads})


def test_the_live_view_has_the_totals_and_the_busiest_roads(capsys):
    model = build_model(runners.load_scenario(small_network()))
    snapshots = [Snapshot(5, queue, 4, (OnRoad(0, 30, 3),)) for queue in (1, 0, 0, 2, 0)]
    screen = Console(file=io.StringIO(), width=80)
    screen.print(live.frame(model, "two-hub", snapshots, 80, 7))
    _, totals, _, *roads, rest = screen.file.getvalue().splitlines()
    assert totals == "3 trucks waiting, 15 on the road in 5 platoons"
    assert sorted(road.split("  ")[0] for road in roads) == ["A > B", "B > D; east"]
    assert rest.startswith("and 3 more roads")
    live.show(model, "two-hub", [snapshots], screen)
    assert capsys.readouterr().err == f"00:05  {totals}; longest queue 2, at B (to D; east)\n"


def test_a_warm_up_shows_in_no_thresholds_figures_or_fuel(tmp_path, monkeypatch):
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    scenario = small_network({"day_profile": [1, 1] + [0] * 21 + [9]}, warm_up_hours=1)
    scenario["fuel_saving"] = saving = [0.1, 0.1] + [0.2] * 22
    summary = runners.run(scenario, "immediate", episodes=2, out=tmp_path / "a").summary()
    following, saved, *_ = summary["immediate"].fuel
    assert saved.mean == pytest.approx(saving[0] * following.mean)

    scenario["fuel_saving"] = 0.1
    runners.run(scenario, "single-hub", episodes=1, out=tmp_path / "b")
    rows = runners.thresholds(scenario, "single-hub")
    printed = {(row.hub, row.to, row.step, row.time): row.threshold for row in rows}
    rule = planned(build_model(runners.load_scenario(scenario)), "single-hub").rules[0]
    assert [row.threshold for row in rows[:120]] == rule.flat[60:180].tolist()
    assert (rows[0].time, rows[120].time) == ("00:00", "00:00")
    shown = charts(page_of(tmp_path / "b"))["thresholds"].rows
    assert {row[1:5]: row[5] for row in shown} == printed
