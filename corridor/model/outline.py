"""What a corridor and a network each work out, for `building` to make sites of."""

from typing import NamedTuple

from corridor.arrays import Floats
from corridor.model.demand import Destinations
from corridor.model.sites import Loads


class Outline(NamedTuple):
    """Each list and array has an entry for each road."""

    joining: Floats  # (roads, 24) trucks an hour
    destinations: list[Destinations]  # of those trucks
    flows: Floats  # (roads, 24) trucks an hour, joining and from upstream
    trucks: Floats  # the mean number that set out to take the road, in an episode
    shares: dict[tuple[int, int], float]  # of the first road's trucks, those that take the second
    loads: Loads | None
    overnight: Floats | None  # as in a Model
    warnings: list[str]
