"""Plans a receding horizon for every queue, each with the fastest rule that is exact for it."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from corridor.dp.theorem1 import NO_END_VALUES, EndValues
from corridor.model.sites import Model, Site, Turn
from corridor.policies import single_hub
from corridor.policies.fitting import Fitting
from corridor.policies.horizons.outlook import Feeder
from corridor.policies.horizons.steps import HorizonReleases
from corridor.policies.horizons.windows import HorizonThresholds
from corridor.policies.pricing import Pricing, priced_table
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, Table


def plan_horizons(
    model: Model, seed: int, information: Information, *, with_noise: bool = False
) -> tuple[Rule, ...]:
    """`with_noise` plans on the law of each travel time, and not on its nominal value."""
    rule = partial(horizon_rule, information=information, with_noise=with_noise)
    return Fitting(model, seed).plan(rule, stand_in=single_hub.rule)


def horizon_rule(
    fitting: Fitting,
    site: Site,
    information: Information,
    with_noise: bool,
    pricing: Pricing | None = None,
    ends: Sequence[EndValues] = (NO_END_VALUES,),
) -> Rule:
    """As in the paper unless a `pricing` is given, with the `ends` for each of its stakes."""
    steps, lookahead = site.timeline.steps, site.lookahead_steps
    if lookahead == 0:  # the horizon ends now
        return Table.never_waiting(information, steps)
    is_told = bool(site.turns) or information.knows_schedules
    if pricing and not is_told:
        return priced_table(fitting, site, pricing, information)
    nothing = np.ones((site.timeline.hours, 1))

    def feeder(turn: Turn) -> Feeder:
        road = turn.road if with_noise else turn.road.nominal()
        fitted = fitting.turn_laws(site, turn) if road.shortest_steps <= lookahead else nothing
        return Feeder(road, 1.0 if information.knows_schedules else turn.share, fitted)

    feeders = tuple(map(feeder, site.turns))
    joining = nothing if information.knows_schedules else site.demand.step_laws
    prices, stakes = pricing or Pricing()
    outlook = information, site.reward, steps, lookahead, joining, feeders, prices, (*ends,), stakes
    is_simple = site.reward.is_steady and not any(each.road.is_noisy for each in feeders)
    if is_simple and not is_told:  # all episodes decide alike
        return Table.by_step(information, HorizonThresholds(*outlook).untold_thresholds())
    is_alone = len(fitting.model.stages[site.stage]) == 1 and len(feeders) <= 1 and stakes is None
    return (HorizonThresholds if is_simple and is_alone else HorizonReleases)(*outlook)
