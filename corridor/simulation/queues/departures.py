"""Who stands where in a queue's line, and so where the trucks of each release are going."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import VECTOR_PADDING, Bytes, Ints, Longs, Shorts
from corridor.compiling.kernels import inlined, inner
from corridor.simulation.information import JOINER
from corridor.simulation.joiners import Joiners
from corridor.simulation.queues.approach import Approach, enqueue
from corridor.simulation.queues.forming import form_platoons
from corridor.simulation.queues.layout import Exits, Turns
from corridor.simulation.queues.queueing import Span
from corridor.simulation.randomness import Keys, invert, uniform
from corridor.simulation.traffic import (
    BY_TRUCK,
    FOLLOWS,
    SILENT,
    Announcements,
    Platoons,
    Records,
    in_full,
)


class Lines(NamedTuple):
    """The destination of each truck that has come, and how far departures have got."""

    destinations: Shorts  # (episodes, places) row after row. JOINER for the next of `joiners`
    flags: Bytes  # (episodes, places) with no places unless trucks carry flags
    first: Longs  # (rows + 1,)
    gone: Ints  # (rows, episodes) the place of the next truck to leave
    joiners: Shorts  # their destinations, by row, episode and order of joining
    joiner_flags: Bytes  # as `joiners`, or empty if no truck is silent
    next_joiner: Longs  # (rows, episodes)
    travel_keys: Keys  # (rows, episodes)
    loss_keys: Keys  # (rows, episodes) or empty if announcements are not edited


class Outbox(NamedTuple):
    """The releases that other partitions need.

    A release that stays in this partition is written after them, and then overwritten.
    """

    platoons: Platoons
    announcements: Announcements  # the platoons' own columns, unless announcements are edited
    used: Longs  # (4,) the records and the destinations of each of the two
    scratch: Ints  # a padded working array, with an entry for each truck of a queue


def new_lines(
    joiners: Joiners, turns: Turns, travel_keys: Keys, loss_keys: Keys, *, has_flags: bool
) -> Lines:
    own = np.diff(joiners.first).reshape(travel_keys.shape).max(axis=1)
    first = np.append(0, own.cumsum() + turns.first_entry[turns.first[1:]])
    return Lines(
        destinations=np.empty((travel_keys.shape[1], first[-1]), np.int16),
        flags=np.zeros((travel_keys.shape[1], first[-1] if has_flags else 0), np.uint8),
        first=first,
        gone=np.zeros(travel_keys.shape, np.int32),
        joiners=joiners.destinations,
        next_joiner=joiners.first[:-1].reshape(travel_keys.shape).copy(),
        joiner_flags=joiners.flags,
        travel_keys=travel_keys,
        loss_keys=loss_keys,
    )


def new_outbox(lines: Lines, exits: Exits, steps: int) -> Outbox:
    episodes, trucks = len(lines.destinations), np.diff(lines.first)
    exported = trucks[exits.is_exported]
    columns = np.empty((6, episodes * np.minimum(exported, steps).sum() + steps), np.int32)
    destinations = np.empty(episodes * exported.sum() + trucks.max() + 1, np.int16)
    scratch = np.empty(trucks.max() + VECTOR_PADDING, np.int32)
    flags = np.empty(len(destinations) if lines.flags.size else 0, np.uint8)
    platoons = Platoons._make([*columns, destinations, flags])
    told = in_full(platoons)
    if exits.edits_announcements:
        told = Announcements._make(map(np.empty_like, told))
    return Outbox(platoons, told, np.zeros(4, np.int64), scratch)


def emptied(outbox: Outbox, exits: Exits, *, for_good: bool) -> tuple[Platoons, Announcements]:
    """Take the records out of the outbox. They are copied, unless it is emptied `for_good`."""

    def taken(room: Records, records: int, trucks: int) -> Records:
        held = [
            column[: trucks if name in BY_TRUCK else records]
            for name, column in room._asdict().items()
        ]
        return type(room)(*(column if for_good else column.copy() for column in held))

    used = outbox.used.tolist()
    outbox.used[:] = 0
    platoons = taken(outbox.platoons, *used[:2])
    if exits.edits_announcements:
        return platoons, taken(outbox.announcements, *used[2:])
    return platoons, in_full(platoons)


@inlined
def line_up(
    lines: Lines, approach: Approach, turns: Turns, span: Span, came: Ints, new: tuple[int, int]
) -> None:
    """Put a span's arrivals in the `new` places of the line. `came` is overwritten."""
    row, episode, start, stop = span
    line = lines.destinations[episode, lines.first[row] :]
    line[new[0] : new[1]] = JOINER
    flags, places = lines.flags[episode, lines.first[row] :], came[: stop - start]
    for turn in range(turns.first[row], turns.first[row + 1]):
        enqueue(approach, turn, turns.spread_steps[turn], episode, start, places, line, flags)


