"""Closed-form estimates from a model's flows, for the warnings that go with results."""

from itertools import count
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats
from corridor.model.model import Model
from corridor.model.networks import further_km
from corridor.model.savings import FORMING_STEPS, mean_benefit_per_km
from corridor.model.simplified import road_means

NEGLIGIBLE = 0.001  # a loss of this share of the profit needs no longer warm-up
LONGEST_HOURS = 48  # after this long, the roads are taken to be full


def paying_wait_minutes(model: Model) -> float:
    """About how long it pays to hold the first truck of a platoon, weighted by the saving.

    Gathering trucks for a time T costs c f T / 2 at a flow of f, and b / T for the leaders, which
    is least at T = sqrt(2 b / (c f)). No truck is worth a wait of more than b / c.
    """
    scenario, timeline = model.scenario, model.timeline
    hubs = [queue for queue in model.queues if queue.is_hub]
    flows = np.array([queue.timeline.by_hour(queue.flow) for queue in hubs])
    benefits = np.array([queue.reward.benefit for queue in hubs])
    has_gain = flows * benefits > 0
    if not has_gain.any():
        return 0.0
    flows, worthwhile = flows[has_gain], benefits[has_gain] / scenario.waiting_cost_per_hour
    hours = np.minimum(np.sqrt(2 * worthwhile / flows), worthwhile)
    if scenario.max_platoon_size:
        hours = np.minimum(hours, (scenario.max_platoon_size - 1) / flows)
    longest = min(hubs[0].max_wait_steps, timeline.steps - 1) * timeline.step_minutes
    return float(np.average(np.minimum(60 * hours, longest), weights=flows * worthwhile))


def free_merging(model: Model, trucks: Floats, platoons: Floats) -> float:
    """About how much less an episode would earn with platoons_form = "at-hubs".

    `trucks` and `platoons` are each road's means in an episode. The hubs would pay for the time
    that forming takes, and elsewhere the groups that come in one step would stay apart.
    """
    forming_places = model.scenario.model_copy(update={"platoons_form": "at-hubs"}).forming_places
    sizes = np.divide(trucks, platoons, out=np.ones(len(trucks)), where=platoons > 0)
    further, loss = _further_saving(model, forming_places), 0.0
    for queue in model.queues:
        if not platoons[queue.index]:
            continue
        came = np.array([turn.share * trucks[turn.source] for turn in queue.turns])
        joiners = max(trucks[queue.index] - came.sum(), 0.0)
        # If platoons' sizes are geometric, so are those of the parts that take one turn.
        groups = came / [1 + turn.share * (sizes[turn.source] - 1) for turn in queue.turns]
        if queue.name in forming_places:
            unjoined = min(platoons[queue.index] / (joiners + groups.sum()), 1.0) ** 2
            waits = FORMING_STEPS * trucks[queue.index] * (1 - unjoined)
            loss += queue.reward.waiting_cost * waits
        else:
            benefit = queue.road_reward.benefit.mean() + further[queue.index]
            loss += benefit * _chance_meetings(joiners, groups, model.timeline.steps)
    return float(loss)


def _chance_meetings(joiners: float, groups: Floats, steps: int) -> float:
    """The joiners, and groups from each road, less the steps in which any of them comes."""
    idle = np.exp(-joiners / steps) * np.prod(1 - np.minimum(groups / steps, 1))
    return float(joiners + groups.sum() - steps * (1 - idle))


def _further_saving(model: Model, hubs: set[str]) -> Floats:
    """For each road, what two of its trucks save together from its end to the next hub."""
    if model.loads is None or hubs >= set(model.scenario.hub_names):
        return np.zeros(len(model.queues))
    is_hub = np.array([place in hubs for place in model.routes.places])
    km = road_means(model.loads, further_km(model.routes, model.loads, is_hub), len(model.queues))
    return mean_benefit_per_km(model.scenario) * km


class EmptyStart(NamedTuple):
    loss: float  # a share of what the same hours earn on a steady day
    warm_up_hours: int  # enough to make the loss negligible


