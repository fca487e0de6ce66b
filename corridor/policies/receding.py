"""The rules that the receding-horizon policies share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corridor.arrays import Floats, Ints
from corridor.dp import horizon, one_horizon, screening
from corridor.dp.bellman import new_sheet
from corridor.model import laws
from corridor.model.rewards import Prices, Reward
from corridor.model.road import Road
from corridor.model.sites import Site
from corridor.policies.fitting import Fitting
from corridor.simulation.information import Information, WindowView
from corridor.simulation.rules import Rule, StepRule, ThresholdRule, ThresholdsByStep


@dataclass(frozen=True, eq=False)
class Receding:
    """How a hub reads its view, whichever recursion then takes it."""

    information: Information
    reward: Reward
    steps: int
    lookahead_steps: int
    road: Road  # as it is planned with: for most policies, without its noise
    joining_laws: Floats  # of the joiners that the view does not hold
    fitted_laws: Floats

    @cached_property
    def prices(self) -> Prices:
        return self.reward.prices()

    def span(self, view: WindowView) -> int:
        """How many steps after the window's first lie in one of its horizons."""
        return min(view.stop - 1 + self.lookahead_steps, self.steps - 1) - view.start

    def told(self, view: WindowView) -> Ints | None:
        return view.staying if self.information.knows_schedules else view.announced

    def certain(self, view: WindowView) -> Ints:
        if view.joining is None:
            return np.zeros((view.episodes, self.span(view)), np.int32)
        return view.joining

    def forecast(self, largest_release: int) -> horizon.Forecast:
        stay = 1.0 if self.information.knows_schedules else self.road.stay_probability
        return horizon.Forecast(
            self.joining_laws,
            self.fitted_laws,
            laws.thinning(stay, largest_release),
            self.road.travel_steps,
            self.lookahead_steps,
            self.prices.steps_per_hour,
        )

    def most_untold(self) -> int:
        return int(self.joining_laws.shape[1] + self.fitted_laws.shape[1])


class HorizonThresholds(Receding, ThresholdRule):
    @property
    def is_plain(self) -> bool:
        """Whether the fast recursions apply: no cap, and every release due is decided already."""
        is_long = self.road.travel_steps > self.lookahead_steps
        return is_long and not self.prices.cap and self.prices.platoon_cost > 0

    def thresholds(self, view: WindowView) -> Ints:
        certain = self.certain(view)
        due = view.by_arrival(self.told(view), self.road.travel_steps, self.span(view))
        largest = int(due.max(initial=0))
        most = int(certain.max(initial=0)) + largest + self.most_untold()
        sheet = new_sheet(self.prices, self.lookahead_steps, most)
        found = np.zeros((view.episodes, view.stop - view.start), np.int32)
        forecast, prices = self.forecast(largest), self.prices
        if self.is_plain and view.joining is None and found.shape[1] > 1:
            screen = screening.new_screen(prices, forecast, largest)
            screening.thresholds(found, view.start, due, forecast, screen)
        told, buffer = horizon.Told(certain, due), np.empty(sheet.rows)
        horizon.thresholds(found, view.start, told, forecast, prices, sheet, buffer)
        return found


class HorizonReleases(Receding, StepRule):
    def releases(self, view: WindowView, queue: Ints) -> Ints:
        certain, pending, road = self.certain(view), self.told(view), self.road
        if pending is None:
            pending = np.zeros((view.episodes, 0), np.int32)
        elif road.is_noisy:
            assert view.arrived is not None
            pending = pending * ~view.arrived
        # Under noise any of the pending platoons may arrive in the same step.
        together = (pending.sum(axis=1) if road.is_noisy else pending).max(initial=0)
        most = int(certain.max(initial=0) + together) + self.most_untold()
        known = int((queue + certain.sum(axis=1) + pending.sum(axis=1)).max())
        prices = self._prices_for(view, known)
        sheet = new_sheet(prices, 1, most)
        outlook = one_horizon.Outlook(
            view.start,
            certain,
            pending,
            view.announced_from,
            road.shortest_steps,
            road.travel_law,
            road.travel_law.cumsum(),
        )
        scratch = one_horizon.Scratch(
            np.empty(sheet.rows), np.empty(pending.shape[1] + 1, np.int32)
        )
        forecast, found = self.forecast(int(pending.max(initial=0))), np.empty_like(queue)
        one_horizon.releases(found, queue, outlook, forecast, prices, sheet, scratch)
        return found

    def _prices_for(self, view: WindowView, known_trucks: int) -> Prices:
        """Prices that decide this one horizon alike, with fewer queue lengths to solve for."""
        if self.prices.steady:
            return self.prices
        per_hour = self.prices.steps_per_hour
        hours = slice(view.start // per_hour, (view.start + self.span(view)) // per_hour + 1)
        benefits = set(self.reward.benefit[hours].tolist())
        if len(benefits) == 1 and self.reward.function is None:
            return self.reward.held_at(*benefits).prices()
        plausible = known_trucks + self._untold_in_horizon + self.prices.cap
        return self.prices._replace(states=min(self.prices.states, plausible))

    @cached_property
    def _untold_in_horizon(self) -> int:
        return laws.plausible_total(
            laws.add(self.joining_laws, self.fitted_laws), self.lookahead_steps
        )


def receding_rule(
    fitting: Fitting, site: Site, information: Information, *, with_noise: bool = False
) -> Rule:
    """The fastest rule that is exact for this hub. `with_noise` plans on the travel-time law."""
    steps, lookahead = site.timeline.steps, site.lookahead_steps
    if lookahead == 0:  # the horizon ends now
        return ThresholdsByStep(information, np.ones(steps, np.int32))
    # No platoon ever comes down the first hub's road.
    road = site.road_in or Road(0.0, 0.0, steps, steps, np.ones(1))
    if not with_noise:
        road = road.nominal()
    nothing = np.ones((site.timeline.hours, 1))
    kind = HorizonThresholds if site.reward.is_steady and not road.is_noisy else HorizonReleases
    rule = kind(
        information,
        site.reward,
        steps,
        lookahead,
        road,
        joining_laws=nothing if information.knows_schedules else site.demand.step_laws,
        fitted_laws=fitting.upstream_laws(site) if road.shortest_steps <= lookahead else nothing,
    )
    is_told = site.road_in is not None or information.knows_schedules
    if isinstance(rule, HorizonThresholds) and not is_told:  # then all episodes decide alike
        return ThresholdsByStep(information, rule.thresholds(WindowView(0, steps, 1))[0])
    return rule
