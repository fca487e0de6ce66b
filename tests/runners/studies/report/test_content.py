"""What a page says, and that its figures' numbers are those of the results."""

import shlex
from itertools import groupby

import numpy as np
import pytest
from matplotlib.figure import Figure

import runners
from runners.cli import main
from runners.estimates import Estimate
from runners.output.drawing import marks, palette
from runners.output.drawing.canvas import draw
from runners.output.drawing.chart import Chart, Panel
from runners.output.pages.blocks import Cards, Code, Notice
from runners.studies.report import tables
from runners.studies.report.answer import verdict
from runners.studies.report.charts.sweeps import _draw_heat
from runners.studies.report.repeat import SCENARIO, command, scenario_toml
from runners.studies.report.writing import report_page
from runners.studies.request.axes import parse_axes
from runners.studies.request.preparing import prepare
from runners.studies.statistics import statistics
from tests.runners.studies.report.pages import blocks, cards, charts, corridor, page_of, records
from tests.runners.support import small_network

pytestmark = pytest.mark.usefixtures("_no_report")


def test_the_answer_gives_the_paired_differences(tmp_path):
    results = runners.compare(corridor(), episodes=20, out=tmp_path)
    found = cards(page_of(tmp_path))
    schedules = results.difference("centralized", "distributed")
    silent = max(("two-hub", "single-hub"), key=lambda name: results.summary()[name].profit.mean)
    assert found["Platooning earns"].figure == f"{results.summary()[silent].profit.mean:,.0f}"
    assert float(found["Full schedules add"].figure) == pytest.approx(schedules.mean, abs=0.5)
    assert found["Full schedules add"].verdict.startswith("A clear gain")
    assert f"than {silent}" in found["Announcements add"].text


@pytest.mark.parametrize(
    ("interval", "words"),
    [
        ((1, 2), "A clear gain"),
        ((-2, -1), "A clear loss"),
        ((-1, 2), "No clear difference"),
        ((0, 0), "No difference"),
        (None, "One episode"),
    ],
)
def test_a_verdict_follows_the_interval(interval, words):
    assert verdict(Estimate(1.0, interval, 5)).startswith(words)


def test_the_figures_add_up_to_the_summary(tmp_path):
    summary = runners.run(corridor(), "two-hub", episodes=7, out=tmp_path).summary()["two-hub"]
    page = page_of(tmp_path)
    hourly, waits = records(charts(page)["hourly-profit"]), records(charts(page)["waits"])
    assert sum(row["profit_per_hour"] for row in hourly) == pytest.approx(summary.profit.mean)
    mean_wait = sum(row["wait_minutes"] * row["share"] for row in waits)
    assert mean_wait == pytest.approx(summary.mean_wait_minutes)
    assert cards(page)["Announcements add"].figure == "Not measured"