def empty_start(model: Model) -> EmptyStart:
    """The loss from starting on empty roads, without the trucks that set out before midnight."""
    timeline = model.timeline
    missing = _missing_on_corridor(model) if model.overnight is None else model.overnight
    hours = timeline.hour_lengths() / timeline.steps_per_hour
    flows = np.array([timeline.by_hour(queue.flow) for queue in model.queues])
    stretches = _stretches(model)

    def profit(warm_up_hours: int) -> float:
        """A warm-up is assumed only to move the hours of missing trucks earlier."""
        gap = missing[:, warm_up_hours : warm_up_hours + len(hours)]
        gap = np.pad(gap, ((0, 0), (0, len(hours) - gap.shape[1])))
        return float(_hourly_profit(model, np.maximum(flows - gap, 0), stretches) @ hours)

    if not (steady := profit(LONGEST_HOURS)) > 0:
        return EmptyStart(0.0, 0)
    enough = next(one for one in count() if profit(one) >= (1 - NEGLIGIBLE) * steady)
    return EmptyStart(1 - profit(0) / steady, enough)


def _hourly_profit(model: Model, flows: Floats, stretches: Floats) -> Floats:
    """Profit by hour, if each queue gathered a Poisson flow f into platoons of the best size n.

    That earns f b (1 - 1 / n) - c (n - 1) / 2. Trucks that come in one step join without a wait.
    A platoon lasts for a stretch of several roads, which share the cost of forming it.
    """
    scenario, tiny = model.scenario, 1e-12
    benefits = np.array(
        [
            queue.road_reward.benefit[scenario.warm_up_hours :][: flows.shape[1]]
            for queue in model.queues
        ]
    )
    savings, cost = flows * benefits, scenario.waiting_cost_per_hour / stretches[:, None]
    longest_hours = (
        np.array([[queue.max_wait_steps] for queue in model.queues]) / scenario.steps_per_hour
    )
    sizes = np.minimum(np.sqrt(2 * savings / cost), 1 + flows * longest_hours)
    sizes = np.clip(sizes, 1, scenario.max_platoon_size or np.inf)
    per_step = flows / scenario.steps_per_hour + tiny
    together = savings * (1 + np.expm1(-per_step) / per_step)
    waiting = savings * (1 - 1 / sizes) - cost * (sizes - 1) / 2
    return np.asarray(np.maximum(waiting, together).sum(axis=0))


def _stretches(model: Model) -> Floats:
    """By queue, how far two trucks that leave together stay together, in lengths of its road."""
    km = np.array([queue.road.km for queue in model.queues])
    if model.loads is None:
        together = km.copy()
        for queue in reversed(model.queues):
            for turn in queue.turns:
                together[turn.source] += turn.share**2 * together[queue.index]
        return np.asarray(together / km)
    roads, _, trucks = model.loads
    further = np.bincount(roads, trucks * further_km(model.routes, model.loads), len(km))
    driven = km * np.bincount(roads, trucks, len(km))
    return np.asarray(np.divide(driven + further, driven, out=np.ones(len(km)), where=driven > 0))


def _missing_on_corridor(model: Model) -> Floats:
    """The flow that an empty start lacks, in trucks an hour, by queue and hour.

    The missing trucks move down the corridor minute by minute, and a share leaves at each hub.
    """
    queues, minutes = model.queues, 60 * LONGEST_HOURS
    turns = [(turn, queue.index) for queue in queues for turn in queue.turns]
    sources = np.array([turn.source for turn, _ in turns], int)
    targets = np.array([target for _, target in turns], int)
    shares = np.array([turn.share for turn, _ in turns])
    delays = np.array([turn.road.travel_steps for turn, _ in turns]) * model.timeline.step_minutes
    delays = np.maximum(1, delays.round()).astype(int)
    flows, missing = np.array([queue.flow for queue in queues]), np.zeros((minutes, len(queues)))
    longest = delays.max(initial=0)
    for minute in range(minutes):
        left = minute - delays
        yesterday = flows[sources, left // 60 % 24]
        came = np.where(left < 0, yesterday, missing[np.maximum(left, 0), sources])
        missing[minute] = np.bincount(targets, shares * came, len(queues))
        if (
            minute % 60 == 0
            and minute >= longest
            and not missing[minute - longest : minute + 1].any()
        ):
            break
    return np.transpose(missing.reshape(LONGEST_HOURS, 60, -1).mean(axis=1))
