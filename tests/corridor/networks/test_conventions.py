"""Conventions of planners' tables that give a wrong number if they are overlooked."""

import pytest

from corridor.model.roads.routes import shortest_routes
from tests.corridor.networks.drawn import flow, trucks
from tests.corridor.networks.samples import km, load, refusal

RING = "from,to,km\nA,B,10\nB,C,20\nC,A,30\n"


def route_km(network):
    routes, (only,) = shortest_routes(network), network.flows
    roads = routes.roads_between(routes.numbers[only.origin], routes.numbers[only.to])
    return routes.km[roads].sum()


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        ("direction", "0 1 -1"),
        ("Dir", "0.0 1.0 -1.0"),
        ("direction", "B FT TF"),
        ("oneway", "B F T"),
        ("oneway", "no yes -1"),
    ],
)
def test_a_column_codes_both_ways_forwards_and_backwards(column, codes, tmp_path):
    both, forwards, backwards = codes.split()
    table = f"from,to,km,{column}\nA,B,1,{both}\nB,C,2,{forwards}\nC,D,3,{backwards}\n"
    assert km(tmp_path, table) == {("A", "B"): 1, ("B", "A"): 1, ("B", "C"): 2, ("D", "C"): 3}


def test_f_and_t_without_a_b_are_ambiguous(tmp_path):
    table = "from,to,km,oneway\nA,B,1,F\nB,C,2,T\n"
    assert 'Add letters = "directions" or letters = "booleans"' in refusal(tmp_path, table)
    assert km(tmp_path, table, letters="directions") == {("A", "B"): 1, ("C", "B"): 2}


def test_roads_that_are_listed_once_get_a_warning_if_that_lengthens_a_trip(tmp_path, caplog):
    load(tmp_path, RING, [flow("A", "B")])
    load(tmp_path, (RING, {"two_way": False}), [flow("B", "A")])
    assert "two_way" not in caplog.text
    load(tmp_path, RING, [flow("B", "A")])
    assert "is 50 km, and not 10. If they run both ways, give the roads two_way" in caplog.text


def test_flows_that_look_like_counts_get_a_warning(tmp_path, caplog):
    chain = "from,to,km\nA,B,10\nB,C,20\n"
    load(tmp_path, chain, "from,to,trucks\nA,B,5\nB,C,6\nA,C,7\n")
    assert "as counts" not in caplog.text
    load(tmp_path, chain, "from,to,trucks\nA,B,5\nB,C,6\n")
    assert "give them as counts in place of flows" in caplog.text


def test_a_zone_is_not_the_node_of_the_same_number(tmp_path):
    network = load(
        tmp_path,
        "from,to,km\n1,2,11\n2,3,22\n3,4,33\n",
        "from_zone,to_zone,trucks\n1,2,9\n",
        "node_id,zone,lon,lat\n1,,0,0\n2,1,0.1,0\n3,,0.3,0\n4,2,0.6,0\n",
    )
    assert trucks(network) == {("2", "4"): 9}


def test_a_gmns_route_takes_no_footpath_and_passes_no_centroid(tmp_path):
    (tmp_path / "config.csv").write_text("dataset_name,long_length\nx,kilometer\n")
    network = load(
        tmp_path,
        "from_node_id,to_node_id,length,allowed_uses\n"
        "1,2,30,auto;truck\n2,3,40,\n1,3,9,walk;bike\n1,8,1,all\n8,3,1,all\n",
        "o_zone_id,d_zone_id,volume\n1,2,9\n",
        "node_id,x_coord,y_coord,node_type,zone_id\n1,0,0,,1\n2,0.1,0,,\n3,0.01,0,,2\n"
        "8,0.005,0,centroid,3\n",
    )
    assert route_km(network) == 70


def test_projected_coordinates_are_drawn_as_they_are_or_converted(tmp_path):
    roads, places = "from,to,km\nA,B,111\n", "name,x,y\nA,500000,0\nB,500000,110530\n"
    assert [(p.x, p.y) for p in load(tmp_path, roads, None, places).map_places] == [
        (500_000, 0),
        (500_000, 110_530),
    ]
    converted = load(tmp_path, roads, None, (places, {"crs": 32631})).places
    assert [(p.lon, round(p.lat, 4)) for p in converted] == [(3, 0), (3, 1)]


@pytest.mark.parametrize(
    "rows",
    [
        "Node\tX\tY\t;\n1\t96°45'W\t43°30'N\t;\n2\t-96:30:00\t43:30:00\t;\n",
        "node \t\t X \t\t Y \t ;\n\t1 \t\t -96.75 \t 43.5 \t ;\n\t2 \t -96.5 \t\t 43.5 \t ;\n",
    ],
)
def test_a_tntp_node_file_may_have_minutes_and_padded_tabs(rows, tmp_path):
    places = load(tmp_path, "from,to,km\n1,2,21\n", None, rows).places
    assert [(p.lon, p.lat) for p in places] == [(-96.75, 43.5), (-96.5, 43.5)]
