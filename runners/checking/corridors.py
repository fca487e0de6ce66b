"""A corridor's roads, joining rates and warnings."""

from collections.abc import Iterator

from corridor.model.model import Model, Queue
from runners.checking.common import road_figures, worthwhile_minutes
from runners.output.text import columns

_HUBS_PER_TABLE = 6


def roads(model: Model) -> Iterator[str]:
    currency = f"({model.scenario.currency})"
    rows = [
        ["", "km to", "Benefit per", "Worth a wait", "Travel", "Leave", "Joining per"],
        ["Hub", "next", f"follower {currency}", "of (min)", "steps", "probability", "episode"],
    ]
    for queue in model.queues:
        rows.append(
            [
                queue.name,
                f"{queue.road.km:g}",
                *road_figures(queue),
                f"{1 - model.queues[queue.onward[0]].turns[0].share:.4g}" if queue.onward else "-",
                f"{_joining_per_episode(queue):,.1f}",
            ]
        )
    yield from columns(rows)


def joining_rates(model: Model) -> Iterator[str]:
    yield "Joining trucks per hour"
    for start in range(0, len(model.queues), _HUBS_PER_TABLE):
        queues = model.queues[start : start + _HUBS_PER_TABLE]
        rows = [
            [f"{hour:02}:00", *(f"{queue.demand.trucks_per_hour[hour]:.2f}" for queue in queues)]
            for hour in range(min(model.timeline.hours, 24))
        ]
        if start:
            yield ""
        yield from columns([["From", *(queue.name for queue in queues)], *rows])


def warnings(model: Model) -> Iterator[str]:
    """What is valid, but is more often a mistake than intended."""
    for queue in model.queues:
        peak = float(queue.timeline.by_hour(queue.flow).max())
        worthwhile = worthwhile_minutes(queue)
        if peak == 0:
            yield f"{queue.name}: no truck comes here. Check its demand and demand_scale."
        elif worthwhile * peak < 60:
            yield (
                f"{queue.name}: a follower is worth a wait of {worthwhile:.3g} min, but even in "
                f"the busiest hour trucks come {60 / peak:.3g} min apart. Few platoons will "
                "form here."
            )
        if queue.onward and queue.road.shortest_steps >= queue.timeline.steps:
            yield f"{queue.name}: no truck reaches the next hub within an episode. Raise hours."


def _joining_per_episode(queue: Queue) -> float:
    timeline = queue.timeline.scored
    rates = timeline.by_hour(queue.demand.trucks_per_hour)
    return float(rates @ timeline.hour_lengths()) / timeline.steps_per_hour
