"""What makes traffic impossible. Kernels do not check indices, so nothing may slip by."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corridor.model.model import Queue
from corridor.model.roads.road import Road
from corridor.simulation.information import Information
from corridor.simulation.traffic import FOLLOWS, Traffic, announcements_of

Expected = Mapping[int, tuple[int, Road, Queue]]
"""For each road that a partition reads: the step that is due, the road, and a queue at its end."""


def fault_in(
    traffic: Traffic, expected: Expected, episodes: int, information: Information
) -> str | None:
    start, stop, roads, platoons, announced = traffic
    for due, _, queue in expected.values():
        if not due == start < stop <= queue.timeline.steps:
            return f"steps {start} to {stop} came when step {due} was due"
    *columns, destinations, flags = platoons
    has_flags = next(iter(expected.values()))[2].only_hubs_form
    if (
        any(column.dtype != np.int32 or column.shape != columns[0].shape for column in columns)
        or destinations.dtype != np.int16
        or flags.dtype != np.uint8
        or flags.shape != (destinations.shape if has_flags else (0,))
        or (columns[0].ndim, destinations.shape) != (1, (platoons.staying.sum(),))
    ):
        return "its columns do not match"
    if len(platoons.road) and (fault := _fault_in_records(traffic, expected, episodes)):
        return fault
    due_announced = announcements_of(platoons, information)
    if (announced is None) != (due_announced is None) or not all(
        map(_same, announced or (), due_announced or ())
    ):
        return "its announcements do not match its platoons"
    return None if roads.min() >= 0 else "a road is out of range"


def _fault_in_records(traffic: Traffic, expected: Expected, episodes: int) -> str | None:
    start, stop, roads, platoons, _ = traffic
    places = len(next(iter(expected.values()))[2].serves)
    bounds = {
        "episode": (platoons.episode, 0, episodes - 1),
        "release step": (platoons.released_step, start, stop - 1),
        "size": (platoons.size, 1, 2**24),
        "number of staying trucks": (platoons.staying, 0, 2**24),
        "number of leaving trucks": (platoons.size - platoons.staying, 0, 2**24),
        "destination": (platoons.destinations, 0, places - 1),
        "flag": (platoons.flags, 0, int(FOLLOWS)),
    }
    for name, (values, lowest, highest) in bounds.items():
        if len(values) and not lowest <= values.min() <= values.max() <= highest:
            return f"a platoon's {name} is out of range"
    number = np.searchsorted(roads, platoons.road) % len(roads)
    if (roads[number] != platoons.road).any():
        return "a platoon's road is out of range"
    limits = np.tile([1, 2**31, -1], (len(roads), 1))  # for a road that is not read here
    for place, index in enumerate(roads.tolist()):
        if index in expected:
            _, road, queue = expected[index]
            limits[place] = road.shortest_steps, road.longest_steps, queue.place
    shortest, longest, head = limits[number].T
    travel = platoons.arrival_step.astype(np.int64) - platoons.released_step
    if ((travel < shortest) | (travel > longest)).any():
        return "a platoon's travel time is out of range"
    if (platoons.destinations == head.repeat(platoons.staying)).any():
        return "a truck stays on past its destination"
    series = platoons.episode.astype(np.int64) * len(roads) + number
    order = (series * stop + platoons.released_step)[np.argsort(series, kind="stable")]
    return "its platoons are repeated or out of order" if (np.diff(order) <= 0).any() else None


def _same(first: NDArray[Any] | None, second: NDArray[Any] | None) -> bool:
    if first is None or second is None or first is second:
        return first is second
    return first.dtype == second.dtype and np.array_equal(first, second)
