"""A network's places in its results: how many there are, and the hubs that earn most."""

from corridor.phrases import counted
from corridor.scenario.schema import Scenario
from runners.statistics.summaries import Summary


def extent(scenario: Scenario) -> str:
    """Such as "3 hubs", or "12 places, 5 hubs, 28 roads"."""
    if not (network := scenario.network):
        return counted(len(scenario.hubs), "hub")
    places = len(network.place_names)
    hubs = places if network.hubs is None else len(set(network.hubs))
    counts = [counted(places, "place")] * (hubs < places) + [counted(hubs, "hub")]
    return ", ".join([*counts, counted(len(network.legs), "road")])


def ranked_hubs(scenario: Scenario, summary: Summary) -> list[Summary]:
    """By falling profit, without the places where nobody may wait."""
    named = scenario.network.hubs if scenario.network else None
    hubs = set(scenario.hub_names if named is None else named)
    return sorted(
        (one for one in summary.hubs if one.name in hubs), key=lambda one: -one.profit.mean
    )


def past_other_places(scenario: Scenario, summary: Summary) -> float:
    """What platoons earn on the roads that leave a place which is no hub."""
    hubs = {hub.name for hub in ranked_hubs(scenario, summary)}
    return sum(one.profit.mean for one in summary.hubs if one.name not in hubs)
