"""Whether the roads' lengths agree with where their ends lie."""

import numpy as np

from corridor.inputs.networks.options import KM_IN
from corridor.inputs.tables.table import Floats
from corridor.phrases import counted, listed
from corridor.scenario.network import Leg, Network

_EARTH_RADIUS_KM = 6371.0
_USUAL_DETOUR = 1.15  # a road's length over the straight line
_PLAUSIBLE_MEDIAN = (0.9, 1.75)
_PLAUSIBLE_DETOUR = (0.9, 3.0)
_SLACK_KM = (2.0, 20.0)  # A place has a size, and a short road may have to go a long way round.


def wrong_scale(network: Network) -> str | None:
    """A warning if most roads disagree with the coordinates, as a wrong unit makes them."""
    _, km, straight = _measured(network)
    if not (usable := (km > 0) & (straight > 0)).any():
        return None
    detour = float(np.median(km[usable] / straight[usable]))
    if _PLAUSIBLE_MEDIAN[0] <= detour <= _PLAUSIBLE_MEDIAN[1]:
        return None
    fits = [unit for unit, size in KM_IN.items() if 0.85 < detour * size / _USUAL_DETOUR < 1.3]
    hint = (
        f' Lengths in {fits[0]} that were read as km would fit: add unit = "{fits[0]}".'
        if fits
        else ""
    )
    return (
        f"The lengths disagree with the coordinates: a typical road is {detour:,.4g} times as long "
        f"as the straight line between its ends. Check the unit, and that lon and lat are degrees "
        f"and not swapped.{hint}"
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


def _measured(network: Network) -> tuple[list[Leg], Floats, Floats]:
    """The roads whose ends have coordinates, their km, and the km along the great circle."""
    where = {place.name: (place.lon, place.lat) for place in network.places}
    legs = [leg for leg in network.legs if leg.origin in where and leg.to in where]
    ends = np.radians([(*where[leg.origin], *where[str(leg.to)]) for leg in legs]).reshape(-1, 4)
    lon, lat, to_lon, to_lat = ends.T
    across = np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
    haversine = np.minimum(np.sin((to_lat - lat) / 2) ** 2 + across, 1)
    straight = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
    return legs, np.array([leg.km for leg in legs]), straight
