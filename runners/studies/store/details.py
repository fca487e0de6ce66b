"""What the report shows of a run: which roads, each policy's thresholds, and part of one episode.

The details are stored during the run, so that a report needs neither a policy's code nor Numba.
"""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field

from corridor.model.model import Model, Queue
from runners.output.files import make_folder, write_whole

SHOWN_HUBS = 6  # that get a panel or a row of their own, if there is no room for all
TRACED_HUBS = 4  # that get a lane in the chart of an episode
DETAILS = "details"
LONGEST_W_MINUTES = 30  # the largest w for which thresholds are stored

log = logging.getLogger("corridor")


class HubThresholds(BaseModel):
    hub: int  # counted from 0. On a network, the road
    steps: list[int]
    ws: list[int]  # empty if w plays no part
    thresholds: list[list[int]]  # a row per step: an entry per w or priority class, or just one


class HubEpisode(BaseModel):
    queue: list[int] = Field(min_length=1)  # after each traced step
    platoons: list[tuple[int, int, int]]  # departure step, arrival step, size
    # The step it was sent, the step it is heard or None if it is lost, and the announced trucks or
    # None for a user's own message. Older folders have none.
    messages: list[tuple[int, int | None, int | None]] = []


class Details(BaseModel):
    policy: str
    source: str  # FILE.py:CLASS, for a policy from a user's file
    thresholds: list[HubThresholds]  # empty unless every hub plans a table of them
    first_step: int
    episode: list[HubEpisode] = Field(min_length=1)  # some hubs, in episode 0
    traced: list[int] = []  # their queues. Older folders omit this, and trace the first ones

    def traced_queues(self, model: Model) -> list[Queue]:
        return [model.queues[at] for at in self.traced or range(len(self.episode))]


def write_details(folder: Path, number: int, encoded: bytes) -> None:
    make_folder(folder / DETAILS)
    write_whole(_path(folder, number), encoded)


def read_details(folder: Path, policies: Sequence[str]) -> list[Details]:
    """The details of each policy whose file is there and can be read."""
    found = []
    for number, policy in enumerate(policies):
        try:
            details = Details.model_validate_json(_path(folder, number).read_bytes())
        except FileNotFoundError:
            continue
        except (OSError, ValueError):
            log.warning("%s is damaged, and the report does without it.", _path(folder, number))
            continue
        if details.policy == policy:
            found.append(details)
    return found


def _path(folder: Path, number: int) -> Path:
    return folder / DETAILS / f"policy{number:02}.json"


def by_traffic(model: Model) -> list[Queue]:
    """The roads that leave a hub come first, each kind by falling truck-kilometres."""
    return sorted(model.queues, key=lambda queue: (not queue.is_hub, -queue.trucks * queue.road.km))


def shown_queues(model: Model) -> list[Queue]:
    """A network's busiest roads. Of a long corridor, the first two and others spread along it."""
    if model.scenario.network:
        return by_traffic(model)[:SHOWN_HUBS]
    if (hubs := len(model.queues)) <= SHOWN_HUBS:
        return list(model.queues)
    spread = np.linspace(1, hubs - 1, SHOWN_HUBS - 1).round().astype(int)
    return [model.queues[at] for at in (0, *spread)]


def traced_queues(model: Model) -> list[Queue]:
    """Roads that follow one another: a corridor's first, or the main way through the busiest."""
    if not model.scenario.network:
        return list(model.queues[:TRACED_HUBS])
    way = by_traffic(model)[:1]
    while len(way) < TRACED_HUBS:
        passed = {way[0].place, *(queue.head for queue in way)}
        before = [
            (turn.trucks, [model.queues[turn.source], *way])
            for turn in way[0].turns
            if model.queues[turn.source].place not in passed
        ]
        after = [
            (turn.trucks, [*way, queue])
            for queue in (model.queues[at] for at in way[-1].onward)
            for turn in queue.turns
            if turn.source == way[-1].index and queue.head not in passed
        ]
        if not before + after:
            break
        _, way = max(before + after, key=lambda option: option[0])
    return way
