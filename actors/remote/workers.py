"""Ray tasks that run any function under a heartbeat."""

import math
import time
from collections.abc import Iterator
from itertools import takewhile
from typing import Any, Self

import ray

from actors.faults import FaultError, Limits
from actors.remote.calls import Call, Message, beating, evict, on_node
from actors.remote.liveness import is_ray_up
from actors.remote.packing import Shared, pack, unpack

RECOUNT_SECONDS = 5.0  # Nodes come and go.


def corridor_task(
    function: Shared | bytes, arguments: bytes | tuple[object, ...], limits: Limits
) -> Iterator[Message]:
    def work(_: object) -> object:
        call = function.open() if isinstance(function, Shared) else unpack(function)
        return pack(call(*unpack(arguments))) if isinstance(arguments, bytes) else call(*arguments)

    yield from beating(work, limits)


_task = ray.remote(num_cpus=1, max_retries=0, enable_task_events=False)(corridor_task)


class Workers:
    """A group of tasks. To have at most `most` run at once, keep `capacity` in flight."""

    def __init__(self, most: int | None, limits: Limits) -> None:
        self._most, self._limits = most, limits
        self._cpus, self._counted = 1, -math.inf
        self.calls: dict[TaskCall, None] = {}
        self.waiting: dict[TaskCall, None] = {}  # those that have not begun, in order
        self.evictions: list[Any] = []

    @property
    def cores(self) -> int:
        if time.monotonic() - self._counted > RECOUNT_SECONDS and is_ray_up():
            self._cpus = max(1, int(ray.cluster_resources().get("CPU", 0)))
            self._counted = time.monotonic()
        return min(self._cpus, self._most or self._cpus)

    @property
    def capacity(self) -> int:
        # Where Ray's own limit is the lower, a second task waits for each CPU, so that none idles
        # while the driver stores a result.
        return self.cores * (2 if self.cores == self._cpus else 1)

    def start(self, function: Shared | bytes, *arguments: object, node_id: str = "") -> Call:
        """Call the packed function. The result comes packed."""
        task = _task
        if node_id:
            task = task.options(num_cpus=0, scheduling_strategy=on_node(node_id, or_elsewhere=True))
        stream = task.remote(function, pack(arguments), self._limits)
        return TaskCall(self, stream, self._limits, queued=not node_id)

    def start_plainly(self, function: Shared, *arguments: object) -> Call:
        """For arguments and results without users' code.

        Ray itself packs them, so it copies no large array, and knows who holds what is `Shared`.
        """
        return TaskCall(self, _task.remote(function, arguments, self._limits), self._limits, True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.evictions and is_ray_up():
            ray.wait(self.evictions, num_returns=len(self.evictions), timeout=5)


class TaskCall(Call):
    def __init__(self, workers: Workers, stream: Any, limits: Limits, queued: bool) -> None:
        super().__init__(stream, "a worker", limits)
        self._workers = workers
        self._queued = queued
        workers.calls[self] = workers.waiting[self] = None

    def read(self) -> Message:
        message, waiting = super().read(), self._workers.waiting
        if self in waiting:  # Ray starts tasks in order, so those before it have had their turn.
            for call in takewhile(lambda call: call is not self, waiting):
                call._queued = False
            del waiting[self]
        return message

    def check_pulse(self) -> None:
        is_any_running = len(self._workers.waiting) < len(self._workers.calls)
        if self._queued and not self.callee and is_any_running:
            self._silence.reset()  # It waits for a CPU that another of our tasks holds.
        try:
            super().check_pulse()
        except FaultError:
            if self.callee:
                self._workers.evictions.append(evict(self.callee))
            raise

    def release(self) -> None:
        del self._workers.calls[self]
        self._workers.waiting.pop(self, None)

    def abandon(self) -> None:
        self.release()
        ray.cancel(self.stream, force=True)
