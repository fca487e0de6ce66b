"""Builds a scenario's model, and refuses one that passes a limit."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from corridor import limits
from corridor.arrays import Floats
from corridor.errors import InputError
from corridor.model import pmfs, preparing, simplified
from corridor.model.corridors import corridor_flows, km_past_closed_hubs
from corridor.model.demand import Demand, logged_demand, poisson_demand
from corridor.model.messaging import Messaging
from corridor.model.model import Loads, Model, Queue, RoadFlows, Turn
from corridor.model.networks import network_flows
from corridor.model.rewards import Reward, RewardFunction
from corridor.model.roads.road import TRUNCATION_SDS, Road, make_road
from corridor.model.roads.routes import Routes, routes_of
from corridor.model.savings import SavingRates
from corridor.model.spaces import with_spaces
from corridor.model.timeline import Timeline
from corridor.scenario.network import Leg
from corridor.scenario.schema import RecordedDays, Scenario

WIND_DOWN_HOURS = 2  # longer than all but the rarest waits
_LOWER_DEMAND = "Check its demand and demand_scale"


def build_model(scenario: Scenario, reward: RewardFunction | None = None) -> Model:
    model = _build(scenario, reward)
    if not scenario.assumed.as_dict():
        return model
    try:
        return replace(model, assumed=_build(scenario.as_assumed(), reward))
    except InputError as error:
        raise InputError(f"As the hubs assume it: {error}") from error


def _build(scenario: Scenario, reward: RewardFunction | None) -> Model:
    if reward is not None and scenario.leader_saving:
        raise InputError(
            "A reward function takes the place of the built-in reward, so leader_saving would "
            "have no effect. Drop it, and add what a leader saves in the function."
        )
    per_hour, warm_up = scenario.steps_per_hour, scenario.warm_up_hours
    # A day that inherits queues must also hand them on, or its last step would count them twice.
    wind_down = min(warm_up, WIND_DOWN_HOURS)
    steps = scenario.steps + (warm_up + wind_down) * per_hour
    timeline = Timeline(steps, per_hour, warm_up, wind_down)
    _at_most(timeline.steps, limits.MAX_STEPS, "steps with its warm-up", "Lower warm_up_hours")
    lookahead_steps = min(timeline.nearest_steps(scenario.lookahead_minutes), timeline.steps - 1)
    _at_most(lookahead_steps, limits.MAX_LOOKAHEAD_STEPS, "steps of look-ahead", "Shorten it")
    max_wait_steps, messaging = (
        _max_wait_steps(scenario, timeline),
        Messaging.of(scenario, timeline),
    )
    legs, network = scenario.legs, scenario.network
    routes = routes_of(scenario, (flow.to for flow in network.flows) if network else None)
    minutes = np.array(scenario.leg_minutes)
    travel_steps, warnings = preparing.road_steps(scenario, routes, minutes)
    each = enumerate(zip(legs, minutes.tolist(), travel_steps.tolist(), strict=True))
    roads = [_road(scenario, index, *road, timeline) for index, road in each]
    if network:
        road_flows = network_flows(network, scenario.demand_scale, routes, roads, timeline)
        _check_network(road_flows, timeline)
        assert road_flows.loads
        warnings += simplified.warnings_without_simplify(scenario, routes, road_flows.loads)
    else:
        road_flows = corridor_flows(scenario, roads, timeline)
    hubs, forming = scenario.waiting_places, scenario.forming_places
    turns, onward = defaultdict(list), defaultdict(list)
    for (source, target), share in sorted(road_flows.shares.items()):
        trucks = share * float(road_flows.trucks[source])
        turn = Turn(source, legs[source].origin, roads[source], share, trucks)
        turns[target].append(turn)
        onward[source].append(target)
    stages = _stages(len(legs), road_flows.shares)
    queues: list[Queue] = []
    serves_none = np.zeros(len(routes.places), bool)  # shared, as a large network has many unused
    no_joiners = poisson_demand(road_flows.destinations[0], np.zeros(24), timeline)  # likewise
    for index, leg in enumerate(legs):
        flow, log = road_flows.flows[index], None if network else scenario.hubs[index].recorded
        _check_flow(_label(scenario, leg), flow, log, timeline)
        to, is_hub = road_flows.destinations[index], leg.origin in hubs
        # On a network the queues upstream may come later, and are taken to be like this one.
        from_upstream = None if network else _largest_release(queues, turns[index])
        own_reward = _reward(scenario, leg, minutes[index], timeline, flow, from_upstream, reward)
        is_used = not network or len(to.places) or turns[index]
        demand: Demand = replace(no_joiners, destinations=to)
        if log:
            demand = logged_demand(to, log, scenario.demand_scale, timeline)
        elif road_flows.joining[index].any():
            demand = poisson_demand(to, road_flows.joining[index], timeline)
        queues.append(
            Queue(
                index=index,
                place=int(routes.tails[index]),
                name=leg.origin,
                head=int(routes.heads[index]),
                to=leg.to,
                is_hub=is_hub,
                only_hubs_form=scenario.platoons_form == "at-hubs",
                leaders_save=scenario.leader_saving > 0,
                forms_platoons=leg.origin in forming,
                timeline=timeline,
                demand=demand,
                flow=flow,
                trucks=float(road_flows.trucks[index]),
                reward=own_reward,
                road_reward=own_reward,
                road=roads[index],
                serves=routes.next_road[routes.tails[index]] == index if is_used else serves_none,
                turns=tuple(turns[index]),
                onward=tuple(onward[index]),
                stage=stages.get(index, 0),
                lookahead_steps=lookahead_steps,
                messaging=messaging,
                misjudges_noise=scenario.assumed.travel_time_sd_minutes is not None,
                max_wait_steps=max_wait_steps if is_hub else 0,
            )
        )
    planned = with_next_hub_benefits(queues, scenario, routes, road_flows.loads)
    return Model(
        scenario,
        timeline.scored,
        routes,
        with_spaces(planned, scenario, routes, road_flows.loads),
        road_flows.loads,
        road_flows.overnight,
        (*road_flows.warnings, *warnings),
    )


def with_other_hubs(model: Model, scenario: Scenario) -> Model:
    """What `build_model` gives for a scenario that differs only in its hubs, but much sooner.

    The warnings remain those of the given model.
    """
    hubs, routes, loads = scenario.waiting_places, model.routes, model.loads
    queues, wait_steps = list(model.queues), _max_wait_steps(scenario, model.simulated)
    forming = scenario.forming_places
    for queue in model.queues:
        is_hub, forms = queue.name in hubs, queue.name in forming
        if (is_hub, forms) != (queue.is_hub, queue.forms_platoons):
            longest = wait_steps if is_hub else 0
            queues[queue.index] = replace(
                queue, is_hub=is_hub, forms_platoons=forms, max_wait_steps=longest
            )
    planned = with_next_hub_benefits(queues, scenario, routes, loads)
    return replace(
        model,
        scenario=scenario,
        queues=with_spaces(planned, scenario, routes, loads),
        assumed=model.assumed and with_other_hubs(model.assumed, scenario.as_assumed()),
    )


def with_next_hub_benefits(
    queues: Sequence[Queue], scenario: Scenario, routes: Routes, loads: Loads | None
) -> tuple[Queue, ...]:
    """The queues, each planning with the paper's b under the scenario's hubs.

    Under `simplify` that is the benefit of the way to the next hub, as far as two of the queue's
    trucks share it on average. On a corridor the way likewise leads past hubs with no spaces. Any
    spaces in the rewards are undone.
    """
    further = [0.0] * len(queues) if scenario.network else km_past_closed_hubs(scenario, queues)
    if loads and scenario.network and scenario.network.simplify:
        by_load = simplified.km_to_next_hub(scenario, routes, loads)
        further = simplified.road_means(loads, by_load, len(queues)).tolist()
    found = []
    for queue, km, own_minutes in zip(queues, further, scenario.leg_minutes, strict=True):
        reward = queue.road_reward
        if km:
            way = Leg(queue.name, queue.to, queue.road.km + km)
            minutes = own_minutes + 60 * km / scenario.speed_kmh
            reward = _reward(
                scenario, way, minutes, queue.timeline, queue.flow, None, reward.function
            )
        found.append(queue if reward is queue.reward else replace(queue, reward=reward))
    return tuple(found)


def _max_wait_steps(scenario: Scenario, timeline: Timeline) -> int:
    wait_minutes = scenario.max_wait_minutes
    wait_steps = timeline.steps if wait_minutes is None else wait_minutes / timeline.step_minutes
    return min(timeline.steps, math.floor(wait_steps + 1e-9))


def _at_most(value: float, limit: int, what: str, mend: str) -> None:
    if not value <= limit:
        raise InputError(f"The scenario gives {value:,.0f} {what}; the limit is {limit:,}. {mend}.")


def _label(scenario: Scenario, leg: Leg) -> str:
    return f"{leg.origin} (to {leg.to})" if scenario.network else leg.origin


def _road(
    scenario: Scenario, index: int, leg: Leg, minutes: float, steps: int, timeline: Timeline
) -> Road:
    sd_minutes = scenario.travel_time_sd_minutes
    if scenario.network:  # Delays are independent, so cutting a road in two changes no sum.
        sd_minutes *= math.sqrt(minutes / 60)
    elif (own := scenario.hubs[index].travel_time_sd_minutes) is not None:
        sd_minutes = own
    length = "the unit of the roads' lengths" if scenario.network else "km_to_next"
    _at_most(
        (minutes + TRUNCATION_SDS * sd_minutes) / timeline.step_minutes,
        limits.MAX_TRAVEL_STEPS,
        f"steps of travel after {_label(scenario, leg)}",
        f"Check {length}, speed_kmh and travel_time_sd_minutes",
    )
    return make_road(leg.km, steps, sd_minutes / timeline.step_minutes)


def _stages(roads: int, turns: Iterable[tuple[int, int]]) -> dict[int, int]:
    """Each road's stage: one after the last that feeds it. None is given if there is a cycle."""
    order: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(roads), ()))
    for source, target in turns:
        order.add(target, source)
    try:
        order.prepare()
    except CycleError:
        return {}
    stages: dict[int, int] = {}
    for stage, ready in enumerate(iter(order.get_ready, ())):
        stages |= dict.fromkeys(ready, stage)
        order.done(*ready)
    return stages


