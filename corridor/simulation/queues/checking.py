"""What makes traffic impossible. Kernels do not check indices, so nothing may slip by.

Announcements are not compared with the platoons. A hub believes what it is told.
"""

from collections.abc import Mapping

import numpy as np

from corridor.arrays import Ints, Longs
from corridor.model.model import Queue
from corridor.model.roads.road import Road
from corridor.simulation.information import Information
from corridor.simulation.traffic import (
    BY_TRUCK,
    FOLLOWS,
    SILENT,
    Announcements,
    Platoons,
    Traffic,
)

Expected = Mapping[int, tuple[int, Road, Queue]]
"""For each road that a partition reads: the step that is due, the road, and a queue at its end."""

_MOST_TRUCKS = 2**24


def fault_in(
    traffic: Traffic, expected: Expected, episodes: int, information: Information
) -> str | None:
    start, stop, roads, platoons, told, _ = traffic
    for due, _, queue in expected.values():
        if not due == start < stop <= queue.timeline.steps:
            return f"steps {start} to {stop} came when step {due} was due"
    if roads.min() < 0:
        return "a road is out of range"
    if (told is not None) != information.announces:
        return "its announcements do not fit the information structure"
    flags = platoons.destinations.shape if queue.has_flags else (0,)
    if not _is_well_formed(platoons) or platoons.flags.shape != flags:
        return "its columns do not match"
    if told is not None and not _is_well_formed(told):
        return "the columns of its announcements do not match"
    if len(platoons.road) == 0 and (told is None or len(told.road) == 0):
        return None  # Most short windows have no release, and the checks below are slow.
    places = len(queue.serves)
    if fault := _fault_in_records(platoons, platoons.released_step, traffic, episodes, places):
        return f"a platoon's {fault}"
    if told is not None and (
        fault := _fault_in_records(told, told.step, traffic, episodes, places)
    ):
        return f"an announcement's {fault}"
    return _fault_on_roads(platoons, roads, expected)


def _is_well_formed(records: Platoons | Announcements) -> bool:
    columns = [column for name, column in records._asdict().items() if name not in BY_TRUCK]
    return (
        all(column.dtype == np.int32 and column.shape == records.road.shape for column in columns)
        and records.road.ndim == 1
        and records.destinations.dtype == np.int16
        and records.destinations.shape == (records.staying.sum(),)
        and (isinstance(records, Announcements) or records.flags.dtype == np.uint8)
    )


def _fault_in_records(
    records: Platoons | Announcements, steps: Ints, traffic: Traffic, episodes: int, places: int
) -> str | None:
    """The checks that platoons and announcements have in common."""
    start, stop, roads, *_ = traffic
    bounds = {
        "episode": (records.episode, 0, episodes - 1),
        "release step": (steps, start, stop - 1),
        "size": (records.size, 1, _MOST_TRUCKS),
        "number of staying trucks": (records.staying, 0, _MOST_TRUCKS),
        "number of leaving trucks": (records.size - records.staying, 0, _MOST_TRUCKS),
        "destination": (records.destinations, 0, places - 1),
    }
    for name, (values, lowest, highest) in bounds.items():
        if len(values) and not lowest <= values.min() <= values.max() <= highest:
            return f"{name} is out of range"
    number = _numbers(roads, records.road)
    if (roads[number] != records.road).any():
        return "road is out of range"
    series = records.episode.astype(np.int64) * len(roads) + number
    order = (series * stop + steps)[np.argsort(series, kind="stable")]
    return "step is repeated or out of order" if (np.diff(order) <= 0).any() else None


def _fault_on_roads(platoons: Platoons, roads: Ints, expected: Expected) -> str | None:
    limits = np.tile([1, 2**31, -1], (len(roads), 1))  # for a road that is not read here
    for place, index in enumerate(roads.tolist()):
        if index in expected:
            _, road, queue = expected[index]
            limits[place] = road.shortest_steps, road.longest_steps, queue.place
    shortest, longest, head = limits[_numbers(roads, platoons.road)].T
    travel = platoons.arrival_step.astype(np.int64) - platoons.released_step
    if ((travel < shortest) | (travel > longest)).any():
        return "a platoon's travel time is out of range"
    if (platoons.destinations == head.repeat(platoons.staying)).any():
        return "a truck stays on past its destination"
    if (platoons.flags > FOLLOWS | SILENT).any():
        return "a truck's flags are out of range"
    return None


def _numbers(roads: Ints, wanted: Ints) -> Longs:
    """The place of each wanted road among `roads`, if it is among them."""
    return np.searchsorted(roads, wanted) % len(roads)
