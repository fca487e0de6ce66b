"""The network of a schedule, whose hubs do not follow the scenario's flows or counts.

Simplifying keeps a place along a chain if a flow ends there, and by default every place is a hub.
A schedule's trips may name such a place, but it is a hub only if they do.
"""

from collections.abc import Mapping
from typing import Any

from corridor.loading import ScenarioSource, load_recorded, load_scenario
from corridor.networks.roads.record import NetworkRecord
from corridor.scenario.schema import Scenario
from corridor.scenario.settings import with_settings
from corridor.scheduling.driving.rests import ROAD
from corridor.scheduling.trips.trips import Trips
from runners.scheduling.earlier.reading import OldRows, name_key

Settings = Mapping[str, Any] | None


def load_for_schedule(source: ScenarioSource, settings: Settings) -> tuple[Scenario, set[str]]:
    """The scenario, and those of its hubs that are there for its demand alone."""
    scenario = load_recorded(source, settings, record := NetworkRecord(), is_for_schedule=True)
    return scenario, record.for_demand_alone


def with_earlier_roads(
    scenario: Scenario, earlier: OldRows, source: ScenarioSource, settings: Settings
) -> Scenario:
    """Release 0.3.0 planned on the roads of a study. Such a schedule goes on with those roads."""

    def has_earlier_roads(one: Scenario) -> bool:
        return earlier.roads <= {(name_key(leg.origin), name_key(leg.to)) for leg in one.legs}

    if not (scenario.network and scenario.network.flows) or has_earlier_roads(scenario):
        return scenario
    of_study = load_scenario(source, settings)
    return of_study if has_earlier_roads(of_study) else scenario


def with_own_hubs(
    scenario: Scenario, for_demand_alone: set[str], trips: Trips, earlier: OldRows | None
) -> Scenario:
    """Without the demand's hubs, unless trips begin, end or stop there, or were to wait there."""
    places, used = trips.file.itineraries.routes.places, set[str]()
    for legs in (trip.way.legs for trip in trips.file.trips):
        stops = (leg.tail for leg in legs if leg.stop or leg.kind != ROAD)
        used.update(places[place] for place in (legs[0].tail, *stops, legs[-1].head))
    waited_at = earlier.waiting_places if earlier else set()
    unused = {place for place in for_demand_alone - used if name_key(place) not in waited_at}
    if not unused:
        return scenario
    hubs = [place for place in places if place not in unused]
    return with_settings(scenario, {"network.hubs": hubs})
