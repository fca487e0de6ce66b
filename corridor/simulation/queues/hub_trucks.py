"""Leaves out the trucks that touch no hub, where only the profit or a hub's arrivals are wanted.

Where platoons form only at hubs, such a truck drives alone and is never heard of. It earns nothing,
and it changes nothing for the others. With a few hubs in a whole country, most trucks touch none.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from corridor.arrays import Flags, Ints, Longs
from corridor.model.model import Model
from corridor.model.roads.routes import Routes
from corridor.model.roads.shortest_paths import drive, incidence
from corridor.simulation.joiners import Demands, Joiners
from corridor.simulation.randomness import Batch

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_AT_HUBS = 0.5  # If more of the trucks may pass a hub, leaving the others out saves little.
KEPT_BATCHES = 32  # All rules and sets of hubs are tried on the same few days.


class HubTrucks(NamedTuple):
    """The trucks whose routes take a road that begins or ends at a hub."""

    routes: Routes
    is_at_hub: Flags  # (roads,)

    def draw(self, demands: Demands, batch: Batch, counts: Ints) -> tuple[Joiners, Longs]:
        """Those among the joiners of `Demands.draw`, and their `Joiners.cells`."""
        drawn = _drawn(demands, self.routes, batch)
        is_kept = (drawn.roads @ self.is_at_hub > 0)[drawn.trip]
        cells, with_spare = drawn.cells[is_kept], np.append(is_kept, True)
        np.add.at(counts.reshape(-1), cells, np.int32(1))
        _, first, destinations, flags = drawn.joiners
        kept = Joiners(
            counts=counts,
            first=np.append(0, is_kept.cumsum())[first],
            destinations=destinations[with_spare],
            flags=flags[with_spare] if len(flags) else flags,
        )
        return kept, cells


def hub_trucks(model: Model) -> HubTrucks | None:
    """None if all trucks should be simulated. A user's reward function may pay a lone truck."""
    queues, routes, loads = model.queues, model.routes, model.loads
    if loads is None or not queues[0].only_hubs_form or queues[0].reward.function:
        return None
    leaves_hub = np.array([queue.is_hub for queue in queues])
    trips = loads.trucks[routes.heads[loads.roads] == loads.destinations].sum()
    if loads.trucks[leaves_hub[loads.roads]].sum() > MOST_AT_HUBS * trips:
        return None
    return HubTrucks(routes, leaves_hub | np.isin(routes.heads, routes.tails[leaves_hub]))


class _Drawn(NamedTuple):
    """All joiners of a batch, in a form that takes little memory."""

    joiners: Joiners  # without their counts
    cells: Longs
    trip: Longs  # by truck, its row of `roads`
    roads: "csr_array"  # (trips, roads) with a 1 for each road that the trip takes


@lru_cache(maxsize=KEPT_BATCHES)
def _drawn(demands: Demands, routes: Routes, batch: Batch) -> _Drawn:
    joiners, places = demands.draw(batch), len(routes.places)
    trucks = np.diff(joiners.first[:: len(batch.episodes)])
    origins = routes.tails[demands.queues].repeat(trucks)
    trips, trip = np.unique(origins * places + joiners.destinations[:-1], return_inverse=True)
    hops = drive(routes.next_road, routes.heads, *np.divmod(trips, places))
    roads = incidence(hops, len(trips), len(routes.km))
    return _Drawn(joiners._replace(counts=joiners.counts[:0].copy()), joiners.cells(), trip, roads)
