"""What `check` prints for corridors and networks alike: steps, rules and a road's figures."""

from collections.abc import Iterable, Iterator, Mapping

from corridor.model.model import Model, Queue
from corridor.phrases import counted, listed_days
from runners.output.text import plain

_MOST_NAMED = 6  # hubs, with their spaces


def summary(model: Model) -> Iterator[str]:
    scenario, timeline, first = model.scenario, model.timeline, model.queues[0]
    yield from map(plain, filter(None, (scenario.name, scenario.source)))
    hubs = "" if scenario.network else f"{counted(len(model.queues), 'hub')}; "
    yield (
        f"{hubs}{counted(timeline.steps, 'step')} of "
        f"{timeline.step_minutes:.4g} min; look-ahead {counted(first.lookahead_steps, 'step')}."
    )
    cost = f"{first.reward.waiting_cost:.4g} {plain(scenario.currency)}"
    yield f"Waiting costs {cost} per truck and step."
    if scenario.warm_up_hours:
        yield f"A warm-up of {counted(scenario.warm_up_hours, 'hour')} comes first."
    if scenario.max_platoon_size is not None:
        yield f"A platoon has at most {counted(scenario.max_platoon_size, 'truck')}."
    if scenario.max_wait_minutes is not None:
        longest = max(queue.max_wait_steps for queue in model.queues)
        yield f"A truck waits at most {counted(longest, 'step')}."
    if spaces := scenario.spaces:
        yield _spaces(spaces, len(scenario.waiting_places))
    for hub in scenario.hubs:
        if hub.recorded:
            yield (
                f"{plain(hub.name)} has an arrival log: fitting on "
                f"{listed_days(hub.recorded.fitting)}, scoring on "
                f"{listed_days(hub.recorded.scoring)}."
            )


def _spaces(spaces: Mapping[str, int], hubs: int) -> str:
    where = f"{len(spaces):,} of the {hubs:,} hubs" if len(spaces) < hubs else counted(hubs, "hub")
    least, most = min(spaces.values()), max(spaces.values())
    each = f"{least:,} to {most:,} each" if least < most else f"{most:,} each"
    if len(spaces) <= _MOST_NAMED and (least < most or len(spaces) < hubs):
        each = ", ".join(f"{number:,} at {plain(hub)}" for hub, number in spaces.items())
    return f"Spaces are limited at {where}: {each}."


def road_figures(queue: Queue) -> list[str]:
    """The benefit per follower, the wait that it is worth, and the steps of travel."""
    road = queue.road
    spread = f" ({road.shortest_steps}-{road.longest_steps})" if road.is_noisy else ""
    return [
        _range(queue.reward.benefit, ",.2f"),
        _range(queue.reward.benefit / _cost_per_minute(queue), ",.1f"),
        f"{road.travel_steps}{spread}",
    ]


def worthwhile_minutes(queue: Queue) -> float:
    """The longest wait that a follower is worth, in the best hour."""
    return float(queue.reward.benefit.max()) / _cost_per_minute(queue)


def _cost_per_minute(queue: Queue) -> float:
    return queue.reward.waiting_cost / queue.timeline.step_minutes


def _range(by_hour: Iterable[float], form: str) -> str:
    """One figure, or the lowest and highest if it changes over the day."""
    values = sorted(by_hour)
    return "-".join(dict.fromkeys(format(value, form) for value in (values[0], values[-1])))


def amount(trucks: float) -> str:
    return f"{trucks:,.0f}" if trucks >= 100 else f"{trucks:.3g}"
