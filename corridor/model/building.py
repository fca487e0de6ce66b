"""What follows from a scenario: each hub's steps, rewards, demand and roads, in model units."""

import math
from collections import Counter

import numpy as np

from corridor import limits
from corridor.arrays import Floats, Longs
from corridor.errors import InputError
from corridor.model import laws
from corridor.model.demand import logged_demand, logged_rates, poisson_demand, staying_on
from corridor.model.rewards import Reward, RewardFunction
from corridor.model.road import TRUNCATION_SDS, Road, make_road
from corridor.model.sites import Model, Site
from corridor.model.timeline import Timeline
from corridor.scenario.schema import HubSpec, Scenario


def build_model(scenario: Scenario, reward: RewardFunction | None = None) -> Model:
    """The model of a scenario, or an InputError if it passes a limit."""
    if reward is not None and scenario.max_platoon_size:
        raise InputError(
            "A reward function cannot be combined with max_platoon_size, because a cap makes the "
            "reward non-convex. Drop one of them."
        )
    timeline = Timeline(scenario.steps, scenario.steps_per_hour)
    lookahead_steps = min(timeline.nearest_steps(scenario.lookahead_minutes), timeline.steps - 1)
    _at_most(lookahead_steps, limits.MAX_LOOKAHEAD_STEPS, "steps of look-ahead", "Shorten it")
    wait_minutes = scenario.max_wait_minutes
    wait_steps = timeline.steps if wait_minutes is None else wait_minutes / timeline.step_minutes
    roads = [_road(scenario, hub, timeline) for hub in scenario.hubs]
    rates, flows, warnings = _rates(scenario, roads, timeline)
    sites: list[Site] = []
    for index, hub in enumerate(scenario.hubs):
        upstream = sites[-1] if sites else None
        _check_flow(hub, flows[index], timeline)
        sites.append(
            Site(
                index=index,
                name=hub.name,
                timeline=timeline,
                demand=logged_demand(hub.recorded, scenario.demand_scale, timeline)
                if hub.recorded
                else poisson_demand(rates[index], timeline),
                flow=flows[index],
                reward=_reward(scenario, hub, timeline, flows[index], upstream, reward),
                road_in=upstream.road_out if upstream else None,
                road_out=roads[index],
                reach=np.cumprod([road.stay_probability for road in roads[index:-1]], dtype=float),
                lookahead_steps=lookahead_steps,
                max_wait_steps=min(timeline.steps, math.floor(wait_steps + 1e-9)),
            )
        )
    return Model(scenario, timeline, tuple(sites), tuple(warnings))


def _at_most(value: float, limit: int, what: str, mend: str) -> None:
    if not value <= limit:
        raise InputError(f"The scenario gives {value:,.0f} {what}; the limit is {limit:,}. {mend}.")


def _road(scenario: Scenario, hub: HubSpec, timeline: Timeline) -> Road:
    leave, sd_minutes = hub.leave_probability, hub.travel_time_sd_minutes
    leave = scenario.leave_probability if leave is None else leave
    sd_minutes = scenario.travel_time_sd_minutes if sd_minutes is None else sd_minutes
    minutes = 60 * hub.km_to_next / scenario.speed_kmh
    _at_most(
        (minutes + TRUNCATION_SDS * sd_minutes) / timeline.step_minutes,
        limits.MAX_TRAVEL_STEPS,
        f"steps of travel after {hub.name}",
        "Check km_to_next, speed_kmh and travel_time_sd_minutes",
    )
    steps = max(1, timeline.nearest_steps(minutes))
    return make_road(hub.km_to_next, 1 - leave, steps, sd_minutes / timeline.step_minutes)


