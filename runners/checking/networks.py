"""A network's size, busiest roads and warnings: the figures in which a wrong unit shows."""

from collections.abc import Iterator

import numpy as np

from corridor.arrays import Floats
from corridor.model.model import Model
from corridor.networks.geography import odd_lengths
from corridor.phrases import counted
from corridor.scenario.network import Network
from runners.checking.common import amount, road_figures, worthwhile_minutes
from runners.output.text import columns

_BUSIEST = 10
_LONGEST_LIKELY_KM = 2_000


def size(model: Model, network: Network) -> Iterator[str]:
    places, hubs, km = network.place_names, model.scenario.waiting_places, model.routes.km
    yield (
        f"{counted(len(places), 'place')}: {counted(len(hubs), 'hub')}, "
        f"{len(network.places or network.map_places or ()):,} with coordinates."
    )
    yield (
        f"{counted(len(km), 'road')}, one for each direction: {km.sum():,.0f} km in all, from "
        f"{km.min():,.1f} to {km.max():,.1f} km, median {np.median(km):,.1f}."
    )
    flows = [flow.trucks_per_day for flow in network.flows if flow.origin != flow.to]
    if not (trucks := sum(flows)):
        yield "No flows: `corridor schedule` can use these roads, but a study needs flows."
        return
    scale, loads = model.scenario.demand_scale, _trucks_a_day(model)
    scaled = f", and {amount(trucks * scale)} at demand_scale = {scale:g}" if scale != 1 else ""
    yield f"{counted(sum(map(bool, flows)), 'flow')}: {amount(trucks)} trucks a day{scaled}."
    if scale:
        trip_km = loads @ km / (trucks * scale)
        hours = float(loads @ model.scenario.leg_minutes) / (60 * trucks * scale)
        yield (
            f"The mean trip is {trip_km:,.1f} km on {loads.sum() / (trucks * scale):.1f} roads, "
            f"and takes {_duration(hours)} without waits."
        )
        steps = float(loads @ [queue.road.travel_steps for queue in model.queues]) / (
            trucks * scale
        )
        if abs((simulated := steps / model.timeline.steps_per_hour) - hours) > 0.02 * hours:
            yield f"In whole steps, at least one for each road, it takes {_duration(simulated)}."


def busiest_roads(model: Model) -> Iterator[str]:
    loads = _trucks_a_day(model)
    if not (used := int(np.count_nonzero(loads))):
        return
    currency = model.scenario.currency
    rows = [
        ["", "", "", "Trucks", "Busiest", "Benefit per", "Worth a wait", "Travel"],
        ["From", "To", "km", "a day", "hour", f"follower ({currency})", "of (min)", "steps"],
    ]
    for index in np.argsort(-loads, kind="stable")[: min(_BUSIEST, used)]:
        queue = model.queues[index]
        rows.append(
            [
                *(queue.name, str(queue.to), f"{queue.road.km:,.1f}"),
                *(amount(loads[index]), amount(queue.flow.max()), *road_figures(queue)),
            ]
        )
    yield f"The busiest of the {counted(used, 'road')} that trucks take"
    yield from columns(rows, left=2)


def warnings(model: Model, network: Network) -> Iterator[str]:
    """What is valid, but is more often a mistake than intended."""
    if not network.simplify:  # A road that was joined from a chain may well wind.
        yield from odd_lengths(network)
    if not network.places and (longest := model.routes.km.max()) > _LONGEST_LIKELY_KM:
        yield f"The longest road has {longest:,.0f} km. Check the unit of the lengths."
    if not network.flows:
        return
    used = [queue for queue in model.queues if queue.flow.any()]
    queues = [queue for queue in used if queue.is_hub]
    if not used:
        yield "No truck takes any road. Check the flows and demand_scale."
    elif not queues:
        yield "No truck leaves a hub, so none can wait. Check network.hubs."
    elif all(worthwhile_minutes(queue) * queue.flow.max() < 60 for queue in queues):
        yield (
            "On every road, even in the busiest hour, trucks come further apart than a follower "
            "is worth waiting for. Few platoons will form. Check per, unit and demand_scale."
        )


def _duration(hours: float) -> str:
    return f"{hours:,.1f} h" if hours >= 1 else f"{60 * hours:.1f} min"


def _trucks_a_day(model: Model) -> Floats:
    return np.array([queue.flow.sum() for queue in model.queues])
