"""An upper bound on what any policy could earn in an episode, knowing all of it beforehand.

Each truck takes a path through (hub, step) nodes, by waiting a step or by departing. With x the
departures and y the platoons released at a hub and step, the linear program is

    maximise    sum of b (x - y) - c waiting
    subject to  x <= y for each truck, and under a cap, sum of x <= cap y

Any policy's episode is a feasible point, since fractions and overtaking in the queue only add
freedom. A path ends when its truck leaves the corridor, or is still on the road at the last step.

Paths are laid out only up to a budget of waiting. In place of all longer ones a truck may "escape":
it earns a follower's benefit on every leg and pays for one step more than the budget, which no
longer path can beat. So the optimum is a true bound for any budgets. They are widened until no
truck escapes, and the bound is then that of the whole program.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.errors import InputError
from corridor.hindsight.program import Program
from corridor.limits import MAX_BOUND_VARIABLES
from corridor.model.sites import Model, Site


class Trip(NamedTuple):
    site: int  # where it joins
    step: int
    destination: int


class Episode(NamedTuple):
    trips: Counter[Trip]  # how many trucks make each
    arrival_steps: Longs  # (hubs, steps) when a release reaches the end of its leg


def check_boundable(model: Model) -> None:
    """Refuse settings under which the program would be no bound, or too large to solve."""
    if any(site.reward.function for site in model.sites):
        raise InputError(
            "The bound holds only for the built-in reward, which is linear in followers and "
            "waiting. Leave out the reward function, or the bound."
        )
    variables = 0.0
    for site in model.sites:
        per_step = model.timeline.by_hour(site.flow) / model.timeline.steps_per_hour
        budget = _first_budget(model, site.index, np.maximum(per_step, 1e-9))
        variables += 2 * float((per_step * budget) @ model.timeline.hour_lengths())
    if variables > MAX_BOUND_VARIABLES:
        raise InputError(
            f"The bound would need about {variables:,.0f} variables an episode; the limit is "
            f"{MAX_BOUND_VARIABLES:,}. Take fewer hours, less demand or a longer step."
        )


def draw_episode(model: Model, seed: int, episode: int) -> Episode:
    """The trucks and travel times that every policy meets in this episode."""
    from corridor.simulation.joiners import draw_joiners  # which load Numba
    from corridor.simulation.randomness import Batch, arrival_steps

    batch = Batch(seed, range(episode, episode + 1))
    steps = np.arange(model.timeline.steps, dtype=np.int32)
    trips: Counter[Trip] = Counter()
    for site in model.sites:
        joiners = draw_joiners(site, batch)
        pairs = zip(
            steps.repeat(joiners.counts[0]).tolist(), joiners.destinations.tolist(), strict=False
        )
        trips.update(Trip(site.index, *pair) for pair in pairs)
    arrivals = [arrival_steps(site, batch, np.zeros_like(steps), steps) for site in model.sites]
    return Episode(trips, np.array(arrivals, np.int64))


def episode_bound(model: Model, seed: int, episode: int) -> float:
    return bound_of(model, draw_episode(model, seed, episode))


def bound_of(model: Model, episode: Episode) -> float:
    if not episode.trips:
        return 0.0
    budgets = {trip: _trip_budget(model, trip) for trip in episode.trips}
    while True:
        program, escapes = _lay_out(model, episode, budgets)
        profit, values = program.maximise()
        escaped = [trip for trip, column in escapes.items() if values[column] > 1e-7]
        if not escaped or len(values) > MAX_BOUND_VARIABLES:
            return profit
        for trip in escaped:
            budgets[trip] = 2 * budgets[trip] + 1


def _route(model: Model, trip: Trip) -> list[Site]:
    roads = model.routes.roads_between(model.sites[trip.site].place, trip.destination)
    return [model.sites[road] for road in roads]


def _first_budget(model: Model, hub: int, trucks_per_step: Floats) -> Floats:
    """A guess that affects only speed: the headway at which a steady flow costs least, and more."""
    reward = model.sites[hub].reward
    worthwhile = reward.benefit.max() / reward.waiting_cost
    guess: Floats = np.minimum(worthwhile, 2 + 2 * np.sqrt(2 * worthwhile / trucks_per_step))
    return guess


def _trip_budget(model: Model, trip: Trip) -> int:
    step, budgets = trip.step, []
    for site in _route(model, trip):
        flow = site.flow[step // model.timeline.steps_per_hour % 24] / model.timeline.steps_per_hour
        budgets.append(_first_budget(model, site.index, np.maximum(flow, 1e-9)))
        step += site.road.travel_steps
    return int(np.linalg.norm(budgets))


def _lay_out(
    model: Model, episode: Episode, budgets: dict[Trip, int]
) -> tuple[Program, dict[Trip, int]]:
    """The program, and the column of each trip's escape. A trip's trucks move as one."""
    program, timeline = Program(), model.timeline
    hour = np.arange(timeline.steps) // timeline.steps_per_hour
    benefit = np.array([site.reward.benefit[hour] for site in model.sites])
    platoons = program.columns(-benefit.ravel()).reshape(benefit.shape)
    cap = model.sites[0].reward.cap
    if cap:
        room = program.at_most(np.zeros(benefit.size)).reshape(benefit.shape)
        program.put(room.ravel(), platoons.ravel(), -cap)
    escapes = {}
    for trip, trucks in episode.trips.items():
        start = program.equal(np.ones(1))
        if (escape := _escape_profit(model, trip, budgets[trip])) > 0:
            escapes[trip] = int(program.columns(np.array([trucks * escape]))[0])
            program.put(start, np.array([escapes[trip]]), 1)
        coming = program.columns(np.zeros(1))
        program.put(start, coming, 1)
        arrivals, waited = np.array([trip.step]), np.zeros(1, np.int64)
        for site in _route(model, trip):
            steps, waited = _departures(
                arrivals, waited, budgets[trip], site.max_wait_steps, timeline.steps
            )
            nodes = program.equal(np.zeros(len(steps)))
            program.put(nodes[np.searchsorted(steps, arrivals)], coming, -1)
            before = np.flatnonzero(np.diff(steps) == 1)
            waits = program.columns(np.full(len(before), -trucks * site.reward.waiting_cost))
            program.put(nodes[before], waits, 1)
            program.put(nodes[before + 1], waits, -1)
            departs = program.columns(trucks * benefit[site.index, steps])
            program.put(nodes, departs, 1)
            follows = program.at_most(np.zeros(len(steps)))
            program.put(follows, departs, 1)
            program.put(follows, platoons[site.index, steps], -1)
            if cap:
                program.put(room[site.index, steps], departs, trucks)
            arrivals = episode.arrival_steps[site.index, steps]
            in_time = arrivals < timeline.steps
            arrivals, waited, coming = arrivals[in_time], waited[in_time], departs[in_time]
            if len(arrivals) == 0:
                break
    return program, escapes


def _departures(
    arrivals: Longs, waited: Longs, budget: int, max_wait: int, steps: int
) -> tuple[Longs, Longs]:
    """The steps at which a truck can leave a hub, and the least it has waited in all by then."""
    waits = np.arange(min(budget, max_wait) + 1)
    at, total = (arrivals[:, None] + waits).ravel(), (waited[:, None] + waits).ravel()
    allowed = np.flatnonzero((at < steps) & (total <= budget))
    allowed = allowed[np.argsort(total[allowed], kind="stable")]
    departures, least = np.unique(at[allowed], return_index=True)
    return departures, total[allowed][least]


def _escape_profit(model: Model, trip: Trip, budget: int) -> float:
    """The most that a truck can add by waiting longer than its budget.

    If that is nothing, no optimum needs such a path: the truck could as well never wait.
    """
    benefit, allowed, step = 0.0, 0, trip.step
    for site in _route(model, trip):
        if step < model.timeline.steps:
            benefit += site.reward.benefit[step // model.timeline.steps_per_hour :].max()
            allowed += site.max_wait_steps
        step += site.road.shortest_steps
    if budget >= min(allowed, model.timeline.steps - 1 - trip.step):
        return 0.0
    return benefit - model.sites[0].reward.waiting_cost * (budget + 1)
