"""Lists the trucks whose destinations a queue knows, under the structures that name routes.

The simulation's own lists run into the future. A rule gets only this copy, so it cannot know more
than its structure allows.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import Flags, Ints
from corridor.compiling.kernels import inlined, kernel
from corridor.compiling.vectors import first_bit
from corridor.simulation.information import JOINER, KnownTrucks
from corridor.simulation.queues.announcing import Heard
from corridor.simulation.queues.approach import Approach
from corridor.simulation.queues.departures import Lines
from corridor.simulation.queues.layout import Turns
from corridor.simulation.scanning import SCANNED
from corridor.simulation.traffic import SILENT


class Present(NamedTuple):
    """A partition's queues at one step, once its trucks have arrived."""

    step: int
    lookahead_steps: int
    delay_steps: int  # of announcements
    lengths: Ints  # (rows, episodes)
    waiting: Ints  # (rows, episodes) before this step's arrivals
    joining: Ints  # (rows, episodes, steps) empty if the hubs cannot see their joiners coming
    is_tabled: Flags  # (rows,) such a queue asks no rule, so it gets no list
    lists_empty: bool  # whether an empty queue gets a list


def new_known_trucks(lines: Lines, heard: Heard) -> KnownTrucks:
    """With room for all trucks of the batch. Only the part that is used takes memory."""
    room = lines.destinations.size + heard.destination.size
    first = np.zeros(lines.gone.size + 1, np.int64)
    destination, due_in_steps, turn = np.empty((3, room), np.int32)
    return KnownTrucks(first, destination, due_in_steps, turn, np.zeros(lines.gone.shape, np.int32))


@kernel
def list_known_trucks(
    known: KnownTrucks, now: Present, lines: Lines, approach: Approach, heard: Heard, turns: Turns
) -> None:
    count, done, episodes = 0, 0, now.lengths.shape[1]
    for row in range(len(now.lengths)):
        for first in range(0, 0 if now.is_tabled[row] else episodes, SCANNED):
            wanted = _wanted(known, now, row, first)
            while wanted:
                episode, wanted = first + first_bit(wanted), wanted & (wanted - uint64(1))
                done = _begin_lists(known, done, row * episodes + episode + 1, count)
                count, joiner = _list_waiting(
                    known, count, now, lines, approach, turns, row, episode
                )
                count = _list_announced(known, count, now, approach, heard, turns, row, episode)
                if len(now.joining):
                    count = _list_joiners(known, count, now, lines, joiner, row, episode)
    _begin_lists(known, done, len(known.first), count)


@inlined
def _wanted(known: KnownTrucks, now: Present, row: int, first: int) -> uint64:
    """A bit for each of SCANNED episodes from `first` on in which the queue gets a list."""
    lengths, waiting = now.lengths[row, first : first + SCANNED], now.waiting[row, first:]
    needed_from, wanted = known.needed_from[row, first:], uint64(0)
    for at in range(uint64(0), uint64(len(lengths))):
        is_needed = (lengths[at] > waiting[at]) | (now.step >= needed_from[at])
        wanted |= uint64(is_needed & ((lengths[at] > 0) | now.lists_empty)) << uint64(at)
    return wanted


@inlined
def _begin_lists(known: KnownTrucks, start: int, stop: int, count: int) -> int:
    """Let these lists begin at `count`, so that all but the last are empty. Returns `stop`."""
    for at in range(uint64(start), uint64(stop)):
        known.first[at] = count
    return stop


@inlined
def _add(known: KnownTrucks, count: int, destination: int, due_in_steps: int, turn: int) -> int:
    known.destination[count], known.due_in_steps[count] = destination, due_in_steps
    known.turn[count] = turn
    return count + 1


@inlined
def _list_waiting(
    known: KnownTrucks,
    count: int,
    now: Present,
    lines: Lines,
    approach: Approach,
    turns: Turns,
    row: int,
    episode: int,
) -> tuple[int, int]:
    """List the queue from its front. Returns the new count, and the next truck that will join."""
    stop, joiner = count + now.lengths[row, episode], lines.next_joiner[row, episode]
    front = lines.first[row] + lines.gone[row, episode]
    for destination in lines.destinations[episode, front : front + now.waiting[row, episode]]:
        has_joined = destination == JOINER
        count = _add(known, count, lines.joiners[joiner] if has_joined else destination, 0, JOINER)
        joiner += has_joined
    # This step's trucks are not in the line yet. They follow in the order that they will have.
    for turn in range(turns.first[row], turns.first[row + 1] if count < stop else 0):
        for entry in range(approach.enqueued[episode, turn], approach.listed[episode, turn]):
            if approach.due[episode, entry] > now.step + turns.spread_steps[turn]:
                break  # No later release can overtake it by that much.
            if approach.due[episode, entry] == now.step:
                count = _add(known, count, approach.destination[episode, entry], 0, JOINER)
    while count < stop:
        count, joiner = _add(known, count, lines.joiners[joiner], 0, JOINER), joiner + 1
    return count, joiner


@inlined
def _list_announced(
    known: KnownTrucks,
    count: int,
    now: Present,
    approach: Approach,
    heard: Heard,
    turns: Turns,
    row: int,
    episode: int,
) -> int:
    """List the announced trucks that are due within the look-ahead, and have not been seen."""
    for turn in range(turns.first[row], turns.first[row + 1]):
        longest_steps = turns.shortest_steps[turn] + turns.spread_steps[turn]
        for entry in range(heard.awaited[episode, turn], heard.listed[episode, turn]):
            released = heard.step[episode, entry]
            due_in_steps = released + turns.travel_steps[turn] - now.step
            if released + now.delay_steps >= now.step or due_in_steps > now.lookahead_steps:
                break
            if released + longest_steps <= now.step:  # It has come, or never will.
                heard.awaited[episode, turn] = entry + 1
            elif not (
                len(approach.seen_at) and 0 < approach.seen_at[turn, episode, released] <= now.step
            ):
                destination = heard.destination[episode, entry]
                count = _add(known, count, destination, due_in_steps, turn - turns.first[row])
    return count


@inlined
def _list_joiners(
    known: KnownTrucks, count: int, now: Present, lines: Lines, joiner: int, row: int, episode: int
) -> int:
    coming = now.joining[row, episode, now.step + 1 : now.step + 1 + now.lookahead_steps]
    for offset in range(len(coming)):
        for _ in range(coming[offset]):
            if not (len(lines.joiner_flags) and lines.joiner_flags[joiner] & SILENT):
                count = _add(known, count, lines.joiners[joiner], offset + 1, JOINER)
            joiner += 1
    return count
