"""Who gets the messages of a user's policy: the queues that the sender's trucks come to next."""

from collections import defaultdict

from corridor.model.model import Model


def next_hub_queues(model: Model) -> dict[int, tuple[int, ...]]:
    """For each queue at a hub, the first such queues that its trucks go on through.

    Places that are no hub are passed over, so it does not matter how many lie on the way.
    """
    if model.loads is None:
        return {queue.index: queue.onward for queue in model.queues}
    routes, found = model.routes, defaultdict[int, set[int]](set)
    is_hub = [queue.is_hub for queue in model.queues]
    roads, destinations = model.loads.roads.tolist(), model.loads.destinations.tolist()
    for sender, destination in zip(roads, destinations, strict=True):
        road = sender
        while is_hub[sender] and routes.heads[road] != destination:
            road = int(routes.next_road[routes.heads[road], destination])
            if is_hub[road]:
                found[sender].add(road)
                break
    return {sender: tuple(sorted(receivers)) for sender, receivers in found.items()}
