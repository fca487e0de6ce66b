"""A corridor's roads, joining rates and doubts."""

from collections.abc import Iterator

from corridor.model.sites import Model, Site
from runners.checking.common import road_figures, worthwhile_minutes
from runners.text import columns

_HUBS_ABREAST = 6


def roads(model: Model) -> Iterator[str]:
    currency = f"({model.scenario.currency})"
    rows = [
        ["", "km to", "Benefit per", "Worth a wait", "Travel", "Leave", "Joining per"],
        ["Hub", "next", f"follower {currency}", "of (min)", "steps", "probability", "episode"],
    ]
    for site in model.sites:
        rows.append(
            [
                site.name,
                f"{site.road.km:g}",
                *road_figures(site),
                f"{1 - model.sites[site.onward[0]].turns[0].share:.4g}" if site.onward else "-",
                f"{_joining_per_episode(site):,.1f}",
            ]
        )
    yield from columns(rows)


def joining_rates(model: Model) -> Iterator[str]:
    yield "Joining trucks per hour"
    for start in range(0, len(model.sites), _HUBS_ABREAST):
        sites = model.sites[start : start + _HUBS_ABREAST]
        rows = [
            [f"{hour:02}:00", *(f"{site.demand.trucks_per_hour[hour]:.2f}" for site in sites)]
            for hour in range(min(model.timeline.hours, 24))
        ]
        yield from [""] * bool(start) + columns([["From", *(site.name for site in sites)], *rows])


def doubts(model: Model) -> Iterator[str]:
    """What is allowed, but is more often a slip than a wish."""
    for site in model.sites:
        peak = float(site.timeline.by_hour(site.flow).max())
        worthwhile = worthwhile_minutes(site)
        if peak == 0:
            yield f"{site.name}: no truck comes here. Check its demand and demand_scale."
        elif worthwhile * peak < 60:
            yield (
                f"{site.name}: a follower is worth a wait of {worthwhile:.3g} min, but even in the "
                f"busiest hour trucks come {60 / peak:.3g} min apart. Few platoons will form here."
            )
        if site.onward and site.road.shortest_steps >= site.timeline.steps:
            yield f"{site.name}: no truck reaches the next hub within an episode. Raise hours."


def _joining_per_episode(site: Site) -> float:
    timeline = site.timeline.scored
    rates = timeline.by_hour(site.demand.trucks_per_hour)
    return float(rates @ timeline.hour_lengths()) / timeline.steps_per_hour
