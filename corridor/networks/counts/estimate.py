"""An estimate of the flows, with the roads and the counts that it was made from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corridor.arrays import Floats
from corridor.networks.counts.attaching import Counted
from corridor.networks.counts.trips import PossibleTrips
from corridor.networks.roads.graph import RoadGraph
from corridor.scenario.network import Estimator


@dataclass(frozen=True)
class FlowEstimate:
    graph: RoadGraph
    counted: Counted
    trips: PossibleTrips
    trucks: Floats  # (trips,) a day
    estimator: Estimator

    @cached_property
    def loads(self) -> Floats:
        """The trucks a day on each road."""
        return np.asarray(self.trips.routes.T @ self.trucks)

    @property
    def counted_percent(self) -> float:
        """How much of the truck-km is on counted roads."""
        truck_km = self.loads * self.graph.km
        on_counted = truck_km[np.unique(self.counted.road)].sum()
        return float(100 * on_counted / max(truck_km.sum(), 1e-12))

    @property
    def mean_trip_km(self) -> float:
        return float(self.trucks @ self.trips.km / self.trucks.sum())
