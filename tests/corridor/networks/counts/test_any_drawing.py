"""Neither the vertices of a line nor the sites beside it change an estimated flow."""

import random

import numpy as np
import pytest

from tests.corridor.networks.drawn import flow, geojson, read, trucks, zones

TOWNS = np.array([[0, 0], [0.5, 0.1], [0.9, 0.5], [1, -0.3], [0.6, -0.6], [1.5, -0.2]])
ENDS = [(0, 1), (1, 2), (1, 3), (3, 4), (3, 5), (2, 5)]
CASES = [(seed, kind) for seed in range(4) for kind in ("points", "headings", "rows", "zones")]
ESTIMATES = [{}, {"estimator": "gravity"}, {"flow_sample": 2}]


def along(road, share):
    first, last = TOWNS[list(ENDS[road])]
    return (first + share * (last - first)).tolist()


def keys_of(seed, kind, folder, *, vertices=0):
    """The same counts for the same seed, on lines with so many further vertices."""
    draw, bend = random.Random(seed), random.Random(vertices)
    features = []
    for road in range(len(ENDS)):
        for start, stop in ((0, 0.3), (0.3, 0.6), (0.6, 1)):
            shares = [start, *sorted(bend.uniform(start, stop) for _ in range(vertices)), stop]
            count = draw.choice([None, draw.randint(500, 900)])
            features.append(([along(road, share) for share in shares], {"trucks": count}))
    roads = geojson(folder / f"roads{vertices}.geojson", *features)
    keys = {"roads": roads, "counts": {"file": roads, "per": "day"}, "mean_trip_km": 70}
    if kind != "rows":
        rows = ["lon,lat,heading,trucks_per_day"]
        for _ in range(4 + 4 * seed):
            lon, lat = along(draw.randrange(len(ENDS)), draw.uniform(0.05, 0.95))
            heading = draw.choice("NS") if kind == "headings" else ""
            rows.append(f"{lon},{lat},{heading},{draw.randint(500, 900)}")
        (folder / "counts.csv").write_text("\n".join(rows))
        keys["counts"] = str(folder / "counts.csv")
    if kind == "zones":
        keys["zones"] = zones(**{f"Z{town}": TOWNS[town] for town in (0, 2, 4, 5)})
    return keys


def assert_same_flows(network, other):
    """Places are told by where they are, since a site may give one its name."""
    here = np.array([(place.lon, place.lat) for place in network.places])
    names = {
        place.name: network.places[np.hypot(*(here - (place.lon, place.lat)).T).argmin()].name
        for place in other.places
    }
    theirs = {(names[a], names[b]): amount for (a, b), amount in trucks(other).items()}
    ours = trucks(network)
    changed = sum(abs(ours.get(pair, 0) - theirs.get(pair, 0)) for pair in ours | theirs)
    assert changed < 0.003 * sum(ours.values())
    assert other.estimated.estimator == network.estimated.estimator


@pytest.mark.parametrize(("seed", "kind"), CASES)
def test_vertices_change_no_flow(seed, kind, tmp_path):
    estimate = ESTIMATES[seed % 3]
    plain, dense = (read(**keys_of(seed, kind, tmp_path, vertices=n), **estimate) for n in (0, 3))
    assert_same_flows(plain, dense)


@pytest.mark.parametrize(("seed", "kind"), CASES)
def test_sites_change_no_flow(seed, kind, tmp_path):
    keys, draw = keys_of(seed, kind, tmp_path) | ESTIMATES[seed % 3], random.Random(-seed)
    spots = [along(draw.randrange(len(ENDS)), draw.random()) for _ in range(6)] + [along(0, 1)]
    sites = [
        {"name": f"A{number}", "lon": lon, "lat": lat, "heading": [None, "N", "S"][number % 3]}
        for number, (lon, lat) in enumerate(spots)
    ]
    assert_same_flows(read(**keys), read(**keys, sites=sites))


def test_sites_take_no_trips_from_the_places_of_a_table():
    roads = [{"from": a, "to": b, "km": 40} for a, b in ("AB", "BC", "CD")]
    keys = {"roads": roads, "counts": [flow("A", "B"), flow("C", "D")], "mean_trip_km": 70}
    assert trucks(read(**keys, sites=[{"name": "C"}])) == trucks(read(**keys))


@pytest.mark.parametrize("vertices", [[], [0.1], [0.3, 0.55], [0.8]])
def test_trips_end_halfway_between_two_counts_wherever_the_vertices_are(vertices, tmp_path):
    (tmp_path / "c.csv").write_text("lon,lat,trucks_per_day\n0.1,0,400\n0.8,0,2000")
    roads = geojson(tmp_path / "r.geojson", [[x, 0] for x in (0, *vertices, 1)])
    network = read(roads=roads, counts=str(tmp_path / "c.csv"), mean_trip_km=65)
    assert [place.lon for place in network.places] == [0, 0.45, 1]


def test_two_counts_some_metres_apart_get_their_mean(tmp_path, caplog):
    (tmp_path / "c.csv").write_text("lon,lat,trucks_per_day\n0.4998,0,400\n0.5002,0,600")
    roads = geojson(tmp_path / "r.geojson", [[0, 0], [0.5, 0], [1, 0]])
    network = read(roads=roads, counts=str(tmp_path / "c.csv"), mean_trip_km=111)
    assert list(trucks(network).values()) == pytest.approx([250, 250], rel=0.001)
    assert "get their mean" in caplog.text
