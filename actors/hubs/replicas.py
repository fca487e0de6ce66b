"""Copies of the hubs, each a clock actor and its hub actors, kept from one chunk to the next."""

import itertools
import logging
from typing import Any, NamedTuple

import ray

from actors.channels.sockets import Inlet
from actors.cluster.nodes import working_nodes
from actors.faults import Limits
from actors.hubs.clock_actor import Assignment, ClockActor
from actors.hubs.hub_actor import HubActor
from actors.hubs.placing import Placement, place
from actors.hubs.ticks import Wiring
from actors.remote.calls import Call, on_node
from actors.remote.liveness import is_ray_up
from actors.remote.packing import Shared
from corridor.model.model import Model
from corridor.phrases import counted

log = logging.getLogger("corridor")

ACTOR_BYTES = 200 * 2**20
ACTORS_PER_CPU = 4  # each takes a CPU for about two seconds to start
PROMPT_ACTORS = 8  # so many start soon enough on any computer

# Actors claim no CPU: with one each, a third hub would wait for ever on two cores. They claim a
# token of memory, because Ray places an actor that claims nothing on a node at random.
_OPTIONS = {"num_cpus": 0, "memory": 2**20, "enable_task_events": False}
_clock_class = ray.remote(**_OPTIONS)(ClockActor)
_hub_class = ray.remote(**_OPTIONS, concurrency_groups={"pulse": 1})(HubActor)


class Replica(NamedTuple):
    wiring: Wiring
    clock: Any
    hubs: list[Any]

    def end(self) -> None:
        for actor in (self.clock, *self.hubs):
            ray.kill(actor)


class Replicas:
    """A replica that has had a fault is never used again, so nothing half-done can linger in it."""

    def __init__(self, limits: Limits, inlet: type[Inlet]) -> None:
        self.limits = limits
        self._inlet = Shared(inlet)
        self._places = itertools.count()
        self._told: set[int] = set()
        self.idle: list[Replica] = []

    def placement(self, model: Model) -> Placement:
        """An actor for each hub, if they all start promptly. Otherwise one for each CPU."""
        resources, hubs = ray.cluster_resources(), len({queue.place for queue in model.queues})
        cpus = int(resources.get("CPU", 1))
        held = max(1, int(resources.get("memory", 0)) // ACTOR_BYTES - 1)
        if hubs <= min(held, max(PROMPT_ACTORS, ACTORS_PER_CPU * cpus)):
            return place(model, hubs)
        placement = place(model, min(held, max(2, cpus)))
        if hubs not in self._told:
            self._told.add(hubs)
            log.info(
                "%s hubs share %s, since one each would be slow to start on %s. The results are "
                "the same.",
                *(f"{hubs:,}", counted(len(placement.wiring.names), "actor"), counted(cpus, "CPU")),
            )
        return placement

    def affordable(self, copies: int, hubs: int) -> int:
        """As many of the copies as the cluster's memory holds, and at least one."""
        room = max(1, int(ray.cluster_resources().get("memory", 0)) // (ACTOR_BYTES * (hubs + 1)))
        if room < copies:
            log.warning("Memory holds only %d copies of the hubs, not %d.", room, copies)
        return min(copies, room)

    def prepare(self, wiring: Wiring) -> None:
        """Have a replica for these hubs stand by. It comes up in the background."""
        while self.idle and self.idle[-1].wiring != wiring:
            self.idle.pop().end()
        if not self.idle:
            self.idle.append(self._start_actors(wiring))

    def start(self, wiring: Wiring, assignment: Assignment) -> Call:
        self.prepare(wiring)
        return _ReplicaCall(self, self.idle.pop(), assignment, self.limits)

    def close(self) -> None:
        while self.idle and is_ray_up():
            self.idle.pop().end()

    def _start_actors(self, wiring: Wiring) -> Replica:
        """Hubs take the nodes in turn. The clock stays with the driver."""
        nodes = list(working_nodes())
        hubs = [
            _hub_class.options(
                scheduling_strategy=on_node(nodes[place % len(nodes)], or_elsewhere=True)
            ).remote(index, wiring.names, self.limits, self._inlet)
            for index, place in zip(range(len(wiring.names)), self._places, strict=False)
        ]
        here = on_node(ray.get_runtime_context().get_node_id(), or_elsewhere=True)
        clock = _clock_class.options(scheduling_strategy=here).remote(hubs, wiring, self.limits)
        return Replica(wiring, clock, hubs)


class _ReplicaCall(Call):
    def __init__(
        self, replicas: Replicas, replica: Replica, assignment: Assignment, limits: Limits
    ) -> None:
        super().__init__(replica.clock.run.remote(assignment), "the clock", limits)
        self._replicas, self._replica = replicas, replica

    def release(self) -> None:
        self._replicas.idle.append(self._replica)

    def abandon(self) -> None:
        self._replica.end()