def _check_network(road_flows: RoadFlows, timeline: Timeline) -> None:
    cells, shorter = len(road_flows.trucks) * timeline.steps, "Take fewer hours or a longer step"
    _at_most(cells, limits.MAX_ROAD_STEPS, "steps on all roads together", shorter)
    mend = "Check that the flows' `per` is right, or lower demand_scale"
    _at_most(road_flows.trucks.sum(), limits.MAX_LEGS_PER_EPISODE, "truck-legs an episode", mend)


def _check_flow(label: str, flow: Floats, log: RecordedDays | None, timeline: Timeline) -> None:
    peak = float(flow.max())
    _at_most(peak, limits.MAX_TRUCKS_PER_HOUR, f"trucks an hour at {label}", _LOWER_DEMAND)
    per_step = peak / timeline.steps_per_hour
    for day in (*log.fitting.values(), *log.scoring.values()) if log else ():
        steps = Counter(second * timeline.steps_per_hour // 3600 for second in day)
        per_step = max(per_step, *steps.values(), 0)
    shorter = "Take a shorter step"
    _at_most(per_step, limits.MAX_TRUCKS_PER_STEP, f"trucks a step at {label}", shorter)
    total = timeline.total(flow)
    _at_most(total, limits.MAX_TRUCKS_PER_EPISODE, f"trucks an episode at {label}", _LOWER_DEMAND)


def _largest_release(queues: list[Queue], turns: list[Turn]) -> float:
    """The trucks that come at once if the queues upstream are released at their longest."""
    return sum(queues[turn.source].reward.longest_queue * turn.share for turn in turns)


def _reward(
    scenario: Scenario,
    leg: Leg,
    minutes: float,
    timeline: Timeline,
    flow: Floats,
    from_upstream: float | None,
    function: RewardFunction | None,
) -> Reward:
    rates, cap = SavingRates.of(scenario), scenario.max_platoon_size or 0
    benefit = timeline.by_hour(rates.benefit(leg.km, minutes))
    leader_benefit = 0.0 if cap == 1 else rates.leader_per_km * leg.km
    waiting_cost = scenario.waiting_cost_per_hour / timeline.steps_per_hour
    # No queue is longer than all the trucks of an episode. Logged days vary more than Poisson.
    peak = float(flow.max()) / timeline.steps_per_hour
    spread = 2 if scenario.logged_days else 1
    longest = float(pmfs.plausible_most(spread * timeline.total(flow)))
    if function is None and (rise := np.ptp(benefit)):
        # Past b / c trucks a hub holds only for a better hour, and for at most rise / c steps.
        gathered = pmfs.plausible_most(spread * peak * min(rise / waiting_cost + 1, timeline.steps))
        from_upstream = gathered if from_upstream is None else from_upstream
        worthwhile = (benefit.max() + leader_benefit) / waiting_cost
        longest = min(longest, worthwhile + gathered + from_upstream)
    reward = Reward(
        name=leg.origin,
        label=_label(scenario, leg),
        km_to_next=leg.km,
        benefit=benefit,
        leader_benefit=leader_benefit,
        waiting_cost=waiting_cost,
        cap=cap,
        steps_per_hour=timeline.steps_per_hour,
        longest_queue=math.ceil(longest),
        function=function,
    )
    mend = "Raise waiting_cost_per_hour, or take a longer step, fewer hours or less demand"
    states = reward.states()
    _at_most(states, limits.MAX_QUEUE_STATES, f"queue lengths to plan for at {reward.label}", mend)
    if leader_benefit or not reward.is_constant:
        _at_most(
            states * timeline.steps, limits.MAX_TABLE_CELLS, f"decisions at {reward.label}", mend
        )
    if function is not None:
        reward.check_function()
    return reward
