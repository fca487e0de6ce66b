"""The roads that meet at one hub, by the names that a gate uses."""

from corridor.errors import InputError, suggest
from corridor.model.model import Model, Queue
from corridor.model.route_trees import route_trees
from corridor.phrases import quoted


def queues_at(model: Model, hub: str) -> list[Queue]:
    """The hub's queues, or an InputError if the scenario has no such place."""
    queues = [queue for queue in model.queues if queue.name == hub]
    if not queues:
        name = str(hub)
        raise InputError(f"Unknown hub {quoted(name)}. {suggest(name, model.scenario.hub_names)}")
    return queues


class Junction:
    def __init__(self, model: Model, hub: str, *, knows_routes: bool) -> None:
        self.name, self.routes = hub, model.routes
        self.queues = {queue.index: queue for queue in queues_at(model, hub)}
        self._place = self.routes.numbers[hub]
        # By the place that it comes from, each road on which trucks are expected.
        self.roads_in = {
            turn.origin: turn.source for queue in self.queues.values() for turn in queue.turns
        }
        # By queue, the destinations that its plan knows, and the nearest of them.
        self._planned: dict[int, tuple[set[int], int]] = {}
        trees = route_trees(model) if knows_routes else {}
        for index in self.queues.keys() & trees.keys():
            if places := trees[index].destinations.tolist():
                self._planned[index] = set(places), min(places, key=self._km_to)

    def _km_to(self, place: int) -> float:
        return float(self.routes.km[self.routes.roads_between(self._place, place)].sum())

    def place_ahead(self, destination: str | None) -> int | None:
        """The number of a destination, if a route leads there from this hub."""
        place = self.routes.numbers.get(destination or "")
        if place is None or self.routes.next_road[self._place, place] < 0:
            return None
        return place

    def queue_for(self, destination: str | None) -> Queue | None:
        """The queue that a truck takes. None if its trip ends here, or if its road is in doubt."""
        if (place := self.place_ahead(destination)) is not None:
            return self.queues[int(self.routes.next_road[self._place, place])]
        if len(self.queues) == 1 and destination != self.name:
            return next(iter(self.queues.values()))
        return None

    def as_planned(self, queue: Queue, place: int | None) -> int:
        """The destination that a rule is shown: the truck's own, or else the nearest it knows."""
        if queue.index not in self._planned:
            return queue.head if place is None else place
        places, nearest = self._planned[queue.index]
        return place if place is not None and place in places else nearest
