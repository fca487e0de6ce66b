"""All-or-nothing assignment: the flows on a network's roads when each takes one route."""

import numpy as np

from corridor.arrays import Flags, Floats, Longs
from corridor.errors import InputError
from corridor.model.demand import Destinations
from corridor.model.model import Loads, RoadFlows
from corridor.model.roads.road import Road
from corridor.model.roads.routes import NO_ROAD, Routes
from corridor.model.timeline import Timeline
from corridor.phrases import counted
from corridor.scenario.network import Network

DELAY_HOURS = 48  # whole days, so that a longer trip still meets the right hour of the day
_CELLS_AT_ONCE = 16_000_000  # roads x destinations. Another number changes the sums' last digits


def network_flows(
    network: Network, scale: float, routes: Routes, roads: list[Road], timeline: Timeline
) -> RoadFlows:
    origins, destinations, trucks, warnings = network_trips(network, routes)
    profile = np.array(network.day_profile or (1.0,) * 24)
    profile *= scale / profile.sum()
    delayed = np.array([np.roll(profile, delay) for delay in range(DELAY_HOURS)])
    first = routes.next_road[origins, destinations].astype(np.int64)
    hours = np.array([road.travel_steps for road in roads]) / timeline.steps_per_hour
    loads, by_delay = _drive(routes, hours, first, destinations, trucks)
    through = by_delay.sum(axis=1)
    order = np.argsort(first, kind="stable")
    starting = np.split(order, np.searchsorted(first[order], np.arange(1, len(roads))))
    return RoadFlows(
        joining=np.outer(np.bincount(first, trucks, len(roads)), profile),
        destinations=[_destinations(destinations[some], trucks[some]) for some in starting],
        flows=by_delay @ delayed,
        trucks=through * timeline.total(profile),
        shares=_shares(routes, loads, through),
        loads=loads._replace(trucks=scale * loads.trucks),
        overnight=by_delay @ np.tril(np.hstack([delayed, delayed]), -1),
        warnings=warnings,
    )


def network_trips(network: Network, routes: Routes) -> tuple[Longs, Longs, Floats, list[str]]:
    """Each origin and destination once, in order, with its trucks a day. Then any warnings."""
    numbers, size = routes.numbers, len(routes.places)
    flows = sorted(  # also by size, so that not even a sum depends on the order of the rows
        (numbers[flow.origin] * size + numbers[flow.to], flow.trucks_per_day)
        for flow in network.flows
        if flow.trucks_per_day
    )
    pairs, which = np.unique(np.array([pair for pair, _ in flows], np.int64), return_inverse=True)
    trucks = np.bincount(which, [amount for _, amount in flows]).astype(float)
    origins, destinations = np.divmod(pairs, size)
    moves = origins != destinations
    if len(stuck := np.flatnonzero(moves & (routes.next_road[origins, destinations] == NO_ROAD))):
        origin, to = routes.places[origins[stuck[0]]], routes.places[destinations[stuck[0]]]
        others = f", nor for {counted(len(stuck) - 1, 'other flow')}" if len(stuck) > 1 else ""
        raise InputError(
            f"network.flows: no route leads from '{origin}' to '{to}'{others}. Add the missing "
            "road, or remove the flow. A road runs one way only, unless two_way is set."
        )
    warnings = []
    if not moves.all():
        warnings.append(
            f"{trucks[~moves].sum():,.6g} trucks a day, in {counted(int(sum(~moves)), 'flow')}, "
            "end where they start. They take no road, and are left out."
        )
    return origins[moves], destinations[moves], trucks[moves], warnings


def _drive(
    routes: Routes, road_hours: Floats, roads: Longs, destinations: Longs, trucks: Floats
) -> tuple[Loads, Floats]:
    """Move all flows along, a road at a time.

    Returns the loads, and each road's trucks by the hours since they set out.
    """
    by_delay, ends, parts = np.zeros((len(road_hours), DELAY_HOURS)), np.unique(destinations), []
    for targets in np.array_split(ends, 1 + len(ends) * len(road_hours) // _CELLS_AT_ONCE):
        some = np.isin(destinations, targets)
        trips = roads[some], destinations[some], trucks[some]
        parts.append(_drive_to(targets, routes, road_hours, trips, by_delay))
    loads = Loads._make(map(np.concatenate, zip(*parts, strict=True)))
    order = np.argsort(loads.roads, kind="stable")
    return Loads._make(values[order] for values in loads), by_delay


def _drive_to(
    targets: Longs,
    routes: Routes,
    road_hours: Floats,
    trips: tuple[Longs, Longs, Floats],
    by_delay: Floats,
) -> Loads:
    """The loads of the trips to these destinations. Their trucks are added to `by_delay`."""
    roads, destinations, trucks = trips
    column = np.searchsorted(targets, np.arange(len(routes.places)))
    by_destination, driven = np.zeros((len(road_hours), len(targets))), np.zeros(len(roads))
    while len(roads):
        np.add.at(by_destination, (roads, column[destinations]), trucks)
        whole, part = driven.astype(np.int64), driven % 1
        np.add.at(by_delay, (roads, whole % DELAY_HOURS), trucks * (1 - part))
        np.add.at(by_delay, (roads, (whole + 1) % DELAY_HOURS), trucks * part)
        onward = routes.next_road[routes.heads[roads], destinations]
        going = onward != NO_ROAD
        driven = (driven + road_hours[roads])[going]
        roads, destinations, trucks = onward[going], destinations[going], trucks[going]
    roads, columns = by_destination.nonzero()
    return Loads(roads, targets[columns], by_destination[roads, columns])


def _shares(routes: Routes, loads: Loads, through: Floats) -> dict[tuple[int, int], float]:
    onward = routes.next_road[routes.heads[loads.roads], loads.destinations]
    going = onward != NO_ROAD
    pairs, which = np.unique((loads.roads * len(through) + onward)[going], return_inverse=True)
    sources, targets = np.divmod(pairs, len(through))
    shares = np.minimum(np.bincount(which, loads.trucks[going]) / through[sources], 1.0)
    turns = zip(sources.tolist(), targets.tolist(), strict=True)
    return dict(zip(turns, shares.tolist(), strict=True))


def _destinations(places: Longs, trucks: Floats) -> Destinations:
    """A queue's destinations, the commonest first, so that most draws end early."""
    order = np.argsort(-trucks, kind="stable")
    places, trucks = places[order], trucks[order]
    later = trucks[::-1].cumsum()[::-1]
    return Destinations(places.astype(np.int16), later[1:] / later[:1])


def further_km(routes: Routes, loads: Loads, until: Flags | None = None) -> Floats:
    """For each load, the mean distance past its road that it shares with another truck on it.

    The other is drawn from all trucks on that road. Two share a further road if their routes have
    not parted before it. `until` marks the places at which the count stops.
    """
    on_road = np.bincount(loads.roads, loads.trucks)[loads.roads]
    share = np.divide(loads.trucks, on_road, out=np.zeros(len(on_road)), where=on_road > 0)
    km, going = np.zeros(len(share)), np.arange(len(share))
    roads = company = loads.roads
    while len(going):
        places = routes.heads[roads]
        roads = routes.next_road[places, loads.destinations[going]].astype(np.int64)
        if until is not None:
            roads[until[places]] = NO_ROAD
        roads, going, company = (values[roads != NO_ROAD] for values in (roads, going, company))
        company = np.unique(company * len(routes.km) + roads, return_inverse=True)[1]
        km[going] += routes.km[roads] * np.bincount(company, share[going])[company]
    return km
