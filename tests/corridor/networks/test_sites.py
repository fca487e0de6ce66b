"""Sites: where each goes, what it is called, and the spaces that its hub gets."""

import json
import sys
import tomllib

import numpy as np
import pytest

import runners
from corridor.errors import InputError
from corridor.loading import load_recorded, load_scenario
from corridor.networks.roads.record import NetworkRecord
from runners.studies.report.repeat import scenario_toml
from tests.runners.support import ROOT, command

SHARED = ROOT.parent / "shared" / "networks"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the shared networks")

KM = 111.195  # in a degree, on the equator
PLACES = [{"name": name, "lon": lon, "lat": 0} for name, lon in (("A", 0), ("B", 1), ("C", 2))]
ROADS = [{"from": a, "to": b, "km": 120, "two_way": True} for a, b in ("AB", "BC")]
FLOWS = [{"from": a, "to": b, "trucks_per_day": 600} for a, b in ("AC", "CA")]


def site(name, lon, km=0.5, **keys):
    return {"name": name, "lon": lon, "lat": km / KM, **keys}


def given(sites, **keys):
    network = {"roads": ROADS, "places": PLACES, "flows": FLOWS, "sites": sites} | keys
    network = {key: value for key, value in network.items() if value is not None}
    return {"hours": 2, "fitting_episodes": 5, "network": network}


def loaded(sites, settings=None, **keys):
    return load_scenario(given(sites, **keys), settings)


