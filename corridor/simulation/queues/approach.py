"""The trucks on their way to a district's queues, and what has been announced about them.

A platoon's record comes early, but its trucks count only from their arrival step. In a step they
join the line turn by turn, each turn's in the order of their release. Then come the joiners.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import Bytes, Ints, Longs, Shorts, slack_zeros
from corridor.compiling.kernels import inlined, kernel
from corridor.model.timeline import Timeline
from corridor.simulation.queues.layout import NOWHERE, Turns
from corridor.simulation.traffic import Platoons


class Approach(NamedTuple):
    arrivals: Ints  # (rows, episodes, steps)
    # The trucks of each turn that arrive in time, in the order of their release:
    due: Ints  # (episodes, entries) the arrival step
    destination: Shorts  # (episodes, entries)
    listed: Longs  # (episodes, turns) the next free entry
    seated: Longs  # (episodes, turns) the first entry that is not in line yet
    lost: Longs  # (1,) trucks for which the list had no room
    # As in a View, and empty unless a rule reads them:
    marks: Bytes  # (rows, episodes, steps) the highest that an arriving truck brings
    announced: Ints
    staying: Ints
    seen_at: Ints


class Release(NamedTuple):
    episode: uint64
    step: uint64
    due: int


class Tracked(NamedTuple):
    """Which of an approach's optional arrays are kept."""

    marks: bool = False
    announced: bool = False
    staying: bool = False
    seen_at: bool = False


def new_approach(turns: Turns, episodes: int, steps: int, tracked: Tracked) -> Approach:
    rows, count, entries = len(turns.first) - 1, len(turns.row), int(turns.first_entry[-1])
    return Approach(
        arrivals=slack_zeros((rows, episodes, steps), np.int32),
        due=np.empty((episodes, entries), np.int32),
        destination=np.empty((episodes, entries), np.int16),
        listed=np.tile(turns.first_entry[:-1], (episodes, 1)),
        seated=np.tile(turns.first_entry[:-1], (episodes, 1)),
        lost=np.zeros(1, np.int64),
        marks=np.zeros((rows * tracked.marks, episodes, steps), np.uint8),
        announced=slack_zeros((len(turns.taken) * tracked.announced, episodes, steps), np.int32),
        staying=slack_zeros((count * tracked.staying, episodes, steps), np.int32),
        seen_at=np.zeros((count * tracked.seen_at, episodes, steps), np.int32),
    )


@kernel
def receive(approach: Approach, turns: Turns, platoons: Platoons) -> None:
    """Take in another district's releases. Those that concern no queue here are passed over."""
    first = 0
    for record in range(len(platoons.road)):
        road = platoons.road[record]
        if road < len(turns.inlet_of) and turns.inlet_of[road] != NOWHERE:
            deliver(approach, turns, turns.inlet_of[road], platoons, record, first)
        first += platoons.staying[record]


@inlined
def deliver(
    approach: Approach, turns: Turns, inlet: int, platoons: Platoons, record: int, first: int
) -> None:
    """Send each truck of a release, whose destinations begin at `first`, to its next queue."""
    episode, released = uint64(platoons.episode[record]), uint64(platoons.released_step[record])
    due = platoons.arrival_step[record]
    if len(approach.announced):
        approach.announced[inlet, episode, released] = platoons.size[record]
    trucks = platoons.destinations[first : first + platoons.staying[record]]
    if turns.sole[inlet] != NOWHERE:
        _turn(approach, turns, turns.sole[inlet], Release(episode, released, due), trucks)
        return
    for truck in range(len(trucks)):
        turn = turns.taken[inlet, uint64(trucks[truck])]
        if turn != NOWHERE:
            _turn(approach, turns, turn, Release(episode, released, due), trucks[truck : truck + 1])


@inlined
def _turn(approach: Approach, turns: Turns, turn: int, release: Release, trucks: Shorts) -> None:
    """Put these trucks of a release on their way."""
    (episode, released, due), at = release, uint64(turn)
    if len(approach.staying):
        approach.staying[at, episode, released] += len(trucks)
    if len(approach.seen_at) and len(trucks):
        approach.seen_at[at, episode, released] = due
    entry, row = approach.listed[episode, at], uint64(turns.row[at])
    if due >= approach.arrivals.shape[2]:  # still on the road at the end
        return
    cell = (row, episode, uint64(due))
    if not turns.is_listed:
        approach.arrivals[cell] += len(trucks)
    elif entry + len(trucks) > turns.first_entry[at + uint64(1)]:
        approach.lost[0] += len(trucks)
    else:
        approach.arrivals[cell] += len(trucks)
        approach.listed[episode, at] = entry + len(trucks)
        for truck in range(len(trucks)):
            approach.due[episode, uint64(entry + truck)] = due
            approach.destination[episode, uint64(entry + truck)] = trucks[truck]
    if len(approach.marks):
        mark = max(approach.marks[cell], turns.mark[at] * (len(trucks) > 0))
        for truck in range(len(trucks) * turns.is_listed):
            mark = max(mark, turns.stakes[row, uint64(trucks[truck])])
        approach.marks[cell] = mark


@inlined
def seat(
    approach: Approach, turn: int, spread: int, episode: int, start: int, places: Ints, line: Shorts
) -> None:
    """Put in line the trucks that a turn brings in a window. `places` has each step's next."""
    due, listed = approach.due[episode], approach.listed[episode, turn]
    seated, stop = approach.seated[episode, turn], start + len(places)
    for entry in range(seated, listed):
        step = due[uint64(entry)]
        if step >= stop + spread:  # those released later cannot overtake it by that much
            break
        if start <= step < stop:
            line[uint64(places[uint64(step - start)])] = approach.destination[episode, entry]
            places[uint64(step - start)] += 1
        seated += seated == entry and step < stop
    approach.seated[episode, turn] = seated


def count_arrivals(approach: Approach, turns: Turns, timeline: Timeline) -> Longs:
    """By turn and hour, how many steps of all episodes had 0, 1, 2, ... arrivals."""
    episodes, widest = len(approach.due), int(approach.arrivals.max()) + 1
    seen = np.zeros((len(turns.row), timeline.hours, widest), np.int64)
    _count(seen, approach, turns, timeline.steps_per_hour, np.zeros(timeline.steps, np.int32))
    seen[:, :, 0] = episodes * timeline.hour_lengths() - seen[:, :, 1:].sum(axis=2)
    return seen


@kernel
def _count(seen: Longs, approach: Approach, turns: Turns, steps_per_hour: int, tally: Ints) -> None:
    """Column 0 of `seen` is scratch."""
    for episode in range(len(approach.due)):
        for turn in range(len(seen)):
            steps = approach.due[episode, turns.first_entry[turn] : approach.listed[episode, turn]]
            for step in steps:
                tally[step] += 1
            for step in steps:
                seen[turn, step // steps_per_hour, tally[step]] += 1
                tally[step] = 0
