"""Which roads get a panel, a lane or a row, where there is no room for all."""

import numpy as np

from corridor.model.sites import Model, Site

SHOWN_HUBS = 6
TRACED_HUBS = 4


def by_traffic(model: Model) -> list[Site]:
    """The roads that leave a hub come first, each kind by falling truck-kilometres."""
    return sorted(model.sites, key=lambda site: (not site.is_hub, -site.trucks * site.road.km))


def shown_sites(model: Model) -> list[Site]:
    """A network's busiest. Of a corridor all, or the first two and others spread along it."""
    if model.scenario.network:
        return by_traffic(model)[:SHOWN_HUBS]
    if (hubs := len(model.sites)) <= SHOWN_HUBS:
        return list(model.sites)
    spread = np.linspace(1, hubs - 1, SHOWN_HUBS - 1).round().astype(int)
    return [model.sites[at] for at in (0, *spread)]


def traced_sites(model: Model) -> list[Site]:
    """Roads that follow one another: a corridor's first, or the main way through the busiest."""
    if not model.scenario.network:
        return list(model.sites[:TRACED_HUBS])
    way = by_traffic(model)[:1]
    while len(way) < TRACED_HUBS:
        passed = {way[0].place, *(site.head for site in way)}
        before = [
            (turn.trucks, [model.sites[turn.source], *way])
            for turn in way[0].turns
            if model.sites[turn.source].place not in passed
        ]
        after = [
            (turn.trucks, [*way, site])
            for site in (model.sites[at] for at in way[-1].onward)
            for turn in site.turns
            if turn.source == way[-1].index and site.head not in passed
        ]
        if not before + after:
            break
        _, way = max(before + after, key=lambda option: option[0])
    return way