def _rates(
    scenario: Scenario, roads: list[Road], timeline: Timeline
) -> tuple[list[Floats], list[Floats], list[str]]:
    """Each hub's joining rate and whole flow, by hour of the day, and any warnings."""
    rates, flows, warnings = [], [], []
    counted_upstream = flow_upstream = np.zeros(24)
    for hub, road in zip(scenario.hubs, roads, strict=True):
        given = logged_rates(hub.recorded) if hub.recorded else np.array(hub.trucks_per_hour)
        joining = scenario.demand_scale * np.broadcast_to(given, 24)
        # A log always holds joining trucks.
        is_passing = scenario.counted == "passing" and not hub.recorded
        counted = joining if is_passing else joining + counted_upstream
        if is_passing:
            joining = counted - counted_upstream
            if len(floored := np.flatnonzero(joining < -1e-9)):
                warnings.append(
                    f"{hub.name}: more trucks stay on from the hub before than were counted here "
                    f"in the hours {_spans(floored)}, so none join then. A higher "
                    "leave_probability on that road would fit the counts."
                )
            joining = np.maximum(joining, 0.0)
        rates.append(joining)
        flows.append(joining + flow_upstream)
        travel_hours = road.travel_steps / timeline.steps_per_hour
        counted_upstream = staying_on(counted, road.stay_probability, travel_hours)
        flow_upstream = staying_on(flows[-1], road.stay_probability, travel_hours)
    return rates, flows, warnings


def _spans(hours: Longs) -> str:
    runs = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1)
    return ", ".join(f"{run[0]:02}:00-{run[-1] + 1:02}:00" for run in runs)


def _check_flow(hub: HubSpec, flow: Floats, timeline: Timeline) -> None:
    lower = "Check its demand and demand_scale"
    peak = float(flow.max())
    _at_most(peak, limits.MAX_TRUCKS_PER_HOUR, f"trucks an hour at {hub.name}", lower)
    per_step = peak / timeline.steps_per_hour
    if hub.recorded:
        for day in (*hub.recorded.fitting.values(), *hub.recorded.scoring.values()):
            steps = Counter(second * timeline.steps_per_hour // 3600 for second in day)
            per_step = max(per_step, *steps.values(), 0)
    _at_most(
        per_step, limits.MAX_TRUCKS_PER_STEP, f"trucks a step at {hub.name}", "Take a shorter step"
    )
    total = timeline.by_hour(flow).sum()
    _at_most(total, limits.MAX_TRUCKS_PER_EPISODE, f"trucks an episode at {hub.name}", lower)


def _reward(
    scenario: Scenario,
    hub: HubSpec,
    timeline: Timeline,
    flow: Floats,
    upstream: Site | None,
    function: RewardFunction | None,
) -> Reward:
    saving = timeline.by_hour(np.broadcast_to(np.array(scenario.fuel_saving), 24))
    benefit = saving * scenario.fuel_cost_per_km * hub.km_to_next
    waiting_cost = scenario.waiting_cost_per_hour / timeline.steps_per_hour
    # No queue is longer than all the trucks of an episode. Logged days vary more than Poisson.
    peak = float(flow.max()) / timeline.steps_per_hour
    spread = 2 if scenario.logged_days else 1
    longest = float(laws.plausible_most(spread * timeline.by_hour(flow).sum()))
    if function is None and (rise := np.ptp(benefit)):
        # Past b / c trucks a hub holds only for a better hour, and for at most rise / c steps.
        gathered = laws.plausible_most(spread * peak * min(rise / waiting_cost + 1, timeline.steps))
        dumped = (
            upstream.reward.longest_queue * upstream.road_out.stay_probability if upstream else 0
        )
        longest = min(longest, benefit.max() / waiting_cost + gathered + dumped)
    reward = Reward(
        name=hub.name,
        km_to_next=hub.km_to_next,
        benefit=benefit,
        waiting_cost=waiting_cost,
        cap=scenario.max_platoon_size or 0,
        steps_per_hour=timeline.steps_per_hour,
        longest_queue=math.ceil(longest),
        function=function,
    )
    mend = "Raise waiting_cost_per_hour, or take a longer step, fewer hours or less demand"
    states = reward.states()
    _at_most(states, limits.MAX_QUEUE_STATES, f"queue lengths to plan for at {hub.name}", mend)
    if not reward.is_steady:
        _at_most(states * timeline.steps, limits.MAX_TABLE_CELLS, f"decisions at {hub.name}", mend)
    if function is not None:
        reward.check_function()
    return reward
