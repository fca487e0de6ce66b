"""What goes from hub to hub. In the records, each field is an array with an entry per record."""

from collections.abc import Container, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from corridor.arrays import Bytes, Ints, Shorts
from corridor.simulation.information import Information

# The flags that a truck carries from queue to queue, where the scenario needs them.
FOLLOWS = np.uint8(1)  # it is in one platoon with the truck ahead of it in the list
SILENT = np.uint8(2)  # its carrier does not share, so it is never announced
FORMING = np.uint8(4)  # it has waited for its platoon to form. This stays with the queue.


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
    """A record per release that is heard of. It tells only of the trucks whose carriers share."""

    road: Ints
    episode: Ints
    step: Ints
    size: Ints
    staying: Ints  # how many destinations it names. Always 0 under `distributed` information
    destinations: Shorts  # as in Platoons


Records = TypeVar("Records", Platoons, Announcements)
BY_TRUCK = ("destinations", "flags")  # the fields that have an entry per truck, not per record


class Message(NamedTuple):
    """Some numbers from a user's own policy, for one queue of a hub that its trucks reach next."""

    sender: int  # the index of a queue, as is the next
    receiver: int
    episode: int  # counted from the first of the batch
    step: int  # at which it was sent
    values: tuple[float, ...]  # at most MOST_VALUES, all finite


MOST_VALUES = 8


class Traffic(NamedTuple):
    """All that entered some roads in the steps from `start` up to, but not including, `stop`."""

    start: int
    stop: int
    roads: Ints
    platoons: Platoons
    announcements: Announcements | None  # None under the structures that send none
    messages: tuple[Message, ...] = ()  # those of the same steps that are not lost


def in_full(platoons: Platoons) -> Announcements:
    """The announcements of these releases if every truck shares and nothing is lost."""
    road, episode, step, _, size, staying, destinations, _ = platoons
    return Announcements(road, episode, step, size, staying, destinations)


def as_allowed(told: Announcements, information: Information) -> Announcements | None:
    """What the information structure lets a hub send of these announcements."""
    if not information.announces:
        return None
    if information.names_destinations:
        return told
    return told._replace(staying=np.zeros_like(told.staying), destinations=told.destinations[:0])


def on_roads(parts: Sequence[Traffic], roads: Ints, receivers: Container[int] = ()) -> Traffic:
    """The part of one window's traffic that is on these roads, and the receivers' messages."""
    messages = tuple(one for part in parts for one in part.messages if one.receiver in receivers)
    if len(parts) == 1 and np.array_equal(parts[0].roads, roads):
        return parts[0]._replace(messages=messages)
    platoons = _records_on([part.platoons for part in parts], roads)
    told = [part.announcements for part in parts if part.announcements is not None]
    announcements = _records_on(told, roads) if told else None
    return Traffic(parts[0].start, parts[0].stop, roads, platoons, announcements, messages)


def _records_on(parts: Sequence[Records], roads: Ints) -> Records:
    kind = type(parts[0])
    every = kind(*map(np.concatenate, zip(*parts, strict=True)))
    records = np.isin(every.road, roads, kind="table")
    trucks = records.repeat(every.staying)
    kept = [
        column[trucks if name in BY_TRUCK else records] if len(column) else column
        for name, column in every._asdict().items()
    ]
    return kind(*kept)
