"""Recognises networks that release 0.3.0 stored otherwise than the same files are read today.

That release fitted a network to the scenario while reading it. It merged places that lay within
two steps of each other, and it wrote `speed_kmh` into roads that had a time for only a part.
"""

import math

from corridor.scenario.network import Network

_SAME_MINUTES = 1e-4  # stored lengths and times are rounded to six decimals


def merged_places(stored: Network, read: Network) -> set[str]:
    """The places of `read` that became part of others in `stored`, which lists them as zones."""
    if not (stored.simplify and read.simplify and set(stored.place_names) < set(read.place_names)):
        return set()
    lacking = set(read.place_names) - set(stored.place_names)
    return lacking if lacking <= stored.zone_places.keys() else set()


def has_speed_written_in(stored: Network, read: Network, speed_kmh: float) -> bool:
    """Whether the roads differ only in that `stored` gives the untimed parts this speed."""
    if stored.roads == read.roads or len(stored.roads) != len(read.roads):
        return False
    for old, new in zip(stored.roads, read.roads, strict=True):
        if old == new:
            continue
        if old != new.model_copy(update={"minutes": old.minutes, "untimed_km": None}):
            return False
        minutes = new.driving_minutes(speed_kmh)
        if not (new.untimed_km and old.minutes and minutes):
            return False
        if not math.isclose(old.minutes, minutes, abs_tol=_SAME_MINUTES):
            return False
    return True
