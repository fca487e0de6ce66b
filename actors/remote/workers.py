"""Ray tasks that run any function under a heartbeat."""

import math
import time
from collections.abc import Iterator
from typing import Any, Self

import ray

from actors.faults import FaultError, Limits
from actors.remote.calls import Call, Message, beating, evict, on_node
from actors.remote.liveness import is_ray_up
from actors.remote.packing import Shared, pack, unpack

RECOUNT_SECONDS = 5.0  # Nodes come and go.


def corridor_task(function: Shared | bytes, arguments: bytes, limits: Limits) -> Iterator[Message]:
    def work(_: object) -> bytes:
        call = function.open() if isinstance(function, Shared) else unpack(function)
        return pack(call(*unpack(arguments)))

    yield from beating(work, limits)


_task = ray.remote(num_cpus=1, max_retries=0, enable_task_events=False)(corridor_task)


class Workers:
    """A group of tasks. To have at most `most` run at once, keep `capacity` in flight."""

    def __init__(self, most: int | None, limits: Limits) -> None:
        self._most, self._limits = most, limits
        self._cpus, self._counted = 1, -math.inf
        self.calls: list[_TaskCall] = []
        self.evictions: list[Any] = []

    @property
    def capacity(self) -> int:
        if time.monotonic() - self._counted > RECOUNT_SECONDS:
            self._cpus = max(1, int(ray.cluster_resources().get("CPU", 0)))
            self._counted = time.monotonic()
        # Where Ray's own limit is the lower, a second task waits for each CPU, so that none idles
        # while the driver stores a result.
        return self._most if self._most and self._most < self._cpus else 2 * self._cpus

    def start(self, function: Shared | bytes, *arguments: object, node_id: str = "") -> Call:
        """Call the packed function. The result comes packed."""
        task = _task
        if node_id:
            task = task.options(num_cpus=0, scheduling_strategy=on_node(node_id, or_elsewhere=True))
        stream = task.remote(function, pack(arguments), self._limits)
        self.calls.append(_TaskCall(self, stream, self._limits, queued=not node_id))
        return self.calls[-1]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.evictions and is_ray_up():
            ray.wait(self.evictions, num_returns=len(self.evictions), timeout=5)


class _TaskCall(Call):
    def __init__(self, workers: Workers, stream: Any, limits: Limits, queued: bool) -> None:
        super().__init__(stream, "a worker", limits)
        self._workers = workers
        self._queued = queued

    def read(self) -> Message:
        waiting = self.callee is None
        message = super().read()
        if waiting:  # Ray starts tasks in order, so those before this one have had their turn.
            for call in self._workers.calls[: self._workers.calls.index(self)]:
                call._queued = False
        return message

    def check_pulse(self) -> None:
        if self._queued and not self.callee and any(c.callee for c in self._workers.calls):
            self._silence.reset()  # It waits for a CPU that another of our tasks holds.
        try:
            super().check_pulse()
        except FaultError:
            if self.callee:
                self._workers.evictions.append(evict(self.callee))
            raise

    def release(self) -> None:
        self._workers.calls.remove(self)

    def abandon(self) -> None:
        self.release()
        ray.cancel(self.stream, force=True)
