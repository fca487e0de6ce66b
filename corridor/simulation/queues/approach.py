"""The trucks on their way to a partition's queues.

This is the road itself, of which rules see only what has arrived. `announcing.py` has what they are
told beforehand.

A platoon's record comes early, but its trucks count only from their arrival step. In a step they
join the line turn by turn, each turn's in the order of their release. Then come the joiners.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from corridor.arrays import VECTOR_PADDING, Bytes, Ints, Longs, Shorts, padded_zeros
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import prefetch
from corridor.model.timeline import Timeline
from corridor.simulation.queues.layout import NOWHERE, Turns
from corridor.simulation.scanning import SCANNED, repeat, within
from corridor.simulation.traffic import FOLLOWS, Platoons


class Approach(NamedTuple):
    arrivals: Ints  # (rows, episodes, steps)
    # (steps / SCANNED, rows, episodes) a bit for each step with arrivals. On a network `arrivals`
    # is too large for the processor's cache, and this saves most looks at it. It may be empty.
    arrival_bits: NDArray[np.uint64]
    # The trucks of each turn that arrive in time, in the order of their release:
    due: Ints  # (episodes, entries) the arrival step
    destination: Shorts  # (episodes, entries)
    flags: Bytes  # (episodes, entries) empty unless trucks carry flags
    listed: Longs  # (episodes, turns) the next free entry
    enqueued: Longs  # (episodes, turns) the first entry that has not joined its queue yet
    lost: Longs  # (1,) trucks for which the list had no room
    # As in a View, and empty unless a rule reads them:
    marks: Bytes  # (rows, episodes, steps) the highest mark of the trucks that arrive
    seen_at: Ints


class Series(NamedTuple):
    """Records of one road and episode that follow each other."""

    first: int
    stop: int
    begin: int  # where their trucks begin in `Platoons.destinations`


class ReleaseTimes(NamedTuple):
    episode: uint64
    step: uint64
    due: int


class Tracked(NamedTuple):
    """Which of the optional arrays of an `Approach` and of a `Heard` are kept."""

    arrival_bits: bool = False
    marks: bool = False
    announced: bool = False
    staying: bool = False
    seen_at: bool = False
    routes: bool = False
    flags: bool = False


def new_approach(turns: Turns, episodes: int, steps: int, tracked: Tracked) -> Approach:
    rows, count, entries = len(turns.first) - 1, len(turns.row), int(turns.first_entry[-1])
    words = -(-steps // SCANNED) if tracked.arrival_bits else 0
    return Approach(
        arrivals=padded_zeros((rows, episodes, steps), np.int32),
        arrival_bits=np.zeros((words, rows, episodes), np.uint64),
        due=np.empty((episodes, entries), np.int32),
        destination=np.empty((episodes, entries), np.int16),
        flags=np.empty((episodes if tracked.flags else 0, entries), np.uint8),
        listed=np.tile(turns.first_entry[:-1], (episodes, 1)),
        enqueued=np.tile(turns.first_entry[:-1], (episodes, 1)),
        lost=np.zeros(1, np.int64),
        marks=np.zeros((rows if tracked.marks else 0, episodes, steps), np.uint8),
        seen_at=np.zeros((count if tracked.seen_at else 0, episodes, steps), np.int32),
    )


def note_joiners(approach: Approach, turns: Turns, cells: Longs, destinations: Shorts) -> None:
    """Set the bits and the marks of the joiners, which `arrivals` counts already.

    `cells` and `destinations` are those of the `Joiners`, so the cells are in rising order.
    """
    shape = approach.arrivals.shape
    _note(approach.arrival_bits, approach.marks, shape, turns.priorities, cells, destinations)


@kernel
def _note(
    bits: NDArray[np.uint64],
    marks: Bytes,
    shape: tuple[int, ...],
    priorities: Bytes,
    cells: Longs,
    destinations: Shorts,
) -> None:
    _, episodes, steps = shape
    truck = 0
    for row in range(shape[0]):
        for episode in range(episodes):
            first = (row * episodes + episode) * steps
            while truck < len(cells) and cells[truck] < first + steps:
                step = uint64(cells[truck] - first)
                if len(bits):
                    word, bit = step // uint64(SCANNED), step % uint64(SCANNED)
                    bits[word, row, episode] |= uint64(1) << bit
                if len(marks):
                    priority = priorities[row, uint64(destinations[truck])]
                    marks[row, episode, step] = max(marks[row, episode, step], priority)
                truck += 1


@inlined
def with_arrivals(approach: Approach, row: int, first: int, start: int, stop: int) -> uint64:
    """A bit for each of SCANNED episodes from `first` on in which trucks come in [start, stop).

    Without `arrival_bits`, all bits are set if that is more than one step.
    """
    found, episodes = uint64(0), uint64(min(SCANNED, approach.arrivals.shape[1] - first))
    if len(approach.arrival_bits) == 0:
        if stop > start + 1:
            return ~found
        for at in range(uint64(0), episodes):
            found |= uint64(approach.arrivals[row, uint64(first) + at, start] != 0) << uint64(at)
        return found
    for word in range(start // SCANNED, (stop - 1) // SCANNED + 1):
        passed = uint64(max(0, start - word * SCANNED))
        steps = within(~uint64(0) << passed, stop - word * SCANNED)
        for at in range(uint64(0), episodes):
            bits = approach.arrival_bits[uint64(word), uint64(row), uint64(first) + at]
            found |= uint64(bits & steps != 0) << uint64(at)
    return found


def receive(approach: Approach, turns: Turns, platoons: Platoons) -> None:
    """Take in another partition's releases. Those that concern no queue here are passed over."""
    _receive(
        approach, turns, platoons, np.empty(len(platoons.destinations) + VECTOR_PADDING, np.int32)
    )


