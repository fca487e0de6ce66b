"""Thresholds for a whole window, where one road at most feeds a queue and prices are constant."""

from functools import cached_property

import numpy as np

from corridor.arrays import Floats, Ints, padded_zeros
from corridor.dp import horizon, lot_sizing, screening
from corridor.dp.bellman import fold, new_workspace
from corridor.model import pmfs
from corridor.model.roads.road import make_road
from corridor.policies.horizons.problem import Feeder, HorizonProblem
from corridor.simulation.information import View
from corridor.simulation.rules import WindowRule

_UNKNOWN = np.zeros((0, 0), np.int32)


class HorizonThresholds(HorizonProblem, WindowRule):
    @property
    def feeder(self) -> Feeder:
        """The road into the queue. The first hub gets a stand-in on which nothing ever arrives."""
        if self.feeders:
            return self.feeders[0]
        return Feeder(make_road(0.0, self.steps, 0.0), 0.0, np.ones((len(self.joining_pmfs), 1)))

    @cached_property
    def _folded_joining(self) -> Floats:
        return np.array([pmf[: fold(pmf, self.reward.cap)] for pmf in self.joining_pmfs.copy()])

    def thresholds(self, view: View) -> Ints:
        arrivals = view.arrivals[0] if len(view.arrivals) else _UNKNOWN
        return self._solve(view.start, view.stop, self._announced(view), view.queue[0], arrivals)

    def unannounced_thresholds(self) -> Ints:
        """The thresholds of a queue that gets no announcements, the same in every episode."""
        announced = self._nothing(0, self.steps, 1)
        found: Ints = self._solve(0, self.steps, announced, np.zeros(1, np.int32), _UNKNOWN)[0]
        return found

    def _solve(
        self, start: int, stop: int, announced: horizon.KnownArrivals, length: Ints, arrivals: Ints
    ) -> Ints:
        (prices,), (road, share, fitted_pmfs) = self.prices, self.feeder
        found = padded_zeros((len(announced.due), stop - start), np.int32)
        # The faster recursions need no cap, and every due release heard of already.
        warning_steps = max(1, road.travel_steps - self.delay_steps)
        is_plain = warning_steps > self.lookahead_steps and not prices.cap
        is_plain = is_plain and prices.platoon_cost + prices.lone_cost > 0
        if is_plain and self.information.knows_schedules:
            # Joiners are then as sure as a release that is due, and can count as part of it.
            np.add(*announced, out=announced.due)
            announced.certain[:], share = 0, 1.0
            has_surprises = self.joining_pmfs.shape[1] > 1
            if not (has_surprises or self.has_end_values or self.lacks_spaces):
                actual = lot_sizing.Actual(length, arrivals, start)
                lot_sizing.solve(found, announced.due, actual, self.lookahead_steps, prices)
                return found
        largest = int(announced.due.max(initial=0))
        model = horizon.ArrivalModel(
            self._folded_joining,
            fitted_pmfs,
            pmfs.thinning(share, largest),
            warning_steps,
            self.lookahead_steps,
            prices.steps_per_hour,
            self.steps,
            self.ends[0],
        )
        if is_plain and stop - start > 1:
            screening.screen(found, start, announced.due, model, prices)
        most = int(announced.certain.max(initial=0)) + largest + self.most_unannounced()
        workspace = new_workspace(prices, self.lookahead_steps, min(most, prices.cap))
        scratch = horizon.PassScratch(length, arrivals, workspace, np.empty(most + 1))
        horizon.thresholds(found, start, announced, model, prices, scratch)
        return found

    def _nothing(self, start: int, stop: int, episodes: int) -> horizon.KnownArrivals:
        """Zeros for each step after the window's first that lies in one of its horizons."""
        span = min(stop - 1 + self.lookahead_steps, self.steps - 1) - start
        # Two allocations, since the second half of one empty array would lie outside its memory.
        return horizon.KnownArrivals(*(padded_zeros((episodes, span), np.int32) for _ in range(2)))

    def _announced(self, view: View) -> horizon.KnownArrivals:
        certain, due = announced = self._nothing(view.start, view.stop, view.queue.shape[1])
        if len(view.joining):
            certain[:] = view.joining[0, :, view.start + 1 :][:, : certain.shape[1]]
        if self.feeders:  # Releases are moved to their nominal arrival.
            releases = view.staying if self.information.knows_schedules else view.announced
            first = view.start + 1 - self.feeder.road.travel_steps
            stop = min(first + due.shape[1], view.stop - 1 - view.delay_steps)
            known = releases[0, :, max(0, first) : max(0, stop)]
            due[:, max(0, -first) :][:, : known.shape[1]] = known
        return announced
