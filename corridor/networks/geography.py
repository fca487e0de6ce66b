"""Whether the roads' lengths agree with where their ends lie."""

import numpy as np

from corridor.inputs.networks.options import KM_IN
from corridor.inputs.tables.table import Floats
from corridor.networks.roads.graph import great_circle_km
from corridor.phrases import counted, listed
from corridor.scenario.network import Leg, Network

_USUAL_MEDIAN = (0.98, 1.5)  # of the detours: a road's length over the straight line
_PLAUSIBLE_MEDIAN = (0.9, 1.75)
_PLAUSIBLE_DETOUR = (0.9, 3.0)
# Allowed on top, either way: a place has a size, and a short road may have to go a long way round.
_SLACK_KM = (2.0, 20.0)


def wrong_scale(network: Network) -> str | None:
    """A warning if most roads disagree with the coordinates, as a wrong unit makes them."""
    detour = _typical_detour(network)
    if detour is None or _PLAUSIBLE_MEDIAN[0] <= detour <= _PLAUSIBLE_MEDIAN[1]:
        return None
    fixes = [
        f'If they are in {unit}, add unit = "{unit}".'
        for unit, size in KM_IN.items()
        if _USUAL_MEDIAN[0] <= detour * size <= _USUAL_MEDIAN[1]
    ]
    if _USUAL_MEDIAN[0] <= (_typical_detour(network, swapped=True) or 0) <= _USUAL_MEDIAN[1]:
        fixes.append("They would fit if lon and lat changed places.")
    return (
        f"The lengths disagree with the coordinates: a typical road is {detour:,.4g} times as long "
        f"as the straight line between its ends. {' '.join(fixes) or 'Check the units of both.'}"
    )


def odd_lengths(network: Network) -> list[str]:
    """Warnings of single roads that are shorter than the straight line, or far longer."""
    if wrong_scale(network):
        return []
    legs, km, straight = _measured(network)
    warnings = []
    for excess, what in (
        (_PLAUSIBLE_DETOUR[0] * straight - _SLACK_KM[0] - km, "shorter than"),
        (km - _PLAUSIBLE_DETOUR[1] * straight - _SLACK_KM[1], "over three times as long as"),
    ):
        if odd := [at for at in np.argsort(-excess, kind="stable") if excess[at] > 0]:
            roads = (
                f"{legs[at].origin} to {legs[at].to} ({km[at]:,.1f} km for {straight[at]:,.1f})"
                for at in odd
            )
            warnings.append(
                f"The lengths of {counted(len(odd), 'road')} disagree with the coordinates, being "
                f"{what} the straight line: {listed(roads, 3, quote=False)}. Check both."
            )
    return warnings


def _typical_detour(network: Network, *, swapped: bool = False) -> float | None:
    _, km, straight = _measured(network, swapped=swapped)
    usable = (km > 0) & (straight > 0)
    return float(np.median(km[usable] / straight[usable])) if usable.any() else None


def _measured(network: Network, *, swapped: bool = False) -> tuple[list[Leg], Floats, Floats]:
    """The roads with coordinates but no line, their km, and the km along the great circle."""
    where = {
        place.name: (place.lon, place.lat)[:: -1 if swapped else 1] for place in network.places
    }
    legs = [
        leg
        for leg, road in zip(network.legs, network.leg_roads, strict=True)
        if leg.origin in where and leg.to in where and not road.line
    ]
    ends = np.reshape([(*where[leg.origin], *where[str(leg.to)]) for leg in legs], (-1, 4))
    return legs, np.array([leg.km for leg in legs]), great_circle_km(ends[:, :2], ends[:, 2:])
