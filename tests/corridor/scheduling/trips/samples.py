"""A small network, and trips on it."""

import numpy as np

from corridor.loading import load_scenario
from corridor.scenario.schema import Scenario

ROADS = [("Åby", "Bro", 80), ("Bro", "Cid", 40), ("Cid", "Åby", 20), ("Dal", "Bro", 0.1)]
NETWORK = {"roads": [{"from": a, "to": b, "km": km} for a, b, km in ROADS]}
SCENARIO = load_scenario({"network": NETWORK})
HOURLY = load_scenario({"network": NETWORK, "fuel_saving": [0.2] * 6 + [0.1] * 18})
ZONES = [("North", "Åby"), ("North", "Bro"), ("South", "Cid"), ("Bro", "Cid")]
POINTS = [("Åby", 16.0, 59.0), ("Bro", 17.0, 59.0), ("Cid", 16.3, 58.9), ("Dal", 17.001, 59.0)]
ZONED = Scenario.model_validate(
    {
        "name": "zoned",
        "network": NETWORK
        | {"zones": [{"name": name, "place": place} for name, place in ZONES]}
        | {"places": [{"name": name, "lon": lon, "lat": lat} for name, lon, lat in POINTS]},
    }
)


def table(*times):
    """Trips of an hour and a half, from (start, deadline)."""
    rows = [f'T{n},"{start}","{end}",Åby,Cid' for n, (start, end) in enumerate(times)]
    return "\n".join(["truck,start,deadline,origin,destination", *rows])


def departures(trips):
    trucks = np.arange(len(trips.names)).repeat(np.diff(trips.first))
    return trips.calendar.texts(trips.ready, trucks, int(trips.ready.max()))


def starts(trips):
    """When each trip is ready, as it is written back."""
    return [departures(trips)[leg] for leg in trips.first[:-1]]


def routes(trips):
    places, roads = trips.routes.places, np.split(trips.road, trips.first[1:-1])
    tails, heads = trips.routes.tails, trips.routes.heads
    return [">".join(places[at] for at in (tails[own[0]], *heads[own])) for own in roads]