def written(tmp_path, text, name="sites.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    return str(tmp_path / name)


def test_a_site_cuts_its_road_and_is_the_only_hub():
    scenario = loaded([site("Heath", 0.25, spaces=7)])
    assert {(leg.origin, leg.to): round(leg.km, 3) for leg in scenario.legs} == {
        ("A", "Heath"): 30, ("Heath", "A"): 30, ("Heath", "C"): 210, ("C", "Heath"): 210,
    }  # fmt: skip
    assert (scenario.waiting_places, scenario.spaces) == ({"Heath"}, {"Heath": 7})


def test_on_a_divided_road_a_site_serves_its_own_side():
    line = [[0, 0], [0.1, 0.001], [0.9, 0.001], [1, 0]]
    roads = [
        {"from": "A", "to": "B", "km": 112, "line": line},
        {"from": "B", "to": "A", "km": 112, "line": [[lon, -lat] for lon, lat in line[::-1]]},
    ]
    record, keys = NetworkRecord(), {"roads": roads, "places": None, "flows": None}
    scenario = load_recorded(given([site("N", 0.5, 0.2), site("S", 0.5, -0.2)], **keys), {}, record)
    assert [leg[:2] for leg in scenario.legs] == [("A", "N"), ("B", "S"), ("N", "B"), ("S", "A")]
    assert [record.position(one) for one in record.sites] == ["from A to B", "from B to A"]


def test_a_far_site_is_left_out_with_its_distance(caplog):
    sites = [site("Near", 0.5), site("Far", 1.5, 3.4)]
    assert loaded(sites).waiting_places == {"Near"}
    assert "snap_km = 2 from any road: 'Far' (3.4 km)" in caplog.text
    assert loaded(sites, snap_km=3.5).waiting_places == {"Near", "Far"}


def test_sites_may_share_a_name_in_any_order_and_with_a_place():
    sites = [site("X", 0.3, spaces=1), site("X", 1.6, spaces=2), site("C", 0.8, spaces=3)]
    assert loaded(sites).spaces == {"X": 1, "X (2)": 2, "C (2)": 3}
    assert loaded(sites[::-1]) == loaded(sites)


def test_sites_on_one_spot_make_one_hub_with_all_their_spaces():
    sites = [site("North", 0.5, spaces=4), site("South", 0.5, -0.5, spaces=5), site("B", 1)]
    scenario = loaded(sites)
    assert scenario.network.site_hubs == {"B": "B", "North": "North", "South": "North"}
    assert scenario.spaces == {"North": 9}
    assert loaded(sites, {"network.sites.South.spaces": None}).spaces == {}
    assert loaded(sites, {"network.sites.South.spaces": None}, spaces=2).spaces == {
        "B": 2,
        "North": 6,
    }
    assert loaded(sites, hubs=["south"]).waiting_places == {"North"}


def test_a_site_without_coordinates_is_its_place_even_without_a_map(tmp_path):
    for sites in ([{"name": "b", "spaces": 3}], written(tmp_path, "name,spaces\nb,3\n")):
        assert loaded(sites, places=None).spaces == {"B": 3}


def test_hubs_choose_among_sites_and_leave_the_roads_as_they_are():
    sites = [site("X", 0.3, spaces=1), site("Y", 0.301), site("Z", 1.6)]
    scenario = loaded(sites, hubs=["Z"])
    assert (scenario.waiting_places, scenario.spaces) == ({"Z"}, {})
    assert scenario.legs == loaded(sites).legs


@pytest.mark.parametrize("keys", [{}, {"simplify": False}, {"hubs": ["Y"]}])
def test_a_stored_scenario_loads_as_it_was(keys):
    sites = [site("X", 0.3, spaces=1), site("Y", 0.3), site("X", 2.001, 0), {"name": "A"}]
    scenario = loaded(sites, **keys)
    assert ("B" in scenario.network.place_names) == ("simplify" in keys)
    assert (
        load_scenario(scenario) == load_scenario(tomllib.loads(scenario_toml(scenario))) == scenario
    )


def test_trips_may_name_any_place_and_wait_at_the_sites():
    trips = [
        {
            "truck": truck,
            "fleet": "F",
            "origin": "A",
            "destination": "B",
            "start": f"2027-05-10 {at}",
        }
        for truck, at in (("T1", "06:00"), ("T2", "06:03"))
    ]
    plan = runners.schedule(given([site("Heath", 0.25)], flows=None), trips)
    assert plan.as_dict()["methods"]["optimal"]["profit"] == pytest.approx(45 - 10, abs=0.01)


def test_flows_from_counts_do_not_depend_on_the_sites():
    counts = [
        {"from": a, "to": b, "trucks_per_day": trucks, "two_way": True}
        for a, b, trucks in (("A", "B", 500), ("B", "C", 300))
    ]
    keys = {"flows": None, "counts": counts, "mean_trip_km": 160}
    plain, parked = (loaded(some, **keys).network.flows for some in (None, [site("X", 0.4)]))
    assert [(f.origin, f.to) for f in plain] == [(f.origin, f.to) for f in parked]
    np.testing.assert_allclose(
        *([f.trucks_per_day for f in some] for some in (plain, parked)), 0.01
    )


def test_a_table_needs_no_gis_library_and_forgives_what_lists_have(tmp_path, monkeypatch, caplog):
    for library in ("shapely", "pyproj", "pyogrio", "osmium"):
        monkeypatch.setitem(sys.modules, library, None)
    text = (
        "Rest area;Latitude;Longitude;Truck parking spaces\nTotal;0,001;0,5;12\n;0,001;0,7;\n"
        "B;;;4\nPlanned;;;9\n"
    )
    scenario = loaded(written(tmp_path, text))
    assert scenario.waiting_places == {"Total", "Site", "B"}
    assert scenario.spaces == {"Total": 12, "B": 4}
    assert "without coordinates or a place's name: line 5" in caplog.text


def test_a_gis_file_gives_the_same_sites(tmp_path):
    pytest.importorskip("pyogrio")
    sites = [site("X", 0.3, 0, spaces=1), site("Y", 1.5, 0, spaces=None)]
    features = [
        {
            "type": "Feature",
            "properties": {"name": one["name"], "capacity:hgv": one["spaces"], "capacity": 80},
            "geometry": {"type": "Point", "coordinates": [one["lon"], one["lat"]]},
        }
        for one in sites
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    assert loaded(written(tmp_path, text, "sites.geojson")) == loaded(sites)


@pytest.mark.parametrize(
    ("sites", "words"),
    [
        ([site("X", 0.5, spaces=-1)], "entry 1: spaces must be at least 0, not -1"),
        ("name,lon,lat,spaces\nX,0.5,0,3\nY,0.6,0,-2", "line 3: '-2' in 'spaces' is no number of"),
        ("name,lon,lat,spaces\nX,0.5,0,2.5", "'2.5' in 'spaces' is no number of spaces"),
        ([{"name": "X", "lon": 1}], "needs both lon and lat"),
        ([{"name": "Heath"}], "no road begins or ends at 'Heath'.*needs lon and lat"),
        ([site("X", 0.5, 900)], r"no site lies within snap_km = 2.*'X' \(900.0 km\)"),
        ("title,lon,lat\nX,0.5,0", "no column has a usual name for the sites' names"),
    ],
)
def test_bad_sites_are_refused(sites, words, tmp_path):
    with pytest.raises(InputError, match=f"network.sites: .*{words}"):
        loaded(written(tmp_path, sites) if isinstance(sites, str) else sites)


def test_check_says_where_each_site_went(capsys):
    status, out, _ = command(capsys, "check", "lakeland-sites", "--set", "network.snap_km=0.3")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert "Dun Bridge between Dunmere and Eastquay 0.15 5" in lines
    assert "Grey Mill left out 0.41" in lines
    assert "Spaces are limited at 8 hubs: 4 to 10 each." in lines


def test_the_shipped_sites_add_to_lakeland():
    plain, parked = load_scenario("lakeland"), load_scenario("lakeland-sites")
    assert plain.network.sites is None
    assert parked.network.flows == plain.network.flows
    assert len(parked.spaces) == 14


@needs_shared
def test_the_flemish_sites_lie_on_belgiums_roads():
    scenario = SHARED.parent / "scenarios" / "belgium.toml"
    sites = {"network.sites": "../networks/belgium/sites.csv", "network.snap_km": 5}
    plain, parked = load_scenario(scenario), load_scenario(scenario, sites)
    assert len(parked.network.sites) == 70
    assert sum(parked.spaces.values()) == sum(one.spaces for one in parked.network.sites)
    assert parked.network.flows == plain.network.flows
    assert sum(leg.km for leg in parked.legs) == pytest.approx(sum(leg.km for leg in plain.legs))


@needs_shared
def test_the_american_list_reads_as_published():
    ends = [("Mobile", -88.05, 30.7), ("Montgomery", -86.3, 32.37)]
    scenario = loaded(
        str(SHARED / "us" / "NTAD_Truck_Stop_Parking.csv"),
        roads=[{"from": "Mobile", "to": "Montgomery", "km": 270, "two_way": True}],
        places=[{"name": name, "lon": lon, "lat": lat} for name, lon, lat in ends],
        flows=None,
        snap_km=25,
    )
    assert scenario.spaces["Conecuh County Rest Area (NB)"] == 22


@needs_shared
def test_the_rhine_neckar_sites_each_serve_one_carriageway():
    pytest.importorskip("pyogrio")
    files = {"roads": "motorways.geojson", "sites": "sites.csv"}
    network = {key: str(SHARED / "rhine-neckar" / name) for key, name in files.items()}
    scenario = load_scenario({"network": network | {"snap_km": 0.3}})
    leaving = [leg.origin for leg in scenario.legs if leg.origin in scenario.waiting_places]
    assert len(scenario.network.sites) == 77
    assert len(leaving) == len(set(leaving))
