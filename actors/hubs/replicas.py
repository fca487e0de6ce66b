"""Replicas: copies of the hubs, each with its own clock, which serve one chunk after another."""

import itertools
import logging
from typing import Any, NamedTuple

import ray

from actors.channels.sockets import Inlet
from actors.faults import FaultLimits, is_ray_up
from actors.hubs.clock_actor import ClockActor, ClockTask
from actors.hubs.hub_actor import HubActor
from actors.hubs.placing import Placement, place
from actors.hubs.ticks import Wiring
from actors.remote.calls import Call, on_node
from actors.remote.cpus import working_nodes
from actors.remote.packing import Shared
from corridor.model.model import Model
from corridor.phrases import counted

log = logging.getLogger("corridor")

ACTOR_BYTES = 200 * 2**20
ACTORS_PER_CPU = 4  # each takes a CPU for about two seconds to start
PROMPT_ACTORS = 8  # this many start quickly enough on any computer

# Actors claim no CPU: with one each, a third hub would wait for ever on two cores. They claim a
# little memory, because Ray places an actor that claims nothing on a node at random.
_OPTIONS = {"num_cpus": 0, "memory": 2**20, "enable_task_events": False}
_clock_class = ray.remote(**_OPTIONS)(ClockActor)
_hub_class = ray.remote(**_OPTIONS, concurrency_groups={"heartbeat": 1})(HubActor)


class Replica(NamedTuple):
    wiring: Wiring
    clock: Any
    hubs: list[Any]

    def end(self) -> None:
        for actor in (self.clock, *self.hubs):
            ray.kill(actor)


class Replicas:
    """The pool of replicas. One that has had a fault is ended, since it may hold half-done work."""

    def __init__(self, limits: FaultLimits, inlet: type[Inlet] | None) -> None:
        self.limits = limits
        self._inlet = Shared(inlet or Inlet)
        self._turns = itertools.count()  # goes on from one replica to the next
        self._noted: set[int] = set()  # the numbers of hubs for which sharing has been logged
        self.idle: list[Replica] = []

    def placement(self, model: Model) -> Placement:
        """An actor for each hub, if they all start promptly. Otherwise one for each CPU."""
        resources, hubs = ray.cluster_resources(), len({queue.place for queue in model.queues})
        cpus = int(resources.get("CPU", 1))
        room = max(1, int(resources.get("memory", 0)) // ACTOR_BYTES - 1)
        if hubs <= min(room, max(PROMPT_ACTORS, ACTORS_PER_CPU * cpus)):
            return place(model, hubs)
        placement = place(model, min(room, max(2, cpus)))
        if hubs not in self._noted:
            self._noted.add(hubs)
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
        """Make sure that a replica with this wiring is idle. A new one starts in the background."""
        while self.idle and self.idle[-1].wiring != wiring:
            self.idle.pop().end()
        if not self.idle:
            self.idle.append(self._start_actors(wiring))

    def start(self, wiring: Wiring, task: ClockTask) -> Call:
        self.prepare(wiring)
        return _ReplicaCall(self, self.idle.pop(), task, self.limits)

    def close(self) -> None:
        while self.idle and is_ray_up():
            self.idle.pop().end()

    def _start_actors(self, wiring: Wiring) -> Replica:
        """Hubs take the nodes in turn. The clock stays with the driver."""
        nodes = list(working_nodes(self.limits))
        hubs = [
            _hub_class.options(
                scheduling_strategy=on_node(nodes[turn % len(nodes)], or_elsewhere=True)
            ).remote(index, wiring.names, self.limits, self._inlet)
            for index, turn in zip(range(len(wiring.names)), self._turns, strict=False)
        ]
        here = on_node(ray.get_runtime_context().get_node_id(), or_elsewhere=True)
        clock = _clock_class.options(scheduling_strategy=here).remote(hubs, wiring, self.limits)
        return Replica(wiring, clock, hubs)


class _ReplicaCall(Call):
    def __init__(
        self, replicas: Replicas, replica: Replica, task: ClockTask, limits: FaultLimits
    ) -> None:
        super().__init__(replica.clock.run.remote(task), "the clock", limits)
        self._replicas, self._replica = replicas, replica

    def release(self) -> None:
        self._replicas.idle.append(self._replica)

    def abandon(self) -> None:
        self._replica.end()
