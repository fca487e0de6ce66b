"""Which plan a coordinator follows at each step.

It begins with the scenario's own plan, so that it decides as the simulated hub does. That plan ends
with the episode. From there on it follows the plan of a whole day that has a day before it and a
day after it, again and again. Such a plan neither expects empty roads nor clears the hub at night.
"""

import math
from typing import NamedTuple

from corridor.errors import InputError
from corridor.model.building import WIND_DOWN_HOURS, build_model
from corridor.model.model import Model
from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.policies.policy import Policy, plan
from corridor.simulation.information import Information
from corridor.simulation.plan import Plan

WARM_UP_HOURS = 12  # of the repeated day: long enough to fill a country's roads


class Period(NamedTuple):
    """Steps that follow one plan without a break. A step is counted from the first midnight."""

    model: Model
    plan: Plan
    day: int  # which a user's class sees as its episode
    offset: int  # a step plus this is the plan's own step
    stop: int  # the first step after the period


class HubPlans:
    """A policy's plans for all hubs. They depend on the scenario and the seed alone."""

    def __init__(self, model: Model, policy: Policy, seed: int) -> None:
        self.model, self.policy, self.seed = model, policy, seed
        self.information = information_of(policy)
        self.steps_per_day = 24 * model.simulated.steps_per_hour
        self.first_step = -model.simulated.midnight
        self.daily_model = _daily_model(model)
        self.own = self._daily = plan(model, policy, seed)
        if self.daily_model is not model:
            self._daily = plan(self.daily_model, policy, seed)

    def period_at(self, step: int) -> Period:
        timeline = self.model.simulated
        # An episode's last step sends everyone away, so no period includes it.
        own_stop = min(timeline.end, timeline.steps - 1) - timeline.midnight
        if step < own_stop:
            return Period(self.model, self.own, 0, timeline.midnight, own_stop)
        day = step // self.steps_per_day
        midnight = day * self.steps_per_day
        offset = self.daily_model.simulated.midnight - midnight
        return Period(self.daily_model, self._daily, day, offset, midnight + self.steps_per_day)


def information_of(policy: Policy) -> Information:
    """The structure that a policy declares, or an InputError if no coordinator can follow it."""
    information = Information(policy.information or BUILT_IN_POLICIES[policy.name].information)
    if information.knows_schedules:
        raise InputError(
            f"{policy.name} has {information} information, which needs advance notice of the "
            "trucks that will join. A coordinator learns of them only as they arrive. Take a "
            "policy with distributed information or less, such as cooperative-distributed."
        )
    return information


def _daily_model(model: Model) -> Model:
    """The model of a whole day, whose warm-up also has room for every road's announcements."""
    scenario = model.scenario
    longest = max(queue.road.longest_steps for queue in (*model.queues, *model.as_planned.queues))
    road_hours = min(24, math.ceil(longest / scenario.steps_per_hour))
    if scenario.hours >= 24 and scenario.warm_up_hours >= max(road_hours, WIND_DOWN_HOURS):
        return model
    whole_day = {"hours": 24.0, "warm_up_hours": max(road_hours, WARM_UP_HOURS)}
    try:
        return build_model(scenario.model_copy(update=whole_day))
    except InputError as error:
        raise InputError(f"A coordinator plans for a whole day and its warm-up. {error}") from error
