"""What goes from hub to hub. In the records, each field is an array with an entry per record."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corridor.arrays import Bytes, Ints, Shorts
from corridor.simulation.information import Information

# The flags that a truck carries from queue to queue, where the scenario needs them.
FOLLOWS = np.uint8(1)  # it is in one platoon with the truck ahead of it in the list
FORMING = np.uint8(2)  # it has waited for its platoon to form. This stays with the queue.


class Platoons(NamedTuple):
    """A record per release. Under a cap it may hold several platoons.

    Those of one road and episode are in the order of their steps.
    """

    road: Ints
    episode: Ints  # counted from the first of the batch
    released_step: Ints
    arrival_step: Ints
    size: Ints
    staying: Ints  # how many of them go on from the road's end
    destinations: Shorts  # an entry per staying truck, record after record, in queue order
    flags: Bytes  # as `destinations`, or empty if trucks carry none


class Announcements(NamedTuple):
    """A record per release, sent only under the structures that announce."""

    road: Ints
    episode: Ints
    step: Ints
    size: Ints
    staying: Ints | None  # None under distributed information
    destinations: Shorts | None  # as in Platoons. None unless the structure names routes


class Traffic(NamedTuple):
    """All that entered some roads in the steps from `start` up to, but not including, `stop`."""

    start: int
    stop: int
    roads: Ints
    platoons: Platoons
    announcements: Announcements | None


def announcements_of(platoons: Platoons, information: Information) -> Announcements | None:
    """What the information structure lets a hub tell of its releases."""
    if not information.announces:
        return None
    road, episode, step, _, size, staying, destinations, _ = platoons
    if information.knows_routes:
        return Announcements(road, episode, step, size, staying, destinations)
    return Announcements(
        road, episode, step, size, staying if information.knows_schedules else None, None
    )


def on_roads(parts: Sequence[Traffic], roads: Ints, information: Information) -> Traffic:
    """The part of one window's traffic that is on these roads."""
    if len(parts) == 1 and np.array_equal(parts[0].roads, roads):
        return parts[0]
    every = Platoons(*map(np.concatenate, zip(*(part.platoons for part in parts), strict=True)))
    kept = np.isin(every.road, roads, kind="table")
    *columns, destinations, flags = every
    trucks = kept.repeat(every.staying)
    by_truck = destinations[trucks], flags[trucks] if len(flags) else flags
    platoons = Platoons._make([*(column[kept] for column in columns), *by_truck])
    announced = announcements_of(platoons, information)
    return Traffic(parts[0].start, parts[0].stop, roads, platoons, announced)
