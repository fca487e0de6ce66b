"""The time-distance view of the route on which most is driven."""

from collections import Counter
from functools import partial
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from corridor.arrays import Longs
from corridor.phrases import counted
from runners.report.drawing import marks
from runners.report.drawing.chart import Chart, Panel, shorten
from runners.report.drawing.palette import MUTED, looks
from runners.scheduling.rows import Plan

MOST_LINES = 600  # with more, only the busiest hours are drawn
MOST_NAMES = 25
WIDEST = 3.5  # points, for the largest platoon


def time_distance_chart(plan: Plan) -> Chart:
    routes, route = plan.trips.routes, busiest_route(plan)
    places = [routes.places[at] for at in (routes.tails[route[0]], *routes.heads[route])]
    on_route = np.flatnonzero(np.isin(plan.trips.road, route))
    leaders = on_route[plan.platoons.position[on_route] == 0]
    start, stop = _busiest_time(plan, leaders)
    shown = on_route[(plan.arrivals[on_route] >= start) & (plan.departures[on_route] <= stop)]
    caption = (
        "Each blue line is a platoon, wider the larger it is (at most "
        f"{counted(int(plan.sizes[shown].max()), 'truck')}), and a grey one is a truck on its own. "
        "An orange stroke along a place is a wait."
    )
    caption += " The busiest hours are drawn." * (len(shown) < len(on_route))
    road, calendar = plan.trips.road[leaders], plan.trips.calendar
    trucks, last = plan.problem.truck[leaders], int(plan.arrivals.max())
    return Chart(
        "time-distance",
        f"From {shorten(places[0], 30)} to {shorten(places[-1], 30)}",
        caption,
        [Panel("", "Time of day", "", partial(_draw, plan, route, places, shown, (start, stop)))],
        ("from", "to", "departure", "arrival", "trucks"),
        zip(
            (routes.places[at] for at in routes.tails[road]),
            (routes.places[at] for at in routes.heads[road]),
            calendar.texts(plan.departures[leaders], trucks, last),
            calendar.texts(plan.arrivals[leaders], trucks, last),
            plan.sizes[leaders].tolist(),
            strict=True,
        ),
        panel_inches=(9.0, 5.5),
    )


def busiest_route(plan: Plan) -> list[int]:
    """Of the trucks' routes, that whose roads carry most truck-km, until it takes one again."""
    roads, km = plan.trips.road.tolist(), plan.trips.routes.km
    driven = {road: trucks * km[road] for road, trucks in Counter(roads).items()}
    routes = dict.fromkeys(tuple(roads[a:b]) for a, b in pairwise(plan.trips.first.tolist()))
    route = max(routes, key=lambda one: sum(driven[road] for road in set(one)))
    again = (at for at, road in enumerate(route) if road in route[:at])
    return list(route[: next(again, None)])


def _busiest_time(plan: Plan, leaders: Longs) -> tuple[int, int]:
    """The first and last second to draw: all, or the shortest time with MOST_LINES departures."""
    times = np.sort(plan.departures[leaders])
    if len(times) <= MOST_LINES:
        return int((plan.departures - plan.waits)[leaders].min()), int(plan.arrivals[leaders].max())
    first = int((times[MOST_LINES:] - times[:-MOST_LINES]).argmin())
    return int(times[first]), int(times[first + MOST_LINES])


def _draw(
    plan: Plan, route: list[int], places: list[str], legs: Longs, span: tuple[int, int], axes: Axes
) -> None:
    km = np.cumsum([0, *plan.trips.routes.km[route]])
    step = np.array([route.index(road) for road in plan.trips.road[legs].tolist()])
    left, came, sizes = plan.departures[legs] / 3600, plan.arrivals[legs] / 3600, plan.sizes[legs]
    drives = np.stack([left, km[step], came, km[step + 1]], axis=1).reshape(-1, 2, 2)
    waits = np.stack([left - plan.waits[legs] / 3600, km[step], left, km[step]], axis=1)
    widths = 0.5 + (WIDEST - 0.5) * (sizes - 1) / max(3, sizes.max() - 1)
    leads = (plan.platoons.position[legs] == 0) & (sizes > 1)
    blue, orange = (look.colour for look in looks(["two-hub", "centralized"]).values())
    for lines, width, colour in (
        (drives[sizes == 1], 0.5, MUTED),
        (drives[leads], widths[leads], blue),
        (waits.reshape(-1, 2, 2)[plan.waits[legs] > 0], 2.5, orange),
    ):
        axes.add_collection(LineCollection(list(lines), linewidths=width, colors=colour))
    named = -np.inf
    for place, at in zip(places, km, strict=True):
        if at - named >= km[-1] / MOST_NAMES:
            named = at
            marks.place_name(axes, shorten(place, 22), at)
            axes.axhline(at, color=MUTED, linewidth=0.3)
    axes.set_ylim(-0.02 * km[-1], 1.05 * km[-1] or 1)
    axes.set_ylabel("Distance (km)")
    axes.grid(False)
    marks.clock_axis(axes, span[0] / 3600, max(span[1], span[0] + 600) / 3600)
