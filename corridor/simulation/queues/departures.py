"""Who stands where in a queue's line, and so where the trucks of each release are going."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from corridor.arrays import Ints, Longs, Shorts
from corridor.compiling.kernels import inlined
from corridor.simulation.joiners import Joiners
from corridor.simulation.queues.approach import Approach, deliver, seat
from corridor.simulation.queues.layout import NOWHERE, Exits, Turns
from corridor.simulation.queues.queueing import Stint
from corridor.simulation.randomness import Keys, invert, uniform
from corridor.simulation.traffic import Platoons

JOINER = -1  # stands in line for the next of the queue's own joiners


class Lines(NamedTuple):
    """The destination of each truck that has come, and how far departures have got."""

    destinations: Shorts  # (episodes, places) row after row
    first: Longs  # (rows + 1,)
    gone: Ints  # (rows, episodes) the place of the next truck to leave
    joiners: Shorts  # their destinations, by row, episode and order of joining
    next_joiner: Longs  # (rows, episodes)
    travel_keys: Keys  # (rows, episodes)


class Outbox(NamedTuple):
    """The releases that other districts need. Any other is written past its end, and forgotten."""

    platoons: Platoons
    used: Longs  # (2,) records, and destinations


def new_lines(joiners: Joiners, turns: Turns, travel_keys: Keys) -> Lines:
    own = np.diff(joiners.first).reshape(travel_keys.shape).max(axis=1)
    first = np.append(0, own.cumsum() + turns.first_entry[turns.first[1:]])
    return Lines(
        destinations=np.empty((travel_keys.shape[1], first[-1]), np.int16),
        first=first,
        gone=np.zeros(travel_keys.shape, np.int32),
        joiners=joiners.destinations,
        next_joiner=joiners.first[:-1].reshape(travel_keys.shape).copy(),
        travel_keys=travel_keys,
    )


def new_outbox(lines: Lines, exits: Exits, steps: int) -> Outbox:
    episodes, trucks = len(lines.destinations), np.diff(lines.first)
    exported = trucks[exits.is_exported]
    columns = np.empty((6, episodes * np.minimum(exported, steps).sum() + 1), np.int32)
    destinations = np.empty(episodes * exported.sum() + trucks.max() + 1, np.int16)
    return Outbox(Platoons._make([*columns, destinations]), np.zeros(2, np.int64))


def emptied(outbox: Outbox, *, for_good: bool) -> Platoons:
    """What it holds, copied unless it will never be filled again."""
    (*columns, destinations), (records, trucks) = outbox.platoons, outbox.used.tolist()
    outbox.used[:] = 0
    held: list[NDArray[Any]] = [*(column[:records] for column in columns), destinations[:trucks]]
    return Platoons._make(column if for_good else column.copy() for column in held)


@inlined
def line_up(lines: Lines, approach: Approach, turns: Turns, stint: Stint, came: Ints) -> None:
    """Put a window's arrivals in line. `came`, as from `count_came`, is used up."""
    row, episode, start, stop = stint
    if came[stop - start] > came[0]:
        line = lines.destinations[episode, lines.first[row] :]
        line[came[0] : came[stop - start]] = JOINER
        for turn in range(turns.first[row], turns.first[row + 1]):
            spread = turns.spread_steps[turn]
            seat(approach, turn, spread, episode, start, came[: stop - start], line)


@inlined
def board(outbox: Outbox, lines: Lines, exits: Exits, stint: Stint, step: int, size: int) -> None:
    """Take a release from the front of the line, and write its record after those in the outbox."""
    row, episode, _, _ = stint
    platoons, record, count = outbox.platoons, uint64(outbox.used[0]), outbox.used[1]
    trucks = lines.destinations[episode, lines.first[row] + lines.gone[row, episode] :]
    joiner, head = lines.next_joiner[row, episode], exits.head[row]
    for truck in range(size):
        joined_here, own = trucks[truck] == JOINER, lines.joiners[uint64(joiner)]
        destination = own if joined_here else trucks[truck]
        joiner += joined_here
        platoons.destinations[uint64(count)] = destination
        count += destination != head
    lines.gone[row, episode] += size
    lines.next_joiner[row, episode] = joiner
    cdf = exits.delay_cdfs[exits.first_delay[row] : exits.first_delay[row + 1]]
    delay = invert(cdf, uniform(lines.travel_keys[row, episode], step)) if len(cdf) > 1 else 0
    platoons.road[record], platoons.episode[record] = exits.site[row], episode
    platoons.released_step[record] = step
    platoons.arrival_step[record] = step + exits.shortest_steps[row] + delay
    platoons.size[record], platoons.staying[record] = size, count - outbox.used[1]


@inlined
def send(outbox: Outbox, approach: Approach, turns: Turns, exits: Exits, row: int) -> None:
    """Pass the record that was just written to the queues here, and keep it if others need it."""
    record, first = outbox.used[0], outbox.used[1]
    if exits.inlet[row] != NOWHERE:
        deliver(approach, turns, exits.inlet[row], outbox.platoons, record, first)
    if exits.is_exported[row]:
        outbox.used[0], outbox.used[1] = record + 1, first + outbox.platoons.staying[record]
