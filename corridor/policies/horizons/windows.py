"""Thresholds for a whole window, where one road at most feeds a queue and prices are steady."""

import numpy as np

from corridor.arrays import Ints
from corridor.dp import horizon, lot_sizing, screening
from corridor.dp.bellman import new_sheet
from corridor.model import laws
from corridor.model.road import make_road
from corridor.policies.horizons.outlook import Feeder, Outlook
from corridor.simulation.information import View
from corridor.simulation.rules import WindowRule


class HorizonThresholds(Outlook, WindowRule):
    @property
    def feeder(self) -> Feeder:
        """No platoon ever comes down the first hub's road."""
        if self.feeders:
            return self.feeders[0]
        return Feeder(make_road(0.0, self.steps, 0.0), 0.0, np.ones((len(self.joining_laws), 1)))

    def thresholds(self, view: View) -> Ints:
        return self.solve(view.start, view.stop, self._told(view))

    def solve(self, start: int, stop: int, told: horizon.Told) -> Ints:
        (prices,), (road, share, fitted_laws) = self.prices, self.feeder
        found = np.zeros((len(told.due), stop - start), np.int32)
        # The faster recursions need no cap or end values, and every due release decided already.
        is_plain = road.travel_steps > self.lookahead_steps and not prices.cap
        is_plain = is_plain and prices.platoon_cost > 0 and not self.has_end_values
        if is_plain and self.information.knows_schedules:
            lots = lot_sizing.new_lots(told.due.shape[1])
            lot_sizing.thresholds(
                found, told.due + told.certain, self.lookahead_steps, prices, lots
            )
            return found
        largest = int(told.due.max(initial=0))
        forecast = horizon.Forecast(
            self.joining_laws,
            fitted_laws,
            laws.thinning(share, largest),
            road.travel_steps,
            self.lookahead_steps,
            prices.steps_per_hour,
            self.steps,
            self.ends[0],
        )
        if is_plain and stop - start > 1:
            screen = screening.new_screen(prices, forecast, largest)
            screening.thresholds(found, start, told.due, forecast, screen)
        most = int(told.certain.max(initial=0)) + largest + self.most_untold()
        sheet = new_sheet(prices, self.lookahead_steps, most)
        horizon.thresholds(found, start, told, forecast, prices, sheet, np.empty(sheet.rows))
        return found

    def untold(self, start: int, stop: int, episodes: int) -> horizon.Told:
        """Zeros for each step after the window's first that lies in one of its horizons."""
        span = min(stop - 1 + self.lookahead_steps, self.steps - 1) - start
        return horizon.Told(*np.zeros((2, episodes, span), np.int32))

    def _told(self, view: View) -> horizon.Told:
        certain, due = told = self.untold(view.start, view.stop, view.queue.shape[1])
        if len(view.joining):
            certain[:] = view.joining[0, :, view.start + 1 :][:, : certain.shape[1]]
        if self.feeders:  # Releases are moved to their nominal arrival.
            releases = view.staying if self.information.knows_schedules else view.announced
            first = view.start + 1 - self.feeder.road.travel_steps
            known = releases[0, :, max(0, first) : max(0, min(first + due.shape[1], view.stop - 1))]
            due[:, max(0, -first) :][:, : known.shape[1]] = known
        return told