def test_sizes_are_those_of_the_traced_platoons(tmp_path):
    runners.run(corridor(max_platoon_size=3), "single-hub", episodes=1, out=tmp_path)
    found = charts(page_of(tmp_path))
    platoons = [row for row in records(found["time-distance"]) if row["kind"] == "platoon"]
    for hour in records(found["platoon-size"]):
        place = (hour["hub"], hour["hour"])
        sizes = [row["trucks"] for row in platoons if (row["hub"], row["step"] // 60) == place]
        assert (hour["size_mean"], hour["size_sd"]) == pytest.approx(
            (np.mean(sizes), np.std(sizes))
        )


def test_thresholds_are_those_that_the_policy_follows(tmp_path):
    runners.run(corridor(), "two-hub", episodes=1, out=tmp_path)
    planned = {(r.hub, r.step, r.w): r.threshold for r in runners.thresholds(corridor(), "two-hub")}
    shown = records(charts(page_of(tmp_path))["two-hub-thresholds"])
    shown = {(row["hub"], row["step"], row["w"]): row["threshold"] for row in shown}
    both = shown.keys() & planned.keys()
    assert len({shown[key] for key in both}) > 1
    assert all(shown[key] == planned[key] for key in both)


FIRST_ROAD_OF_NO_LENGTH = {
    "roads": [{"from": "A", "to": "B", "km": 0}, {"from": "B", "to": "C", "km": 50}],
    "flows": [{"from": "A", "to": "C", "trucks_per_day": 500}],
}


@pytest.mark.parametrize("scenario", [corridor(), small_network(FIRST_ROAD_OF_NO_LENGTH)])
def test_a_benefit_by_hour_is_given_as_the_reason_for_no_thresholds(scenario, tmp_path):
    by_hour = {"fuel_saving": [0.05, 0.1] * 12}
    runners.run(scenario | by_hour, "single-hub", episodes=1, out=tmp_path)
    page = page_of(tmp_path)
    assert "thresholds" not in charts(page)
    assert any("varies by the hour" in text for text in blocks(page, str))


def test_an_empty_road_says_why_and_is_drawn(tmp_path):
    empty = corridor(1, demand_scale=0, hours=1)
    runners.compare(empty, "single-hub,centralized", episodes=2, out=tmp_path)
    page = page_of(tmp_path)
    assert "no truck comes" in blocks(page, Notice)[0].text
    assert "Nothing to show" in draw(charts(page)["waits"], "").panels[0]
    assert "0 ± 0" in draw(charts(page)["policies"], "").panels[0]


def test_a_long_corridor_has_few_panels_and_all_its_data(tmp_path):
    runners.run(corridor(20), "single-hub", episodes=2, out=tmp_path)
    found = charts(page_of(tmp_path))
    assert len(found["hourly-profit"].panels) == 6
    assert len({row["hub"] for row in records(found["hourly-profit"])}) == 20
    assert len(records(found["hubs"])) == 20


def test_a_sweep_is_cut_along_each_axis_in_rising_order(tmp_path):
    vary = {"demand_scale": [2, 1], "speed_kmh": [80], "leave_probability": [0.5, 0.1, 0.9]}
    results = runners.sweep(corridor(), vary, "immediate", episodes=3, out=tmp_path)
    found = charts(page_of(tmp_path))
    assert [name for name in found if name[-1].isdigit()] == ["sweep-1", "sweep-3", "heat-map-1-3"]
    assert found["sweep-3"].where == "demand_scale=2, speed_kmh=80"
    assert [row["leave_probability"] for row in records(found["sweep-3"])] == [0.1, 0.5, 0.9]
    means = {
        (cell["demand_scale"], cell["leave_probability"]): results.summary(at)["immediate"].profit
        for at, cell in enumerate(results.cells)
    }
    assert {row[:2]: row[5] for row in found["heat-map-1-3"].rows} == {
        key: profit.mean for key, profit in means.items()
    }


def test_an_unfinished_sweep_shows_what_there_is(tmp_path):
    vary = {"demand_scale": [1, 2], "leave_probability": [0.1, 0.9]}
    runners.sweep(corridor(), vary, "single-hub,centralized", episodes=2, out=tmp_path)
    for chunk in sorted((tmp_path / "episodes").iterdir())[:3]:
        chunk.unlink()
    page = page_of(tmp_path)
    assert "Unfinished: 62%" in blocks(page, Notice)[0].text
    assert "of 2 cells" in cards(page)["Full schedules add"].verdict
    assert len(draw(charts(page)["heat-map-1-2"], "").panels) == 3

    for chunk in (tmp_path / "episodes").iterdir():
        chunk.unlink()
    page = page_of(tmp_path)
    assert "No episode is finished" in blocks(page, Notice)[0].text
    assert "hourly-profit" not in charts(page)


def test_damaged_details_cost_only_their_figures(tmp_path, caplog):
    runners.run(corridor(), "single-hub", episodes=1, out=tmp_path)
    (tmp_path / "details" / "policy00.json").write_text("{")
    assert list(charts(page_of(tmp_path))) == ["demand", "hourly-profit", "platoon-size", "waits"]
    assert "damaged" in caplog.text


def test_the_command_on_the_page_repeats_a_run_on_logged_days(tmp_path, monkeypatch):
    days = {"fitting": {"2024-03-04": [60, 90]}, "scoring": {"2024-03-05": [0, 30, 70, 4000]}}
    scenario = corridor(name='A "road" \\ å 🚚')
    scenario["hubs"][0] = {"name": "it's", "km_to_next": 40, "recorded": days}
    vary = {"hubs.it's.km_to_next": [1e-05, 50]}
    first = runners.sweep(scenario, vary, "single-hub", seed=4, out=tmp_path)
    page = page_of(tmp_path)
    assert "fitted on 1 day (2024-03-04) and scored on 1 day (2024-03-05)" in page.subtitles[-1]

    monkeypatch.chdir(tmp_path)
    (tmp_path / SCENARIO).write_text(scenario_toml(first.scenario), encoding="utf-8")
    assert main([*shlex.split(blocks(page, Code)[0].text)[1:], "--engine", "local"]) == 0
    assert runners.open_results("repeat").manifest == first.manifest
    assert (tmp_path / "repeat/summary.csv").read_bytes() == (tmp_path / "summary.csv").read_bytes()


def test_the_command_repeats_a_bound_too(tmp_path):
    runners.compare(corridor(1, hours=0.5), "immediate", episodes=1, bound=True, out=tmp_path)
    line = blocks(page_of(tmp_path), Code)[0].text
    assert line.startswith("corridor compare resolved.toml --policies immediate --bound ")


def test_policies_keep_their_looks_and_differ_without_colour():
    names = ["two-hub", "single-hub", "centralized", "mine", "yours", "_theirs", "ours"]
    looks = palette.looks(names)
    assert len({look.colour for look in looks.values()}) == len(names)
    assert len({look.marker for look in looks.values()}) == len(names)
    assert palette.looks(["mine", "centralized"]).items() <= looks.items()


def test_information_is_never_shown_to_be_worth_less_than_nothing(tmp_path):
    vary = {"lookahead_minutes": [0, 30]}
    results = runners.sweep(corridor(), vary, "two-hub,centralized", episodes=10, out=tmp_path)
    assert "loses because lookahead_minutes is 0" in " ".join(str(results).split())
    page = page_of(tmp_path)
    assert cards(page)["Full schedules add"].figure.startswith("+0 to +")
    assert blocks(page, Cards)[1].cards[2].figure == "Nothing"
    assert "At lookahead_minutes=0: Policies that look" in blocks(page, Notice)[0].text
    assert any("loses at lookahead_minutes=0. The info" in text for text in blocks(page, str))
    gains = [row["mean"] for row in records(charts(page)["sweep-1"]) if row["quantity"] == "gain"]
    assert gains[0] < 0 < gains[1]


@pytest.mark.parametrize(
    ("values", "spelt"),
    [
        ("0.1:3:0.1", "0.1:3.0:0.1"),
        ("40:10:-2", "40:10:-2"),
        ("1:3:1", "1,2,3"),
        ("1:12:1,14", "1,2,3,4,5,6,7,8,9,10,11,12,14"),
    ],
)
def test_the_command_gives_many_even_steps_as_a_range(values, spelt):
    first = prepare(corridor(1), "immediate", vary={"demand_scale": values}).manifest
    assert f" --vary demand_scale={spelt} " in command(first, {}, False)
    again = prepare(corridor(1), "immediate", vary=parse_axes([f"demand_scale={spelt}"])).manifest
    assert repr(again.axes) == repr(first.axes)


def test_a_fine_heat_map_has_round_labels_and_its_colours_show_between_the_dots():
    values = [[round(0.1 * step, 1) for step in range(1, 101)], range(10, 1001, 10)]
    rows = np.tile([1.0, 0.5, 1.5], (100, 100, 1))
    rows[:50, :, 1] = -1  # not clear of zero in the lower half of the first axis
    axes = Figure().add_subplot()
    _draw_heat(values, rows, "SEK", axes)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["1", "3", "5", "7", "9"]
    dots = axes.collections[0].get_offsets().tolist()
    assert sorted(dots) == [[x, y] for x in range(2, 50, 5) for y in range(2, 100, 5)]


def spy(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or function(*given))
    return calls


def test_the_table_and_the_page_share_one_model(monkeypatch):
    results = runners.compare(corridor(lookahead_minutes=0), "two-hub,centralized", episodes=10)
    built = spy(monkeypatch, statistics, "build_model")
    assert "loses because" in " ".join(str(results).split())
    report_page(results, [])
    assert len(built) == 1


def test_a_page_goes_through_a_sweep_s_cells_once(monkeypatch):
    results = runners.sweep(corridor(1), {"demand_scale": "1:4:1"}, "immediate", episodes=1)
    monkeypatch.setattr(tables, "MOST_CELLS", 1)
    asked = spy(monkeypatch, results, "summary")
    report_page(results, [])
    assert [cell for cell, _ in groupby(cell for (cell,) in asked)] == [0, 1, 2, 3, 0]


def test_the_band_of_a_long_curve_takes_little_room_on_the_page():
    x, look = np.arange(10_000), palette.Look("#000000", "o")
    noise = np.random.default_rng(0).random(len(x))
    lines = [marks.Curve(look, x, 0 * x, (-noise, noise))]
    chart = Chart("long", "", "", [Panel("", "", "", lambda on: marks.curves(on, lines))], (), ())
    (panel,) = draw(chart, "").panels
    assert "<image" in panel
    assert len(panel) < 100_000
