"""What a user's policy is shown at a step: one class per information structure.

A view also gives itself as an observation of the learning environment. That is some numbers and
then some series, each with an entry for 0 (late) to `lookahead_steps` steps until trucks are due.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corridor.simulation.information import Information

ABSENT = -1  # in an observation, where a view has None
OWN_NUMBERS = (
    *("hour", "queue", "benefit", "waiting_cost", "joining_per_step", "km"),
    *("max_platoon_size", "spaces"),
)


class Announced(NamedTuple):
    """An upstream release that has not been seen to arrive."""

    due_in_steps: int  # by the nominal travel time: 0 or less if it is late
    size: int


class HeardMessage(NamedTuple):
    """What the same class returned from `message(view)` at a hub before this one."""

    sender: str  # that hub
    sent_step: int
    values: tuple[float, ...]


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
    leader_benefit: float  # what a truck saves by leading a follower

    def observation(self) -> NDArray[np.float32]:
        """The array that this queue's agent gets in `runners.environment`."""
        own = (self.step * self.step_minutes / 60, *(getattr(self, n) for n in OWN_NUMBERS[1:]))
        numbers = [*own, *([self.since_upstream] if isinstance(self, TwoHubView) else [])]
        numbers = [ABSENT if number is None else number for number in numbers]
        if isinstance(self, DistributedView):
            numbers += _beyond_the_queue(self)
        return np.array(numbers, np.float32)


@dataclass(frozen=True, slots=True)
class TwoHubView(SingleHubView):
    since_upstream: int | None  # w; None where no road feeds the queue


@dataclass(frozen=True, slots=True)
class DistributedView(TwoHubView):
    announced: tuple[Announced, ...]  # due by the end of the look-ahead, earliest first
    stay_probability: float  # that an announced truck comes to this queue, over all roads
    announced_by: tuple[str, ...]  # the place that each announced release left
    stay_probabilities: tuple[float, ...]  # for the trucks of each announced release
    lookahead_steps: int
    messages: tuple[HeardMessage, ...] = field(default=(), kw_only=True)  # heard in this step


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


def observation_names(information: Information, lookahead_steps: int) -> tuple[str, ...]:
    numbers, series = list(OWN_NUMBERS), []
    if information.watches_road:
        numbers.append("since_upstream")
    if information.announces:
        series += ["announced", "expected"]
    if information.knows_schedules or information.knows_routes:
        series.append("staying")
    if information.knows_schedules:
        series.append("joining")
    if information.knows_routes:
        numbers += ["route_km", "following_km"]
        series.append("shared_km")
    return (*numbers, *(f"{name}_{due}" for name in series for due in range(lookahead_steps + 1)))


def _beyond_the_queue(view: DistributedView) -> list[float]:
    """The entries of an observation that follow `since_upstream`."""
    width, dues = view.lookahead_steps + 1, [max(0, one.due_in_steps) for one in view.announced]

    def by_due(amounts: Sequence[float]) -> list[float]:
        sums = [0.0] * width
        for due, amount in zip(dues, amounts, strict=True):
            sums[due] += amount
        return sums

    sizes = [one.size for one in view.announced]
    expected = [size * share for size, share in zip(sizes, view.stay_probabilities, strict=True)]
    series = by_due(sizes) + by_due(expected)
    if isinstance(view, CentralizedView):
        series += by_due(view.staying) + [0, *view.joining, *[0] * width][:width]
    elif isinstance(view, DistributedRoutesView):
        series += by_due([len(some) for some in view.announced_destinations])
    if not isinstance(view, DistributedRoutesView | CentralizedRoutesView):
        return series

    coming: list[tuple[str, ...]] = [()] * width
    joining = view.joining_destinations if isinstance(view, CentralizedRoutesView) else ()
    for due, some in (*zip(dues, view.announced_destinations, strict=True), *enumerate(joining, 1)):
        coming[due] += some
    waiting, shared_km = view.destinations, view.shared_km
    route_km = _route_km(waiting, shared_km)
    following_km = sum(shared_km(place, place) for place in waiting) - route_km
    series += [
        route_km + _route_km(some, shared_km) - _route_km(waiting + some, shared_km) if some else 0
        for some in coming
    ]
    return [route_km, following_km, *series]


def _route_km(destinations: Sequence[str], shared_km: SharedKm) -> float:
    """The length of all roads that any of these trucks will drive, each road counted once."""
    places = list(dict.fromkeys(destinations))
    return sum(
        shared_km(place, place) - max((shared_km(place, one) for one in places[:at]), default=0)
        for at, place in enumerate(places)
    )