@kernel
def _receive(approach: Approach, turns: Turns, platoons: Platoons, scratch: Ints) -> None:
    roads, episodes = platoons.road, platoons.episode
    first = begin = end = 0
    for stop in range(1, len(roads) + 1):
        road, end = roads[first], end + platoons.staying[stop - 1]
        if stop == len(roads) or roads[stop] != road or episodes[stop] != episodes[first]:
            if road < len(turns.inlet_of) and turns.inlet_of[road] != NOWHERE:
                deliver(approach, turns, platoons, Series(first, stop, begin), scratch)
            first, begin = stop, end


@inlined
def deliver(
    approach: Approach, turns: Turns, platoons: Platoons, series: Series, record_of: Ints
) -> None:
    """Send the trucks of some releases to their next queues, if those are in this partition.

    `record_of` is a padded working array that maps each truck to its release. It lets one loop take
    all trucks. A loop for each release would be slower, as the processor cannot predict its length.
    """
    inlet = uint64(turns.inlet_of[platoons.road[series.first]])
    episode, trucks = uint64(platoons.episode[series.first]), 0
    for record in range(uint64(series.first), uint64(series.stop)):
        repeat(record_of, trucks, record, platoons.staying[record])
        trucks += platoons.staying[record]
    taken, destinations = turns.taken[inlet], platoons.destinations[series.begin :]
    for truck in range(trucks):
        its, to = uint64(record_of[truck]), destinations[truck]
        if taken[uint64(to)] != NOWHERE:
            release = ReleaseTimes(
                episode, uint64(platoons.released_step[its]), platoons.arrival_step[its]
            )
            flag = 0
            if len(approach.flags):
                flag = _flag_after_parting(
                    platoons.flags[series.begin :], destinations, taken, truck
                )
            _turn(approach, turns, uint64(taken[uint64(to)]), release, to, flag)


