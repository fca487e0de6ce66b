"""What a user's policy is shown at a step: one class per information structure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple


class Announced(NamedTuple):
    """An upstream release that has not been seen to arrive."""

    due_in_steps: int  # by the nominal travel time: 0 or less if it is late
    size: int


@dataclass(frozen=True, slots=True)
class SingleHubView:
    hub: str
    episode: int
    step: int
    step_minutes: float
    queue: int  # including this step's arrivals
    benefit: float  # per follower, in this hour
    waiting_cost: float  # per truck and step
    joining_per_step: float  # the mean, in this hour
    max_platoon_size: int | None
    to: str | None  # where this queue's road leads; None after a corridor's last hub
    km: float  # the length of that road
    spaces: int | None  # for this queue. If more trucks are held than fit, all leave


@dataclass(frozen=True, slots=True)
class TwoHubView(SingleHubView):
    since_upstream: int | None  # w; None where no road feeds the queue


@dataclass(frozen=True, slots=True)
class DistributedView(TwoHubView):
    announced: tuple[Announced, ...]  # due by the end of the look-ahead, earliest first
    stay_probability: float  # that an announced truck comes to this queue, over all roads
    announced_by: tuple[str, ...]  # the place that each announced release left
    stay_probabilities: tuple[float, ...]  # for the trucks of each announced release


@dataclass(frozen=True, slots=True)
class CentralizedView(DistributedView):
    staying: tuple[int, ...]  # how many of each announced release come to this queue
    joining: tuple[int, ...]  # joiners at step + 1, step + 2, ... to the end of the look-ahead


SharedKm = Callable[[str, str], float]
"""The km that trucks for two destinations would share from this queue, with its own road."""


@dataclass(frozen=True, slots=True)
class DistributedRoutesView(DistributedView):
    destinations: tuple[str, ...]  # of the trucks in the queue, from the front
    announced_destinations: tuple[tuple[str, ...], ...]  # by release, of those that come here
    shared_km: SharedKm


@dataclass(frozen=True, slots=True)
class CentralizedRoutesView(CentralizedView):
    destinations: tuple[str, ...]
    announced_destinations: tuple[tuple[str, ...], ...]
    shared_km: SharedKm
    joining_destinations: tuple[tuple[str, ...], ...]  # by step, as `joining`
