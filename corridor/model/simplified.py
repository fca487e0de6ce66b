"""What hubs plan with under `simplify`, and the warnings where that key is lacking.

A hub then plans with the benefit of the way to the next hub, not only with that of its own road.
"""

import numpy as np

from corridor.arrays import Flags, Floats
from corridor.model.model import Loads
from corridor.model.networks import further_km
from corridor.model.roads.routes import Routes
from corridor.scenario.schema import Scenario

_LITTLE_BENEFIT = 0.1  # hubs may overlook this share of the benefit without a warning
_FEW_PLACES = 0.2  # this share of the hubs may only mark where a road was cut, without a warning
_ADD_SIMPLIFY = "Add simplify = true under [network]"


def km_to_next_hub(scenario: Scenario, routes: Routes, loads: Loads) -> Floats:
    """For each load that leaves a hub, the part of `further_km` that comes before the next hub."""
    is_hub, km = _is_hub(scenario, routes), np.zeros(len(loads.roads))
    some = (is_hub[routes.tails] & ~is_hub[routes.heads])[loads.roads]
    km[some] = further_km(routes, Loads._make(column[some] for column in loads), until=is_hub)
    return km


def road_means(loads: Loads, by_load: Floats, roads: int) -> Floats:
    """For each road, the mean over its trucks."""
    trucks = np.bincount(loads.roads, loads.trucks, roads)
    sums = np.bincount(loads.roads, loads.trucks * by_load, roads)
    return np.divide(sums, trucks, out=np.zeros(roads), where=trucks > 0)


def warnings_without_simplify(scenario: Scenario, routes: Routes, loads: Loads) -> list[str]:
    """Where the profits follow how the roads were cut into pieces."""
    network = scenario.network
    if not network or network.simplify or not loads.trucks.any():
        return []
    if network.hubs is not None or network.sites:
        leaves_hub = _is_hub(scenario, routes)[routes.tails[loads.roads]]
        leaving = np.where(leaves_hub, loads.trucks, 0.0)
        seen = (leaving * routes.km[loads.roads]).sum()
        unseen = (leaving * km_to_next_hub(scenario, routes, loads)).sum()
        if unseen <= _LITTLE_BENEFIT * (seen + unseen):
            return []
        return [
            "A hub plans with the benefit of its first road only, which is "
            f"{seen / (seen + unseen):.1%} of the way that its trucks share to the next hub. "
            f"{_ADD_SIMPLIFY} to count all of it."
        ]
    size = len(routes.places)
    pairs = np.unique(
        np.minimum(routes.tails, routes.heads) * size + np.maximum(routes.tails, routes.heads)
    )
    is_cut = np.bincount(np.concatenate(np.divmod(pairs, size)), minlength=size) == 2
    is_cut[[routes.numbers[name] for flow in network.flows for name in (flow.origin, flow.to)]] = (
        False
    )
    passed = np.unique(routes.tails[loads.roads])
    if is_cut[passed].sum() <= max(2, _FEW_PLACES * len(passed)):
        return []
    return [
        f"{is_cut[passed].sum():,} of the {len(passed):,} hubs that trucks leave are no junction "
        f"and no flow's end, and each hub plans for its own piece of road only. {_ADD_SIMPLIFY} to "
        "make whole roads of the pieces."
    ]


def _is_hub(scenario: Scenario, routes: Routes) -> Flags:
    hubs = scenario.waiting_places
    return np.array([name in hubs for name in routes.places])
