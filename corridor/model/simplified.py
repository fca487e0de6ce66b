"""What `simplify` changes in a network's model, and the warnings where it is lacking.

Roads' steps are balanced so that routes take their true time, and a hub plans with the benefit of
the way to the next hub, not only with that of its own road.
"""

import numpy as np

from corridor import limits
from corridor.arrays import Flags, Floats, Longs
from corridor.model.model import Loads
from corridor.model.networks import further_km, network_trips
from corridor.model.roads import travel_steps
from corridor.model.roads.routes import Routes
from corridor.model.roads.shortest_paths import drive, incidence
from corridor.scenario.schema import Scenario

_FEW_TRUCKS = 0.01  # a share of them too small to warn of
_LITTLE_BENEFIT = 0.1  # the same for the share of the benefit that hubs overlook
_FEW_PLACES = 0.2  # and for the share of the hubs that only mark where a road was cut
_ADD_SIMPLIFY = "Add simplify = true under [network]"


def road_steps(scenario: Scenario, routes: Routes, minutes: Floats) -> tuple[Longs, list[str]]:
    """The steps that each road takes, and a warning if routes then miss their true time."""
    step_minutes = 60 / scenario.steps_per_hour
    true_steps = np.minimum(minutes / step_minutes, 2 * limits.MAX_TRAVEL_STEPS)
    steps, network = travel_steps.rounded(true_steps), scenario.network
    if not (network and network.flows):
        return steps, []
    origins, destinations, trucks, _ = network_trips(network, routes)
    wanted = route_sums(routes, origins, destinations, true_steps)
    taken = route_sums(routes, origins, destinations, steps.astype(float))
    if network.simplify and travel_steps.is_off(taken, wanted).any():
        hops = drive(routes.next_road, routes.heads, origins, destinations)
        matrix = incidence(hops, len(origins), len(steps))
        steps = travel_steps.balanced(true_steps, matrix)
        taken = matrix @ steps
    is_off = travel_steps.is_off(taken, wanted)
    if trucks[is_off].sum() <= _FEW_TRUCKS * trucks.sum():
        return steps, []
    worst = (trucks * abs(taken - wanted) * is_off).argmax()
    start, end = routes.places[origins[worst]], routes.places[destinations[worst]]
    fix = "Take fewer hubs" if network.simplify else _ADD_SIMPLIFY
    return steps, [
        "Every road takes whole steps and at least one, so "
        f"{trucks[is_off].sum() / trucks.sum():.0%} of the trucks miss their true driving time: "
        f"from '{start}' to '{end}' they take {taken[worst] * step_minutes:,.4g} minutes for "
        f"{wanted[worst] * step_minutes:,.4g}. {fix}, or take a shorter step_minutes."
    ]


def route_sums(routes: Routes, origins: Longs, destinations: Longs, by_road: Floats) -> Floats:
    sums = np.zeros(len(origins))
    for trips, roads in drive(routes.next_road, routes.heads, origins, destinations):
        sums[trips] += by_road[roads]
    return sums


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
        leaving = loads.trucks * _is_hub(scenario, routes)[routes.tails[loads.roads]]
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
