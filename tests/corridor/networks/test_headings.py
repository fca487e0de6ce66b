"""A site with a heading serves that direction only."""

import pytest

from corridor.errors import InputError
from corridor.loading import load_scenario
from corridor.model.building import build_model
from tests.corridor.networks.drawn import flow, geojson
from tests.corridor.networks.test_sites import loaded, site, written


def ways_out(scenario):
    """For each hub, the places that its roads lead to."""
    return {
        hub: [leg.to for leg in scenario.legs if leg.origin == hub]
        for hub in scenario.waiting_places
    }


def truck_km(scenario):
    return sum(queue.flow.sum() * queue.road.km for queue in build_model(scenario).queues)


@pytest.mark.parametrize(
    ("heading", "to"), [("E", "C"), (80, "C"), ("westbound", "A"), ("NW", "A"), (None, "AC")]
)
def test_a_site_serves_the_direction_of_its_heading(heading, to):
    scenario = loaded([site("Park", 0.3, heading=heading)])
    assert ways_out(scenario) == {"Park": list(to)}
    assert truck_km(scenario) == pytest.approx(1200 * 240)
    assert load_scenario(scenario.as_dict()) == scenario


@pytest.mark.parametrize("lon", [0.3, 0.302], ids=["opposite", "staggered"])
def test_facing_sites_with_headings_are_two_hubs_with_their_own_spaces(lon, caplog):
    sites = [site("South", 0.3, -0.1, heading="E", spaces=4)]
    sites += [site("North", lon, 0.1, heading="W", spaces=6)]
    scenario = loaded(sites)
    assert ways_out(scenario) == {"South": ["C"], "North": ["A"]}
    assert scenario.spaces == {"South": 4, "North": 6}
    assert loaded(sites[::-1]) == scenario
    assert "face each other" not in caplog.text


@pytest.mark.parametrize(("heading", "is_one_hub"), [("W", False), ("E", True), (None, True)])
def test_sites_on_one_spot_are_called_one_hub_only_if_they_stay_one(heading, is_one_hub, caplog):
    caplog.set_level("INFO", "corridor")
    sites = [site("South", 0.3, -0.1, heading="E"), site("North", 0.3, 0.1, heading=heading)]
    assert len(loaded(sites).waiting_places) == (1 if is_one_hub else 2)
    assert caplog.text.count("part of that hub: 'South' at 'North'.") == int(is_one_hub)


def test_facing_sites_without_headings_get_a_warning(caplog):
    loaded([site("South", 0.3, -0.1), site("North", 0.302, 0.1), site("Alone", 0.7)])
    assert "across a two-way road, in 1 pair: 'North' and 'South'." in caplog.text


def test_a_file_gives_headings_in_a_column(tmp_path):
    file = written(tmp_path, "name,lon,lat,heading,side\nOne,0.3,0,90,W\nTwo,1.5,0,,E\n")
    assert ways_out(loaded(file)) == {"One": ["Two"], "Two": ["A", "C"]}
    assert ways_out(loaded({"file": file, "heading": "side"})) == {"One": ["A"], "Two": ["C"]}
    with pytest.raises(InputError, match="line 2: 'Liège' in 'heading' is no heading"):
        loaded(written(tmp_path, "name,lon,lat,heading\nOne,0.3,0,Liège\n"))


def test_counts_stay_on_their_own_direction_of_a_road_with_a_one_way_site():
    counts = [flow(*ends, trucks) for ends, trucks in (("AB", 500), ("BA", 200), ("BC", 400))]
    scenario = loaded([site("Park", 0.3, heading="E")], flows=None, counts=counts, mean_trip_km=150)
    trucks = {(queue.name, queue.to): queue.flow.sum() for queue in build_model(scenario).queues}
    assert (trucks["Park", "B"], trucks["B", "A"]) == pytest.approx((500, 200), rel=0.01)
    assert all("Park" not in (one.origin, one.to) for one in scenario.network.flows)


def test_a_site_at_a_named_place_cannot_keep_its_heading(caplog):
    assert ways_out(loaded([{"name": "B", "heading": "E"}])) == {"B": ["A", "C"]}
    assert "serve all directions despite their heading" in caplog.text


def test_a_heading_chooses_the_carriageway_of_a_divided_road(tmp_path, caplog):
    pytest.importorskip("pyogrio")
    east, west = [[0, 0], [1, 0]], [[1, 0.001], [0, 0.001]]
    roads = {"file": geojson(tmp_path / "roads.geojson", east, west), "two_way": False}
    sites = [{"name": "Park", "lon": 0.5, "lat": -0.0005, "heading": "W"}]
    network = load_scenario({"network": {"roads": roads, "sites": sites}}).network
    assert [place.lat for place in network.places if place.name == "Park"] == [0.001]
    roads["file"] = geojson(tmp_path / "east.geojson", east)
    with pytest.raises(InputError, match="no road beside them runs in their heading: 'Park'"):
        load_scenario({"network": {"roads": roads, "sites": sites}})