@inlined
def record_releases(
    outbox: Outbox, lines: Lines, exits: Exits, span: Span, steps: Ints, released: Ints
) -> int:
    """Take the releases of these steps from the front of the line.

    Their records are written after those in the outbox. Returns where their destinations end.
    """
    row, episode, _, _ = span
    platoons, first, went = outbox.platoons, uint64(outbox.used[0]), 0
    cdf = exits.delay_cdfs[exits.first_delay[row] : exits.first_delay[row + 1]]
    key, shortest = lines.travel_keys[row, episode], exits.shortest_steps[row]
    flags = lines.flags[episode, lines.first[row] + lines.gone[row, episode] :]
    for number, step in enumerate(steps):
        record, size = first + uint64(number), released[uint64(step)]
        delay = invert(cdf, uniform(key, step)) if len(cdf) > 1 else 0
        platoons.road[record], platoons.episode[record] = exits.queue[row], episode
        platoons.released_step[record], platoons.size[record] = step, size
        platoons.arrival_step[record] = step + shortest + delay
        if exits.only_hubs_form:
            leaving = flags[went : went + size]
            form_platoons(leaving, exits.forms_platoons[row], exits.cap, exits.leaders_save)
        went += size
    if len(lines.joiner_flags):
        _flag_joiners(lines, span, flags[:went])
    end = _list_staying(outbox, lines, exits.head[row], span, went)
    if len(flags):
        _list_flags(outbox, flags[:went])
    went = 0
    for number in range(len(steps)):
        record = first + uint64(number)
        before, went = went, went + platoons.size[record]
        platoons.staying[record] = outbox.scratch[uint64(went)] - outbox.scratch[uint64(before)]
    return end


@inlined
def _list_staying(outbox: Outbox, lines: Lines, head: int, span: Span, trucks: int) -> int:
    """List the destinations of the next `trucks` to leave, if they go on from the road's end.

    Entry i of the outbox's scratch becomes the number that go on among the first i.
    """
    row, episode, _, _ = span
    line = lines.destinations[episode, lines.first[row] + lines.gone[row, episode] :]
    listed = outbox.platoons.destinations[outbox.used[1] :]
    joiner, count, outbox.scratch[0] = lines.next_joiner[row, episode], 0, 0
    for truck in range(trucks):
        joined_here, own = line[truck] == JOINER, lines.joiners[uint64(joiner)]
        listed[uint64(count)] = destination = own if joined_here else line[truck]
        joiner, count = joiner + joined_here, count + (destination != head)
        outbox.scratch[truck + 1] = count
    lines.gone[row, episode] += trucks
    lines.next_joiner[row, episode] = joiner
    return int(outbox.used[1] + count)


@inlined
def _flag_joiners(lines: Lines, span: Span, flags: Bytes) -> None:
    """Before `_list_staying`, give the joiners among the same trucks their own flags."""
    row, episode, _, _ = span
    line = lines.destinations[episode, lines.first[row] + lines.gone[row, episode] :]
    joiner = lines.next_joiner[row, episode]
    for truck in range(len(flags)):
        if line[truck] == JOINER:
            flags[truck] |= lines.joiner_flags[joiner]
            joiner += 1


@inner
def _list_flags(outbox: Outbox, flags: Bytes) -> None:
    """After `_list_staying`, list the flags of the same trucks. The first of a platoon leads."""
    listed, staying = outbox.platoons.flags[outbox.used[1] :], outbox.scratch
    has_leader = False  # whether a truck of the platoon in hand goes on
    for truck, flag in enumerate(flags):
        if not flag & FOLLOWS:
            has_leader = False
        if staying[truck + 1] > staying[truck]:
            listed[staying[truck]] = flag & SILENT
            if has_leader:
                listed[staying[truck]] |= FOLLOWS
            has_leader = True