@inlined
def _flag_after_parting(flags: Bytes, destinations: Shorts, taken: Ints, truck: int) -> int:
    """A truck's flags at its next queue. It follows only if one ahead of it turns there too."""
    turn, ahead = taken[destinations[truck]], truck
    while ahead > 0 and flags[ahead] & FOLLOWS:
        ahead -= 1
        if taken[destinations[ahead]] == turn:
            return int(flags[truck])
    return int(flags[truck] & ~FOLLOWS)


@inlined
def _turn(
    approach: Approach, turns: Turns, turn: uint64, release: ReleaseTimes, to: int, flag: int
) -> None:
    """Put one truck of a release on its way to that destination."""
    episode, released, due = release
    if len(approach.seen_at):
        approach.seen_at[turn, episode, released] = due
    if due >= approach.arrivals.shape[2]:  # It is still on the road when the episode ends.
        return
    entry, row = approach.listed[episode, turn], uint64(turns.row[turn])
    if turns.is_listed:
        if entry == turns.first_entry[turn + uint64(1)]:
            approach.lost[0] += 1
            return
        approach.listed[episode, turn] = entry + 1
        approach.due[episode, uint64(entry)], approach.destination[episode, uint64(entry)] = due, to
        if len(approach.flags):
            approach.flags[episode, uint64(entry)] = flag
    cell = (row, episode, uint64(due))
    approach.arrivals[cell] += 1
    if len(approach.arrival_bits):
        bit = uint64(1) << uint64(due % SCANNED)
        approach.arrival_bits[uint64(due // SCANNED), row, episode] |= bit
    else:  # The next episode is delivered next.
        prefetch(approach.arrivals, (row, episode + uint64(1), due))
    if len(approach.marks):
        mark = max(turns.mark[turn], turns.priorities[row, uint64(to)])
        approach.marks[cell] = max(approach.marks[cell], mark)


@inlined
def enqueue(
    approach: Approach,
    turn: int,
    spread: int,
    episode: int,
    start: int,
    places: Ints,
    line: Shorts,
    flags: Bytes,
) -> None:
    """Put the trucks that a turn brings during a span into the queue's line.

    `places` holds, for each step of the span, the next free place in the line.
    """
    due, listed = approach.due[episode], approach.listed[episode, turn]
    enqueued, stop = approach.enqueued[episode, turn], start + len(places)
    for entry in range(enqueued, listed):
        step = due[uint64(entry)]
        if step >= stop + spread:  # those released later cannot overtake it by that much
            break
        if start <= step < stop:
            place = uint64(places[uint64(step - start)])
            line[place] = approach.destination[episode, entry]
            if len(flags):
                flags[place] = approach.flags[episode, entry]
            places[uint64(step - start)] += 1
        enqueued += enqueued == entry and step < stop
    approach.enqueued[episode, turn] = enqueued


def count_arrivals(approach: Approach, turns: Turns, timeline: Timeline) -> Longs:
    """By turn and hour, how many steps of all episodes had 0, 1, 2, ... arrivals."""
    episodes, widest = len(approach.due), int(approach.arrivals.max()) + 1
    seen = np.zeros((len(turns.row), timeline.hours, widest), np.int64)
    _count(seen, approach, turns, timeline.steps_per_hour, np.zeros(timeline.steps, np.int32))
    seen[:, :, 0] = episodes * timeline.hour_lengths() - seen[:, :, 1:].sum(axis=2)
    return seen


@kernel
def _count(seen: Longs, approach: Approach, turns: Turns, steps_per_hour: int, tally: Ints) -> None:
    """Count the steps with 1, 2, ... arrivals. The caller overwrites the counts for 0."""
    for episode in range(len(approach.due)):
        for turn in range(len(seen)):
            steps = approach.due[episode, turns.first_entry[turn] : approach.listed[episode, turn]]
            for step in steps:
                tally[step] += 1
            for step in steps:
                seen[turn, step // steps_per_hour, tally[step]] += 1
                tally[step] = 0
