"""How far trucks that leave on one road would go on together."""

import numpy as np

from corridor.arrays import Floats
from corridor.model.routes import NO_ROAD, Routes
from corridor.model.sites import Loads


def further_km(routes: Routes, loads: Loads) -> Floats:
    """For each load, the mean distance past its road that it shares with another truck on it.

    The other is drawn from all trucks on that road. Two share a further road if their routes have
    not parted before it.
    """
    on_road = np.bincount(loads.roads, loads.trucks)[loads.roads]
    share = np.divide(loads.trucks, on_road, out=np.zeros(len(on_road)), where=on_road > 0)
    km, going = np.zeros(len(share)), np.arange(len(share))
    roads = company = loads.roads
    while len(going):
        roads = routes.next_road[routes.heads[roads], loads.destinations[going]].astype(np.int64)
        roads, going, company = (values[roads != NO_ROAD] for values in (roads, going, company))
        company = np.unique(company * len(routes.km) + roads, return_inverse=True)[1]
        km[going] += routes.km[roads] * np.bincount(company, share[going])[company]
    return km
