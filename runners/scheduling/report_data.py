"""All that a schedule's report shows, as plain data that the folder stores."""

from collections import Counter
from itertools import pairwise
from typing import Any, TypedDict

import numpy as np

from corridor.arrays import Longs
from runners.scheduling.rows import Timetable
from runners.scheduling.schedule import Schedule

MOST_LINES = 600  # with more, only the busiest hours are drawn
SHOWN_ROWS = 20  # of a table that has a file of its own

Line = tuple[float, float, float, float]  # from a second and km to a second and km


class RouteView(TypedDict):
    """The route on which most is driven."""

    places: list[str]
    km: list[float]  # of each place
    seconds: tuple[int, int]  # the first and last to draw
    is_whole: bool  # or else only the busiest hours are drawn
    drives: list[Line]
    sizes: list[int]  # of the platoon of each drive
    waits: list[Line]
    rests: list[Line]
    header: list[str]  # of the figure's table, which has every platoon on the route
    rows: list[tuple[Any, ...]]


class ReportData(TypedDict):
    scenario: dict[str, Any]
    summary: dict[str, Any]
    facts: str
    notices: list[str]
    sentences: list[str]
    methods: list[list[str]]  # under a header
    roads: list[tuple[str, str, int, float]]  # the ends, the trucks and the share that follow
    earnings: dict[str, float]  # by place
    route: RouteView
    fleets: list[dict[str, Any]]  # those that earn most
    changes: list[dict[str, Any]]  # the first
    skipped: list[dict[str, Any]]  # the first


def report_data(schedule: Schedule) -> ReportData:
    table = schedule.plan
    problem, routes, follows = table.problem, table.trips.routes, table.platoons.position > 0
    roads = table.roads[table.is_road]
    trucks, followers = np.bincount(roads), np.bincount(roads, follows[table.is_road])
    earned = table.savings - _waiting_costs(table)
    by_place = np.bincount(problem.hub, earned).tolist()
    return ReportData(
        scenario=schedule.scenario.as_dict(),
        summary=schedule.as_dict(),
        facts=schedule.facts(),
        notices=list(schedule.notices()),
        sentences=list(schedule.sentences()),
        methods=schedule.table(),
        roads=[
            (
                routes.places[routes.tails[road]],
                routes.places[routes.heads[road]],
                int(trucks[road]),
                float(followers[road] / trucks[road]),
            )
            for road in np.flatnonzero(trucks)
        ],
        earnings=dict(zip(routes.places, by_place, strict=False)),
        route=route_view(table),
        fleets=sorted(schedule.fleets(), key=lambda fleet: -fleet["profit"])[:SHOWN_ROWS],
        changes=schedule.changes()[:SHOWN_ROWS],
        skipped=schedule.skipped()[:SHOWN_ROWS],
    )


def _waiting_costs(table: Timetable) -> Any:
    """What each truck pays, spread over the places where it waits, or else where it rests."""
    problem = table.problem
    has_waits = problem.by_truck(table.waits)[problem.truck] > 0
    seconds = np.where(has_waits, table.waits, table.rests)
    whole = np.maximum(1, problem.by_truck(seconds))
    return seconds * (problem.costs(table.plan) / whole)[problem.truck]


def route_view(table: Timetable) -> RouteView:
    problem, routes, route = table.problem, table.trips.routes, _busiest_route(table)
    places = [routes.places[at] for at in (routes.tails[route[0]], *routes.heads[route])]
    km: list[float] = np.cumsum([0, *routes.km[route]]).tolist()
    on_route = np.flatnonzero(np.isin(table.roads, route))
    leaders = on_route[table.platoons.position[on_route] == 0]
    start, stop = _busiest_time(table, on_route, leaders)
    came = table.departures - table.waits - table.rests
    shown = on_route[(table.arrivals[on_route] >= start) & (came[on_route] <= stop)]
    drives, sizes, waits, rests = list[Line](), list[int](), list[Line](), list[Line]()
    for leg in shown.tolist():
        at, left = route.index(table.roads[leg]), int(table.departures[leg])
        here, free = km[at], left - int(table.waits[leg])
        if free < left:
            waits.append((free, here, left, here))
        if table.rests[leg]:
            rests.append((int(came[leg]), here, free, here))
        if table.platoons.position[leg] > 0:  # Its leader's line stands for the whole platoon.
            continue
        driven, travel = 0, int(problem.travel[leg])
        for driving, rest in (*table.road_rests[leg], (travel, 0)):
            there = km[at] + (km[at + 1] - km[at]) * (driving / travel if travel else 1)
            stopped = left + driving - driven
            drives.append((left, here, stopped, there))
            sizes.append(int(table.sizes[leg]))
            if rest:
                rests.append((stopped, there, stopped + rest, there))
            left, here, driven = stopped + rest, there, driving
    road, number = table.roads[leaders], table.platoons.number
    columns = {
        "from": [routes.places[at] for at in routes.tails[road]],
        "to": [routes.places[at] for at in routes.heads[road]],
        "departure": table.times(table.departures[leaders], leaders),
        "arrival": table.times(table.arrivals[leaders], leaders),
        "trucks": table.sizes[leaders].tolist(),
        "rested_trucks": np.bincount(number, table.rests > 0).astype(int)[number[leaders]].tolist(),
        "road_rest_seconds": problem.road_rest(table.plan)[leaders].tolist(),
    }
    return RouteView(
        places=places,
        km=km,
        seconds=(start, stop),
        is_whole=len(shown) == len(on_route),
        drives=drives,
        sizes=sizes,
        waits=waits,
        rests=rests,
        header=list(columns),
        rows=list(zip(*columns.values(), strict=True)),
    )


def _busiest_route(table: Timetable) -> list[int]:
    """Of the trips' routes, that whose roads carry most truck-km, until it takes one again."""
    roads, km = table.roads[table.is_road].tolist(), table.trips.routes.km
    driven = {road: trucks * km[road] for road, trucks in Counter(roads).items()}
    trips = table.layout.trip[table.is_road]
    first = [0, *(np.flatnonzero(np.diff(trips)) + 1).tolist(), len(roads)]
    routes = dict.fromkeys(tuple(roads[start:stop]) for start, stop in pairwise(first))
    route = max(routes, key=lambda one: sum(driven[road] for road in set(one)))
    again = (at for at, road in enumerate(route) if road in route[:at])
    return list(route[: next(again, None)])


def _busiest_time(table: Timetable, legs: Longs, leaders: Longs) -> tuple[int, int]:
    """The first and last second to draw: all, or the shortest time with MOST_LINES departures."""
    times = np.sort(table.departures[leaders])
    if len(times) <= MOST_LINES:
        came = (table.departures - table.waits - table.rests)[legs]
        return int(came.min()), int(table.arrivals[legs].max())
    first = int((times[MOST_LINES:] - times[:-MOST_LINES]).argmin())
    return int(times[first]), int(times[first + MOST_LINES])
