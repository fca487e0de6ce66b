"""`corridor check`: validate a scenario and print what follows from it."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from corridor.phrases import counted
from runners.commands import options
from runners.terminal.process import tell
from runners.text import columns, plain

if TYPE_CHECKING:
    from corridor.model.sites import Model, Site

_HUBS_ABREAST = 6


def check(scenario: options.ScenarioArgument, settings: options.SetOption = None) -> None:
    """Validate a scenario and print what follows from it.

    That is each hub's benefit per follower, travel steps and joining rates, and any warnings.
    """
    from corridor.inputs.loading import load_scenario
    from corridor.model.building import build_model
    from corridor.scenario.settings import parse_settings

    model = build_model(load_scenario(scenario, parse_settings(settings or ())))
    for part in (_summary, _roads, _joining_rates):
        print("\n".join(part(model)), end="\n\n", flush=True)
    for warning in (*model.warnings, *_doubts(model)):
        tell(f"Warning: {warning}")
    print("The scenario is valid.")


def _summary(model: "Model") -> Iterator[str]:
    from corridor.phrases import listed_days

    scenario, timeline, first = model.scenario, model.timeline, model.sites[0]
    yield from map(plain, filter(None, (scenario.name, scenario.source)))
    yield (
        f"{counted(len(model.sites), 'hub')}; {counted(timeline.steps, 'step')} of "
        f"{timeline.step_minutes:.4g} min; look-ahead {counted(first.lookahead_steps, 'step')}."
    )
    cost = f"{first.reward.waiting_cost:.4g} {plain(scenario.currency)}"
    yield f"Waiting costs {cost} per truck and step."
    if scenario.max_platoon_size is not None:
        yield f"A platoon has at most {counted(scenario.max_platoon_size, 'truck')}."
    if scenario.max_wait_minutes is not None:
        yield f"A truck waits at most {counted(first.max_wait_steps, 'step')}."
    for hub in scenario.hubs:
        if hub.recorded:
            yield (
                f"{plain(hub.name)} has an arrival log: fitting on "
                f"{listed_days(hub.recorded.fitting)}, scoring on "
                f"{listed_days(hub.recorded.scoring)}."
            )


def _roads(model: "Model") -> Iterator[str]:
    currency = f"({model.scenario.currency})"
    rows = [
        ["", "km to", "Benefit per", "Worth a wait", "Travel", "Leave", "Joining per"],
        ["Hub", "next", f"follower {currency}", "of (min)", "steps", "probability", "episode"],
    ]
    for site in model.sites:
        road = site.road
        spread = f" ({road.shortest_steps}-{road.longest_steps})" if road.is_noisy else ""
        rows.append(
            [
                site.name,
                f"{road.km:g}",
                _span(site.reward.benefit, ",.2f"),
                _span(site.reward.benefit / _cost_per_minute(site), ",.1f"),
                f"{road.travel_steps}{spread}",
                f"{1 - model.sites[site.onward[0]].turns[0].share:.4g}" if site.onward else "-",
                f"{_joining_per_episode(site):,.1f}",
            ]
        )
    yield from columns(rows)


def _joining_rates(model: "Model") -> Iterator[str]:
    yield "Joining trucks per hour"
    for start in range(0, len(model.sites), _HUBS_ABREAST):
        sites = model.sites[start : start + _HUBS_ABREAST]
        rows = [
            [f"{hour:02}:00", *(f"{site.demand.trucks_per_hour[hour]:.2f}" for site in sites)]
            for hour in range(min(model.timeline.hours, 24))
        ]
        yield from [""] * bool(start) + columns([["From", *(site.name for site in sites)], *rows])


def _doubts(model: "Model") -> Iterator[str]:
    """What is allowed, but is more often a slip than a wish."""
    for site in model.sites:
        peak = float(site.timeline.by_hour(site.flow).max())
        worthwhile = float(site.reward.benefit.max()) / _cost_per_minute(site)
        if peak == 0:
            yield f"{site.name}: no truck comes here. Check its demand and demand_scale."
        elif worthwhile * peak < 60:
            yield (
                f"{site.name}: a follower is worth a wait of {worthwhile:.3g} min, but even in the "
                f"busiest hour trucks come {60 / peak:.3g} min apart. Few platoons will form here."
            )
        if site.onward and site.road.shortest_steps >= site.timeline.steps:
            yield f"{site.name}: no truck reaches the next hub within an episode. Raise hours."


def _cost_per_minute(site: "Site") -> float:
    return site.reward.waiting_cost / site.timeline.step_minutes


def _joining_per_episode(site: "Site") -> float:
    timeline = site.timeline
    rates = timeline.by_hour(site.demand.trucks_per_hour)
    return float(rates @ timeline.hour_lengths()) / timeline.steps_per_hour


def _span(by_hour: Iterable[float], form: str) -> str:
    """One figure, or the lowest and highest if it changes over the day."""
    values = sorted(by_hour)
    return "-".join(dict.fromkeys(format(value, form) for value in (values[0], values[-1])))
