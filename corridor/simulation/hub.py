"""The one implementation of a hub. Engines decide only who calls it and how its output travels."""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Ints, writable
from corridor.errors import RunError
from corridor.model.sites import Site
from corridor.simulation import queueing
from corridor.simulation.approach import Approach, announcements_of
from corridor.simulation.information import WindowView
from corridor.simulation.joiners import draw_joiners
from corridor.simulation.outcome import HubTally
from corridor.simulation.randomness import Batch, Purpose, episode_keys
from corridor.simulation.rules import NEVER, Rule, StepRule
from corridor.simulation.tally import count_up
from corridor.simulation.traffic import Platoons, Traffic

# Freeing one large block makes glibc keep blocks up to that size for reuse. Otherwise each batch's
# arrays go back to the system, and fetching them again takes a fifth of a simulation's time.
np.empty(30 << 20, np.uint8)


class OnRoad(NamedTuple):
    released_step: int
    arrival_step: int
    size: int


class Glance(NamedTuple):
    """A hub after its latest step, in the first episode of its batch."""

    step: int
    queue: int
    threshold: int | None  # None if the rule has none, or holds whatever the queue
    on_road: tuple[OnRoad, ...]  # its releases that have not reached the end of their leg


def lag_of(site: Site, rule: Rule) -> int:
    """To advance to `stop`, a hub needs the upstream traffic of all steps before `stop - lag`."""
    if site.road_in is None:
        return site.timeline.steps
    return rule.information.lag(site.road_in, site.lookahead_steps)


def arrival_steps(site: Site, batch: Batch, episodes: Ints, released_steps: Ints) -> Ints:
    """When a hub's releases reach the end of their leg. Episodes count from the batch's first."""
    road = site.road_out
    arrivals = released_steps + np.int32(road.shortest_steps)
    if road.is_noisy:
        keys = episode_keys(batch, Purpose.TRAVEL_TIME, site.index)
        queueing.add_delays(arrivals, episodes, released_steps, road.travel_law.cumsum(), keys)
    return arrivals


