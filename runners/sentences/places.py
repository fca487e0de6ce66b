"""A network's places in its results: how many there are, and the hubs that earn most."""

from collections.abc import Mapping

from corridor.phrases import counted
from corridor.scenario.schema import Scenario
from runners.statistics.summaries import Summary


def extent(scenario: Scenario) -> str:
    """Such as "3 hubs", or "12 places, 5 hubs, 28 roads"."""
    if not (network := scenario.network):
        return counted(len(scenario.hubs), "hub")
    places, hubs = len(network.place_names), len(scenario.waiting_places)
    counts = [counted(places, "place")] * (hubs < places) + [counted(hubs, "hub")]
    return ", ".join([*counts, counted(len(network.legs), "road")])


def ranked_hubs(scenario: Scenario, summary: Summary) -> list[Summary]:
    """By falling profit, without the places where nobody may wait."""
    hubs = scenario.waiting_places
    return sorted(
        (one for one in summary.hubs if one.name in hubs), key=lambda one: -one.profit.mean
    )


def hubs_by_policy(
    scenario: Scenario, summaries: Mapping[str, Summary], leader: Summary
) -> dict[str, list[Summary]]:
    """A corridor's hubs in their order, or a network's as they rank under the leader."""
    order = ranked_hubs(scenario, leader) if scenario.network else leader.hubs
    by_name = {policy: {hub.name: hub for hub in one.hubs} for policy, one in summaries.items()}
    return {policy: [hubs[hub.name] for hub in order] for policy, hubs in by_name.items()}
