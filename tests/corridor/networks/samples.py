"""A small network's files, written on the spot."""

import pytest

from corridor.errors import InputError
from corridor.loading import load_scenario

ROADS = "from,to,km\nÅby,Berg,120.5\nBerg,Åby,120.5\nBerg,New Dal,80\nNew Dal,Åby,150\n"
FLOWS = "origin,destination,trucks\nÅby,New Dal,30.5\nBerg,Åby,1200\n"
KM = {
    ("Åby", "Berg"): 120.5,
    ("Berg", "Åby"): 120.5,
    ("Berg", "New Dal"): 80,
    ("New Dal", "Åby"): 150,
}
TRUCKS = {("Åby", "New Dal"): 30.5, ("Berg", "Åby"): 1200}


def load(folder, roads=ROADS, flows=None, places=None, **keys):
    """Each of the three is a file's content, a pair of that and options, or a list."""
    for key, given in {"roads": roads, "flows": flows, "places": places}.items():
        if isinstance(given, list):
            keys[key] = given
        elif given is not None:
            usual = {"per": "day"} if key == "flows" else {}
            content, options = given if isinstance(given, tuple) else (given, usual)
            path = folder / f"{key}.csv"
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
            keys[key] = {"file": path, **options}
    return load_scenario({"network": keys}).network


def km(folder, roads, **options):
    return {(road.origin, road.to): road.km for road in load(folder, (roads, options)).roads}


def trucks(folder, flows, roads=ROADS, **options):
    network = load(folder, roads, (flows, {"per": "day"} | options))
    return {(flow.origin, flow.to): flow.trucks_per_day for flow in network.flows}


def refusal(folder, *files, **keys):
    with pytest.raises(InputError) as caught:
        load(folder, *files, **keys)
    return str(caught.value)
