"""Prepares a network for a simulation: each road's driving time becomes whole steps.

Places, roads and lengths stay as they were read, so every route keeps its kilometres whatever the
step. Under `simplify`, time may move from road to road so that routes take their true time. Where
roads are too short for that, as in a town, trucks are too slow and a warning says so.
"""

import numpy as np

from corridor import limits
from corridor.arrays import Floats, Longs
from corridor.model.networks import network_trips
from corridor.model.roads import travel_steps
from corridor.model.roads.routes import Routes
from corridor.model.roads.shortest_paths import drive, incidence
from corridor.scenario.schema import Scenario

_FEW_TRUCKS = 0.01  # this share of the trucks may miss their time without a warning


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
    worst = np.where(is_off, trucks * abs(taken - wanted), 0).argmax()
    start, end = routes.places[origins[worst]], routes.places[destinations[worst]]
    fix = "Add simplify = true under [network], or take a shorter step_minutes"
    if network.simplify:
        fix = "Distances are not affected. Take a shorter step_minutes, or leave out minor roads"
    return steps, [
        "Every road takes whole steps and at least one, so "
        f"{trucks[is_off].sum() / trucks.sum():.0%} of the trucks miss their true driving time: "
        f"from '{start}' to '{end}' they take {taken[worst] * step_minutes:,.4g} minutes for "
        f"{wanted[worst] * step_minutes:,.4g}. {fix}."
    ]


def route_sums(routes: Routes, origins: Longs, destinations: Longs, by_road: Floats) -> Floats:
    """For each trip, the sum of `by_road` over the roads of its route."""
    sums = np.zeros(len(origins))
    for trips, roads in drive(routes.next_road, routes.heads, origins, destinations):
        sums[trips] += by_road[roads]
    return sums
