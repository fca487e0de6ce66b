"""Section V-B: a receding horizon over known arrivals, with platoons at their nominal time."""

from dataclasses import fields

import numpy as np

from corridor.arrays import Ints
from corridor.dp import lot_sizing
from corridor.model.sites import Model, Site
from corridor.policies.fitting import Fitting
from corridor.policies.receding import HorizonThresholds, receding_rule
from corridor.simulation.information import Information, WindowView
from corridor.simulation.rules import Rule


class LotSizing(HorizonThresholds):
    """The same thresholds, found faster, where nothing in the horizon is uncertain."""

    def thresholds(self, view: WindowView) -> Ints:
        arrivals = view.by_arrival(view.staying, self.road.travel_steps, self.span(view))
        arrivals += self.certain(view)
        found = np.empty((view.episodes, view.stop - view.start), np.int32)
        lots = lot_sizing.new_lots(arrivals.shape[1])
        lot_sizing.thresholds(found, arrivals, self.lookahead_steps, self.prices, lots)
        return found


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return Fitting(model, seed).plan(_rule)


def _rule(fitting: Fitting, site: Site) -> Rule:
    rule = receding_rule(fitting, site, Information.CENTRALIZED)
    if isinstance(rule, HorizonThresholds) and rule.is_plain:
        return LotSizing(*(getattr(rule, field.name) for field in fields(rule)))
    return rule
