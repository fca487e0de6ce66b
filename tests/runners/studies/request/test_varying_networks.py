"""Sweeps over spaces, and over the keys that take effect while a network is read."""

import shutil

import pytest

import runners
from tests.corridor.networks.test_sites import given, site
from tests.runners.support import SHORT, assert_same_results, rows

SITES = [site("St. Mary", 0.3, spaces=4), site("Far", 1.4, 3, spaces=6)]
COUNTS = [
    {"from": start, "to": end, "trucks_per_day": trucks, "two_way": True}
    for start, end, trucks in (("A", "B", 500), ("B", "C", 400))
]
COUNTED = given(SITES, flows=None, counts=COUNTS, snap_km=5)


@pytest.mark.parametrize(
    ("scenario", "vary"),
    [
        (SHORT, {"hubs.Bro.spaces": [0, 2]}),
        (SHORT, {"hubs.all.spaces": [0, 2]}),
        (given(None), {"network.spaces": [0, 2]}),
        (given(SITES), {"network.sites.St. Mary.spaces": [0, 2]}),
        (given(SITES), {"network.snap_km": [1, 5], "network.sites.all.spaces": [1, 2]}),
        (COUNTED, {"network.mean_trip_km": [140, 200], "network.snap_km": [1, 5]}),
    ],
)
def test_each_cell_is_the_run_with_those_settings(scenario, vary):
    swept = runners.sweep(scenario, vary, ["single-hub"], episodes=3)
    for cell, settings in enumerate(swept.cells):
        alone = runners.run(scenario, "single-hub", episodes=3, settings=settings)
        assert swept.summary(cell) == alone.summary()
    profits = {swept.summary(cell)["single-hub"].profit.mean for cell in range(len(swept.cells))}
    assert len(profits) == len(swept.cells)


def test_one_hubs_own_number_outranks_that_for_all():
    settings = {"network.sites.Far.spaces": 9, "network.sites.all.spaces": 1, "network.snap_km": 5}
    assert runners.load_scenario(given(SITES), settings).spaces == {"Far": 9, "St. Mary": 1}
    settings = {"hubs.2.spaces": 9, "hubs.all.spaces": 1}
    assert runners.load_scenario(SHORT, settings).spaces == {"Bro": 9, "Åby": 1}


@pytest.mark.usefixtures("_no_figures")
def test_a_folder_holds_every_network_and_needs_no_file(tmp_path, caplog):
    table, out = tmp_path / "sites.csv", tmp_path / "out"
    table.write_text("name,lon,lat\nNear,0.3,0.001\nFar,1.4,0.03\nRemote,1,5\n")

    def sweep(folder, episodes):
        vary = {"network.snap_km": iter([1, 5])}
        return runners.sweep(given(str(table)), vary, ["single-hub"], episodes=episodes, out=folder)

    sweep(out, 2)
    made = sweep(out, 4)
    sweep(tmp_path / "fresh", 4)
    assert_same_results(out, tmp_path / "fresh")
    assert "corridor sweep SCENARIO" in (out / "report.html").read_text("utf-8")
    table.write_text("name,lon,lat\nNear,0.3,0.001\nFar,1.5,0.03\n")
    with pytest.raises(runners.InputError, match=r"other networks for network\.snap_km"):
        sweep(out, 5)
    table.unlink()
    opened = runners.open_results(shutil.move(out, tmp_path / "moved"))
    assert [opened.summary(cell) for cell in (0, 1)] == [made.summary(cell) for cell in (0, 1)]
    for stored in (rows(opened.folder), opened.to_arrow()):
        assert {row["cell"] for row in stored.to_pylist() if row["hub"] == "Far"} == {1}


@pytest.mark.parametrize(
    ("scenario", "key", "words"),
    [
        (given(SITES), "network.spaces", "Vary network.sites.all.spaces"),
        (given(SITES, snap_km=5, hubs=["St. Mary"]), "network.sites.Far.spaces", "not among"),
        (given(None), "network.snap_km", "every value gives the same network"),
    ],
)
def test_an_axis_that_changes_nothing_gets_a_warning(scenario, key, words, caplog):
    runners.sweep(scenario, {key: [1, 2]}, ["immediate"], episodes=1)
    assert f"Varying {key} changes nothing" in caplog.text
    assert words in caplog.text


@pytest.mark.parametrize(
    ("scenario", "vary", "words"),
    [
        (given(SITES), {"network.sites.St Mary.spaces": [1]}, "Did you mean 'St. Mary'"),
        (given(SITES), {"network.sites.all.spaces": [1, -1]}, "spaces must be at least 0"),
        (given(SITES), {"network.sites.spaces": [1]}, r"network\.sites\.SITE\.spaces"),
        (given(SITES), {"hubs.1.spaces": [1]}, r"network\.sites\.SITE\.spaces"),
        (given(None), {"network.sites.all.spaces": [1]}, "has no sites"),
        (given(SITES), {"network.snap_km": "1:51:1"}, "51 networks; the limit is 50"),
        (given(SITES), {"network.snap_km": [1, 0]}, "snap_km must be more than 0"),
        (SHORT, {"network.snap_km": [1]}, r"has no \[network\]"),
    ],
)
def test_bad_axes_are_refused(scenario, vary, words):
    with pytest.raises(runners.InputError, match=words):
        runners.sweep(scenario, vary, ["immediate"], episodes=1)


def test_flows_that_are_estimated_already_cannot_get_another_mean_trip():
    resolved = runners.load_scenario(COUNTED, {"network.mean_trip_km": 150})
    with pytest.raises(runners.InputError, match="use the scenario that names the counts"):
        runners.sweep(resolved, {"network.mean_trip_km": [140, 200]}, episodes=1)
