"""Plans a receding horizon for every queue, each with the fastest rule that is exact for it."""

from functools import partial

import numpy as np

from corridor.model.sites import Model, Site, Turn
from corridor.policies import single_hub
from corridor.policies.fitting import Fitting
from corridor.policies.horizons.outlook import Feeder
from corridor.policies.horizons.steps import HorizonReleases
from corridor.policies.horizons.windows import HorizonThresholds
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, Table


def plan_horizons(
    model: Model, seed: int, information: Information, *, with_noise: bool = False
) -> tuple[Rule, ...]:
    """`with_noise` plans on the law of each travel time, and not on its nominal value."""
    rule = partial(horizon_rule, information=information, with_noise=with_noise)
    return Fitting(model, seed).plan(rule, stand_in=single_hub.rule)


def horizon_rule(fitting: Fitting, site: Site, information: Information, with_noise: bool) -> Rule:
    steps, lookahead = site.timeline.steps, site.lookahead_steps
    if lookahead == 0:  # the horizon ends now
        return Table.never_waiting(information, steps)
    nothing = np.ones((site.timeline.hours, 1))

    def feeder(turn: Turn) -> Feeder:
        road = turn.road if with_noise else turn.road.nominal()
        fitted = fitting.turn_laws(site, turn) if road.shortest_steps <= lookahead else nothing
        return Feeder(road, 1.0 if information.knows_schedules else turn.share, fitted)

    feeders = tuple(map(feeder, site.turns))
    joining = nothing if information.knows_schedules else site.demand.step_laws
    outlook = information, site.reward, steps, lookahead, joining, feeders
    is_simple = site.reward.is_steady and not any(each.road.is_noisy for each in feeders)
    if is_simple and not (feeders or information.knows_schedules):  # all episodes decide alike
        rule = HorizonThresholds(*outlook)
        return Table.by_step(information, rule.solve(0, steps, rule.untold(0, steps, 1))[0])
    is_alone = len(fitting.model.stages[site.stage]) == 1 and len(feeders) <= 1
    return (HorizonThresholds if is_simple and is_alone else HorizonReleases)(*outlook)
