"""Section V: the distributed and centralized policies, which solve a receding horizon at each step.

Each queue gets the fastest rule that is exact for it. The rules are in `horizons`.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from corridor.dp.theorem1 import NO_END_VALUES, EndValues
from corridor.model import pmfs
from corridor.model.model import Model, Queue, Turn
from corridor.policies import single_hub
from corridor.policies.fitting import Fitting
from corridor.policies.horizons.problem import Feeder
from corridor.policies.horizons.steps import HorizonReleases
from corridor.policies.horizons.windows import HorizonThresholds
from corridor.policies.pricing import Pricing, priced_table
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, TableRule


def distributed(model: Model, seed: int) -> tuple[Rule, ...]:
    """Section V-A: announced releases are thinned, and expected at their nominal time."""
    return _plan(model, seed, Information.DISTRIBUTED)


def centralized(model: Model, seed: int) -> tuple[Rule, ...]:
    """Section V-B: all arrivals within the look-ahead are known, at their nominal time."""
    return _plan(model, seed, Information.CENTRALIZED)


def distributed_robust(model: Model, seed: int) -> tuple[Rule, ...]:
    """As `distributed`, but a platoon may arrive at any time that travel noise allows."""
    return _plan(model, seed, Information.DISTRIBUTED, with_noise=True)


def _plan(
    model: Model, seed: int, information: Information, *, with_noise: bool = False
) -> tuple[Rule, ...]:
    """`with_noise` plans on the distribution of each travel time, and not on its nominal value."""
    rule = partial(horizon_rule, information=information, with_noise=with_noise)
    return Fitting(model, seed).plan(rule, stand_in=single_hub.rule)


def horizon_rule(
    fitting: Fitting,
    queue: Queue,
    information: Information,
    with_noise: bool,
    pricing: Pricing | None = None,
    ends: Sequence[EndValues] = (NO_END_VALUES,),
) -> Rule:
    """As in the paper unless a `pricing` is given, with the `ends` for each of its priorities."""
    steps, lookahead = queue.timeline.steps, queue.lookahead_steps
    if lookahead == 0 or not queue.is_hub:  # the horizon ends now, or nobody may wait
        return TableRule.never_waiting(information, steps)
    is_informed = bool(queue.turns) or information.knows_schedules
    if pricing and not is_informed:
        return priced_table(fitting, queue, pricing, information)
    nothing, messaging = np.ones((queue.timeline.hours, 1)), queue.messaging

    def feeder(turn: Turn) -> Feeder:
        road, fitted = turn.road if with_noise else turn.road.nominal(), nothing
        if road.shortest_steps - messaging.delay_steps <= lookahead:
            fitted = messaging.heard(fitting.turn_pmfs(queue, turn))
        return Feeder(road, 1.0 if information.knows_schedules else turn.share, fitted)

    feeders = tuple(map(feeder, queue.turns))
    joining = queue.demand.step_pmfs
    if information.knows_schedules:
        joining = messaging.without_notice(joining)
    if not messaging.tells_all:
        joining = pmfs.add(joining, fitting.unheard_pmfs(queue))
    prices, priorities = pricing or Pricing()
    problem = (
        information,
        queue.reward,
        steps,
        lookahead,
        joining,
        feeders,
        prices,
        (*ends,),
        priorities,
        messaging.delay_steps,
    )
    is_simple = queue.reward.is_constant and not any(each.road.is_noisy for each in feeders)
    if is_simple and not is_informed:  # all episodes decide alike
        return TableRule.by_step(information, HorizonThresholds(*problem).unannounced_thresholds())
    is_alone = (
        len(fitting.model.stages[queue.stage]) == 1 and len(feeders) <= 1 and priorities is None
    )
    # A window's horizons share one pass only if they are told what they expect to be told.
    knows_delay = fitting.model.scenario.assumed.announcement_delay_minutes is None
    if is_simple and is_alone and knows_delay:
        return HorizonThresholds(*problem)
    return HorizonReleases(*problem)