class Hub:
    """Advances a batch of episodes through windows of steps. Results do not depend on either."""

    def __init__(self, site: Site, rule: Rule, batch: Batch) -> None:
        self.site, self.batch = site, batch
        self.rule = rule.for_batch(batch.episodes) if isinstance(rule, StepRule) else rule
        self.lag = lag_of(site, rule)
        self.step = 0  # the next one
        episodes = len(batch.episodes)
        self._joiners = draw_joiners(site, batch)
        joining = self._joiners.counts
        # The road adds its trucks to the arrivals, so joiners that are to be shown are kept apart.
        arrivals = joining.copy() if rule.information.knows_schedules and site.road_in else joining
        self._approach = Approach(site, rule, arrivals) if site.road_in else None
        self.queues = queueing.new_queues(site, arrivals)
        self._line = queueing.Line(
            last_hubs=np.zeros((episodes, 0), np.int16),
            gone=np.zeros(episodes, np.int32),
            next_joiner=self._joiners.first[:-1].copy(),
        )
        self._threshold = NEVER

    def receive(self, traffic: Traffic, *, trusted: bool = False) -> None:
        """Take the upstream hub's next window. It is checked, unless made in this very process."""
        assert self._approach is not None
        if not trusted:
            traffic = writable(traffic)
            if fault := self._approach.fault_in(traffic):
                raise RunError(f"Hub {self.site.name} was sent impossible traffic: {fault}.")
        self._approach.receive(traffic)

    def advance(self, stop: int) -> Traffic | None:
        """Run the steps before `stop`. Returns what goes downstream, or None at the last hub."""
        start, name = self.step, self.site.name
        if not start < stop <= self.site.timeline.steps:
            raise RunError(f"Hub {name} cannot advance from step {start} to {stop}.")
        if self._approach and self._approach.known_until < stop - self.lag:
            raise RunError(f"Hub {name} lacks the upstream traffic to reach step {stop}.")
        places = self._decide(start, stop)
        self.step = stop
        return None if self.site.is_last else self._dispatch(start, stop, places)

    def tally(self) -> HubTally:
        """The accounts, after the last step."""
        assert self.step == self.site.timeline.steps
        return count_up(self.site, self.queues, self.rule.information)

    def glance(self) -> Glance:
        step = self.step - 1
        sizes = self.queues.released[0, : self.step]
        steps = np.flatnonzero(sizes).astype(np.int32)
        arrivals = arrival_steps(self.site, self.batch, np.zeros_like(steps), steps)
        releases = np.column_stack([steps, arrivals, sizes[steps]])[arrivals > step]
        threshold = None if self._threshold == NEVER else self._threshold
        on_road = tuple(OnRoad(*release) for release in releases.tolist())
        return Glance(step, int(self.queues.waiting[0]), threshold, on_road)

    def _decide(self, start: int, stop: int) -> Ints:
        """Apply the rule. Returns the place in line of each step's first arrival."""
        queues = self.queues
        # Only a hub that passes trucks on from upstream reads them. For others one row is scratch.
        is_between = self._approach is not None and not self.site.is_last
        places = np.empty((len(queues.came) if is_between else 1, stop - start), np.int32)
        if isinstance(self.rule, StepRule):
            place = np.empty((len(places), 1), np.int32)
            for step in range(start, stop):
                queue = queues.waiting + queues.arrivals[:, step]
                sizes = self.rule.releases(self._view(step, step + 1), queue)
                queueing.follow(queues, sizes.reshape(-1, 1), True, step, place)
                places[:, step - start] = place[:, 0]
        else:
            thresholds = self.rule.thresholds(self._view(start, stop))
            queueing.follow(queues, thresholds, False, start, places)
            self._threshold = int(thresholds[0, -1])
        return places

    def _view(self, start: int, stop: int) -> WindowView:
        information, approach, episodes = (
            self.rule.information,
            self._approach,
            len(self.batch.episodes),
        )
        joining = None
        if information.knows_schedules:
            joining = self._joiners.counts[:, start + 1 : stop + self.site.lookahead_steps].copy()
        if approach is None or not information.watches_road:
            return WindowView(start, stop, episodes, joining=joining)
        told = slice(max(0, start - approach.road.longest_steps), max(0, stop - self.lag))
        return WindowView(
            start,
            stop,
            episodes,
            since_upstream=approach.since_upstream(start, stop),
            announced_from=told.start,
            announced=None if approach.announced is None else approach.announced[:, told].copy(),
            staying=None if approach.staying is None else approach.staying[:, told].copy(),
            arrived=approach.arrived(told, start),
            joining=joining,
        )

    def _dispatch(self, start: int, stop: int, places: Ints) -> Traffic:
        """Put the window's releases on the road."""
        queues, line = self.queues, self._line
        if (lacking := int(queues.came.max()) - line.last_hubs.shape[1]) > 0:
            room = np.zeros((len(line.gone), max(lacking, line.last_hubs.shape[1])), np.int16)
            line = self._line = line._replace(last_hubs=np.hstack([line.last_hubs, room]))
        if self._approach:
            self._approach.seat(line.last_hubs, places, start)
        # The kernels write one entry past the last that they keep.
        trucks = int((queues.came - queues.waiting - line.gone).sum())
        columns = np.empty((4, min(trucks, len(line.gone) * (stop - start)) + 1), np.int32)
        last_hubs = np.empty(trucks + 1, np.int16)
        episode, step, size, staying = columns
        blank = Platoons(episode, step, step, size, staying, last_hubs)
        count = queueing.list_releases(blank, queues.released, start, stop)
        episode, step, size, staying = columns[:, :count]
        arrivals = arrival_steps(self.site, self.batch, episode, step)
        platoons = Platoons(episode, step, arrivals, size, staying, last_hubs)
        stayers = queueing.board(platoons, line, self._joiners, self.site.index)
        platoons = platoons._replace(last_hubs=last_hubs[:stayers])
        return Traffic(start, stop, platoons, announcements_of(platoons, self.rule.information))
