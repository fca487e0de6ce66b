"""Where a map puts a network, and what it draws there."""

import itertools

import numpy as np
import pytest

import runners
from runners.output.drawing.canvas import draw
from runners.output.maps import layout, scene
from runners.output.maps.layout import MapRoad, lay_out, network_layout
from runners.output.maps.road_map import RoadFigures, road_map
from tests.runners.studies.report.test_networks import PLACES, located
from tests.runners.support import small_network

BENT = [[10.0, 50.0], [10.1, 50.4], [10.5, 50.0]]


def layout_of(network):
    """The places in km, in the order of their names, and the layout."""
    found = network_layout(runners.load_scenario(small_network(network)).network)
    return [found.places[name] / found.points_per_km for name in sorted(found.places)], found


def test_a_map_is_true_to_scale_across_the_date_line_and_fits_in_a_missing_place():
    (a, b, c, _, missing), found = layout_of(located(PLACES))
    assert "the position of 1 place without any" in found.note
    assert b - a == pytest.approx([38.8, 0], abs=0.3)
    assert c - b == pytest.approx([0, 33.4], abs=0.3)
    assert 1 < np.linalg.norm(missing - c) < 20


@pytest.mark.parametrize("places", [{}, {"A": (1, 1)}, dict.fromkeys(PLACES, (5, 5))])
def test_a_schematic_keeps_the_roads_lengths(places):
    (a, b, c, d, _), found = layout_of(located(places))
    assert found.is_schematic
    assert np.linalg.norm([a - b, c - b, d - b], axis=1) == pytest.approx([40, 30, 90], rel=0.15)


def test_a_schematic_parts_the_places_of_separate_roads_of_no_length():
    roads = [{"from": start, "to": end, "km": 0} for start, end in ("AB", "AC", "AD", "XY")]
    km, _ = layout_of({"roads": roads, "flows": []})
    assert min(np.linalg.norm(p - q) for p, q in itertools.combinations(km, 2)) > 0.3


@pytest.mark.parametrize("earnings", [{}, {"A": 120.0, "B": -3.0}])
def test_a_map_is_drawn_from_few_figures_and_keeps_names_as_text(earnings):
    roads = [{"from": "A", "to": "B", "km": 9}, {"from": "B", "to": "<b>$x$", "km": 9}]
    scenario = runners.load_scenario(small_network({"roads": roads, "flows": []}))
    figures = {("A", "B"): RoadFigures(10, 1.0)} if earnings else {}
    chart = road_map(scenario, figures, earnings, per="")
    (panel,) = draw(chart, "").panels
    assert "&lt;b&gt;$x$" in panel
    assert "schematic" in chart.caption


def test_projected_coordinates_keep_their_shape_and_give_no_scale():
    given = {"A": (4e5, 1e5), "B": (4.4e5, 1e5), "C": (4.4e5, 1.3e5), "D; east": (5.3e5, 1e5)}
    places = [{"name": name, "x": x, "y": y} for name, (x, y) in given.items()]
    (a, b, c, _, missing), found = layout_of({"map_places": places})
    assert np.array([b - a, c - b]) == pytest.approx(np.array([[40, 0], [0, 30]]))
    assert np.linalg.norm(missing - c) < 20
    assert (found.is_schematic, found.project) == (False, None)


def test_a_large_schematic_keeps_its_shape_from_a_few_landmarks(monkeypatch):
    monkeypatch.setattr(layout, "MOST_DISTANCES", 5_000)
    roads = [MapRoad(str(at), str((at + 1) % 300), 10) for at in range(300)]
    found = lay_out(roads, {})
    ring = np.array(list(found.places.values())) / found.points_per_km
    radii = np.linalg.norm(ring - ring.mean(axis=0), axis=1)
    assert radii == pytest.approx(3_000 / 2 / np.pi, rel=0.4)
    assert np.linalg.norm(np.diff(ring, axis=0), axis=1) == pytest.approx(10, rel=0.4)


def drawn_map():
    road = {"from": "A", "to": "B", "km": 99, "name": "E4 <i>", "line": BENT}
    scenario = runners.load_scenario(small_network({"roads": [road], "flows": []}))
    return road_map(scenario, {("A", "B"): RoadFigures(12, 0.5, 340.0)}, {"A": 340.0}, per="a day")


def points_of(stroke, data):
    return np.reshape(stroke[0], (-1, 2)).cumsum(axis=0) / data["grid"]


def test_a_road_follows_its_line_and_has_its_name_and_figures():
    chart = drawn_map()
    data = chart.map_data()
    (stroke,) = data["strokes"]
    start, bend, _ = points = points_of(stroke, data)
    assert (bend - start) / data["pointsPerKm"] == pytest.approx([7.1, 44.5], abs=0.1)
    assert ((points > 0) & (points < [data["width"], data["height"]])).all()
    assert stroke[3].splitlines() == [
        *("E4 <i>", "A → B", "99.0 km", "Trucks a day: 12", "Trucks that follow: 50%"),
        "Profit: 340 SEK a day",
    ]
    assert [dot[4] for dot in data["dots"]] == ["A\nA hub that earns 340 SEK a day", "B\nA hub"]
    assert ">E4 &lt;i&gt;<" in draw(chart, "").panels[0]
    assert "straight" not in chart.caption


def test_lines_with_too_many_points_are_thinned_but_keep_their_ends(monkeypatch):
    monkeypatch.setattr(scene, "MOST_POINTS", 50)
    line = np.column_stack([np.linspace(10, 11, 1_000), np.full(1_000, 50.0)])
    found = lay_out([MapRoad("A", "B", 70, line)], {})
    data = scene.Scene(found, [scene.Stroke(found.lines[0], 1, "#000", "")], []).as_dict()
    points = points_of(data["strokes"][0], data)
    assert 45 < len(points) <= 52
    assert points[[0, -1]] == pytest.approx(found.lines[0][[0, -1]], abs=1e-4)


def test_candidates_that_were_not_chosen_are_marked():
    scenario = runners.load_scenario(small_network({"hubs": ["A"]}))
    chart = road_map(scenario, {}, {"A": 5.0}, per="", candidates=["A", "B"])
    roles = {dot[5]: (dot[4].splitlines()[1], dot[6]) for dot in chart.map_data()["dots"]}
    assert [roles[name] for name in "BC"] == [("Not chosen", 1), ("No hub", 0)]
