"""The flows along a corridor, where a share of each road's trucks stays on to the next."""

from collections.abc import Sequence

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.model.demand import Destinations, logged_rates, staying_on
from corridor.model.model import Queue, RoadFlows
from corridor.model.roads.road import Road
from corridor.model.timeline import Timeline
from corridor.scenario.schema import Scenario


def corridor_flows(scenario: Scenario, roads: list[Road], timeline: Timeline) -> RoadFlows:
    stays = [
        1 - (scenario.leave_probability if hub.leave_probability is None else hub.leave_probability)
        for hub in scenario.hubs
    ]
    rates, flows, warnings = _rates(scenario, roads, stays, timeline)
    trucks = np.zeros(len(roads))
    for index, hub in enumerate(scenario.hubs):
        log = hub.recorded
        days = (*log.fitting.values(), *log.scoring.values()) if log else ()
        replayed = [len(day) * (3 if timeline.warm_up_hours else 1) for day in days]
        own = max(replayed, default=timeline.total(rates[index]))
        trucks[index] = own + (trucks[index - 1] * stays[index - 1] if index else 0)
    destinations = [
        Destinations(
            np.arange(index + 1, len(roads) + 1, dtype=np.int16),
            np.cumprod(stays[index:-1], dtype=float),
        )
        for index in range(len(roads))
    ]
    shares = {(index, index + 1): stay for index, stay in enumerate(stays[:-1])}
    return RoadFlows(
        np.array(rates), destinations, np.array(flows), trucks, shares, None, None, warnings
    )


def km_past_closed_hubs(scenario: Scenario, queues: Sequence[Queue]) -> list[float]:
    """For each hub, the mean distance past its road that two trucks share before the next open one.

    A hub with no spaces is closed. It gets 0.
    """
    is_closed, km = [hub.spaces == 0 for hub in scenario.hubs], [0.0] * len(queues)
    for queue in reversed(queues[1:]):
        if is_closed[queue.index]:
            km[queue.index - 1] = queue.turns[0].share ** 2 * (queue.road.km + km[queue.index])
    return [0.0 if closed else further for closed, further in zip(is_closed, km, strict=True)]


def _rates(
    scenario: Scenario, roads: list[Road], stays: list[float], timeline: Timeline
) -> tuple[list[Floats], list[Floats], list[str]]:
    """Each hub's joining rate and whole flow, by hour of the day, and any warnings."""
    rates, flows, warnings = [], [], []
    counted_upstream = flow_upstream = np.zeros(24)
    for hub, road, stay in zip(scenario.hubs, roads, stays, strict=True):
        given = logged_rates(hub.recorded) if hub.recorded else np.array(hub.trucks_per_hour)
        joining = scenario.demand_scale * np.broadcast_to(given, 24)
        # A log always holds joining trucks.
        is_passing = scenario.counted == "passing" and not hub.recorded
        counted = joining if is_passing else joining + counted_upstream
        if is_passing:
            joining = counted - counted_upstream
            if len(floored := np.flatnonzero(joining < -1e-9)):
                warnings.append(
                    f"{hub.name}: more trucks stay on from the hub before than were counted here "
                    f"in the hours {_spans(floored)}, so none join then. A higher "
                    "leave_probability on that road would fit the counts."
                )
            joining = np.maximum(joining, 0.0)
        rates.append(joining)
        flows.append(joining + flow_upstream)
        travel_hours = road.travel_steps / timeline.steps_per_hour
        counted_upstream = staying_on(counted, stay, travel_hours)
        flow_upstream = staying_on(flows[-1], stay, travel_hours)
    return rates, flows, warnings


def _spans(hours: Longs) -> str:
    runs = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1)
    return ", ".join(f"{run[0]:02}:00-{run[-1] + 1:02}:00" for run in runs)
