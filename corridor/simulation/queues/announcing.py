"""What a queue announces of its releases, and what a partition's queues have heard.

`Heard` is filled from announcements and from nothing else. It is all that a rule can know of the
trucks that are still on the road. It may hold announcements that are not due yet, so whoever reads
it at step t takes only the releases before t, less the delay.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from corridor.arrays import Bytes, Ints, Longs, Shorts, padded_zeros
from corridor.compiling.kernels import inlined, inner, kernel
from corridor.simulation.queues.approach import Series, Tracked
from corridor.simulation.queues.layout import NOWHERE, Turns
from corridor.simulation.randomness import uniform
from corridor.simulation.traffic import SILENT, Announcements, Platoons


class Heard(NamedTuple):
    """An array is empty unless a rule reads it."""

    announced: Ints  # as in a View
    staying: Ints
    # The announced trucks of each turn, in the order of their release:
    step: Ints  # (episodes, entries) that of the release
    destination: Shorts  # (episodes, entries)
    listed: Longs  # (episodes, turns) the next free entry
    awaited: Longs  # (episodes, turns) the first entry that may still be on the road
    overflow: Longs  # (1,) trucks for which the list had no room


def new_heard(turns: Turns, episodes: int, steps: int, tracked: Tracked) -> Heard:
    inlets = len(turns.taken) if tracked.announced else 0
    count, listing = len(turns.row) if tracked.staying else 0, episodes if tracked.routes else 0
    return Heard(
        announced=padded_zeros((inlets, episodes, steps), np.int32),
        staying=padded_zeros((count, episodes, steps), np.int32),
        step=np.empty((listing, turns.first_entry[-1]), np.int32),
        destination=np.empty((listing, turns.first_entry[-1]), np.int16),
        listed=np.tile(turns.first_entry[:-1], (listing, 1)),
        awaited=np.tile(turns.first_entry[:-1], (listing, 1)),
        overflow=np.zeros(1, np.int64),
    )


def hear_all(heard: Heard, turns: Turns, told: Announcements) -> None:
    """Take in another partition's announcements. Those for no queue here are passed over."""
    _hear_all(heard, turns, told)


@kernel
def _hear_all(heard: Heard, turns: Turns, told: Announcements) -> None:
    hear(heard, turns, told, Series(0, len(told.road), 0))


@inlined
def hear(heard: Heard, turns: Turns, told: Announcements, series: Series) -> None:
    """Take in some announcements."""
    end = series.begin
    for record in range(uint64(series.first), uint64(series.stop)):
        road, begin, end = told.road[record], end, end + told.staying[record]
        if road >= len(turns.inlet_of) or turns.inlet_of[road] == NOWHERE:
            continue
        inlet = uint64(turns.inlet_of[road])
        episode, step = uint64(told.episode[record]), uint64(told.step[record])
        if len(heard.announced):
            heard.announced[inlet, episode, step] = told.size[record]
        if len(heard.staying) or len(heard.step):
            for truck in range(uint64(begin), uint64(end)):
                _hear_truck(heard, turns, inlet, episode, step, told.destinations[truck])


@inlined
def _hear_truck(
    heard: Heard, turns: Turns, inlet: uint64, episode: uint64, step: uint64, destination: int
) -> None:
    turn = turns.taken[inlet, uint64(destination)]
    if turn == NOWHERE:
        return
    if len(heard.staying):
        heard.staying[uint64(turn), episode, step] += 1
    if len(heard.step):
        entry = heard.listed[episode, turn]
        if entry == turns.first_entry[turn + 1]:
            heard.overflow[0] += 1
            return
        heard.step[episode, entry], heard.destination[episode, entry] = step, destination
        heard.listed[episode, turn] = entry + 1


@inner
def announce(
    told: Announcements,
    free: tuple[int, int],
    platoons: Platoons,
    releases: Series,
    flags: Bytes,
    loss: float,
    loss_key: np.uint64,
) -> tuple[Series, int]:
    """Write the announcements of some releases, without the silent trucks and those that are lost.

    They go to the `free` record and destination. `flags` are those of all trucks of the releases,
    or empty if none is silent. Returns the new announcements, and where their destinations end.
    """
    (record, listed), went, staying = free, 0, releases.begin
    for release in range(releases.first, releases.stop):
        step, size, begin = platoons.released_step[release], platoons.size[release], listed
        sharing = size
        for flag in flags[went : went + size]:
            sharing -= (flag & SILENT) != 0
        if sharing and not is_lost(loss_key, step, loss):
            for truck in range(staying, staying + platoons.staying[release]):
                if not (len(flags) and platoons.flags[truck] & SILENT):
                    told.destinations[listed], listed = platoons.destinations[truck], listed + 1
            told.road[record], told.episode[record] = (
                platoons.road[release],
                platoons.episode[release],
            )
            told.step[record], told.size[record] = step, sharing
            told.staying[record], record = listed - begin, record + 1
        went, staying = went + size, staying + platoons.staying[release]
    return Series(free[0], record, free[1]), listed


@inner
def is_lost(key: np.uint64, step: int, loss: float) -> bool:
    """Whether the announcement of this step's release is lost. The key is the road's and day's."""
    return uniform(key, step) < loss
