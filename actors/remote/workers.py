"""Running any function as Ray tasks, with heartbeats and retries."""

import math
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import takewhile
from typing import Any, Self

import ray

from actors.faults import FaultError, FaultLimits, is_ray_up
from actors.remote.calls import Call, Message, kill_worker, on_node, with_heartbeats
from actors.remote.cpus import working_nodes
from actors.remote.packing import RemoteHandle, Shared, pack, unpack
from actors.remote.retries import Retrier
from corridor.engine.work import Handle, Item, Result, Task, TaskFunction

RECOUNT_SECONDS = 5.0  # The CPUs are counted this often, because nodes join and leave.
RESULTS_AHEAD = 4  # How many times the capacity `map` may hold while it waits for a slow item.


def corridor_task(
    function: Shared, arguments: tuple[Any, ...], limits: FaultLimits
) -> Iterator[Message]:
    yield from with_heartbeats(lambda _: function.open()(*arguments), limits)


_remote_task = ray.remote(num_cpus=1, max_retries=0, enable_task_events=False)(corridor_task)


class Workers:
    """Ray's workers, as one run of tasks uses them. At most `most` tasks run at once."""

    def __init__(self, most: int | None, limits: FaultLimits) -> None:
        self._most, self._limits = most, limits
        self._cpus, self._counted = 1, -math.inf
        self.calls: dict[TaskCall, None] = {}
        self.waiting: dict[TaskCall, None] = {}  # the calls that have not begun, in order
        self.kills: list[Any] = []  # of frozen workers, which must be carried out before the end

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.kills and is_ray_up():
            ray.wait(self.kills, num_returns=len(self.kills), timeout=5)

    @property
    def cores(self) -> int:
        if time.monotonic() - self._counted > RECOUNT_SECONDS and is_ray_up():
            self._cpus = int(ray.cluster_resources().get("CPU", 0))
            self._counted = time.monotonic()
        return max(1, min(self._cpus, self._most or self._cpus))

    def await_cpus(self) -> None:
        """If the cluster has lost all its CPUs, wait as for one that began without any."""
        if self.cores > self._cpus:  # `cores` counts the CPUs again, and is never below 1.
            working_nodes(self._limits, self._most or 1)
            self._counted = -math.inf

    @property
    def capacity(self) -> int:
        """How many tasks to have submitted.

        If all CPUs may be used, a second task waits for each, so that none idles while the driver
        stores a result. Otherwise Ray would start the second at once, and exceed `most`.
        """
        return 2 * self.cores if self.cores == self._cpus else self.cores

    def run_tasks(
        self, function: TaskFunction[Result], next_task: Callable[[], Task | None]
    ) -> Generator[tuple[Task, Result, Handle | None]]:
        """See `Engine.run_tasks`."""
        with self, Retrier[Task](self._limits) as retrier:
            shared = Shared(partial(_run_task, function, self._limits))
            while True:
                while retrier.running < self.capacity and (task := next_task()):
                    retrier.submit(
                        task, task.label, partial(self.start, shared, task.item, task.handle)
                    )
                if not retrier.running:
                    return
                task, done = retrier.wait()
                result, handle = done.content
                yield task, result, handle

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        label: Callable[[Item], str] | None,
    ) -> Generator[Result]:
        """See `Engine.map`. Items and results travel packed, so they may hold a user's code."""
        numbered = enumerate(items, start=1)
        due = 1  # the number of the result to yield next
        early: dict[int, bytes] = {}  # by number, the results that came before their turn

        def next_task() -> Task | None:
            if len(early) + len(self.calls) >= RESULTS_AHEAD * self.capacity:
                return None
            if (entry := next(numbered, None)) is None:
                return None
            number, item = entry
            return Task(label(item) if label else f"task {number}", (number, pack(item)))

        for task, result, _ in self.run_tasks(partial(_map_item, function), next_task):
            early[task.item[0]] = result
            while due in early:
                yield unpack(early.pop(due))
                due += 1

    def start(self, function: Shared, *arguments: object, node_id: str = "") -> Call:
        """Call the function on any free CPU, or else at once on the given node.

        Ray itself serializes the arguments and the result. It then copies no large array, and
        counts the references to what is `Shared`, but it cannot carry a user's code.
        """
        task = _remote_task
        if node_id:
            task = task.options(num_cpus=0, scheduling_strategy=on_node(node_id, or_elsewhere=True))
        stream = task.remote(function, arguments, self._limits)
        return TaskCall(self, stream, self._limits, queued=not node_id)


def _run_task(
    function: TaskFunction[Result], limits: FaultLimits, item: Any, handle: Handle | None
) -> tuple[Result, Handle | None]:
    result, large = function(item, handle.open() if handle else None)
    return result, None if large is None else RemoteHandle(large, limits.silence_seconds)


def _map_item(
    function: Callable[[Any], object], item: tuple[int, bytes], _: None
) -> tuple[bytes, None]:
    return pack(function(unpack(item[1]))), None


class TaskCall(Call):
    """A call that may have to queue for a CPU. That wait does not count as silence."""

    def __init__(self, workers: Workers, stream: Any, limits: FaultLimits, queued: bool) -> None:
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

    def check_alive(self) -> None:
        is_any_running = len(self._workers.waiting) < len(self._workers.calls)
        if self._queued and not self.callee and is_any_running:
            self._silence.reset()  # It waits for a CPU that another of our tasks holds.
        elif not is_any_running:
            self._workers.await_cpus()
        try:
            super().check_alive()
        except FaultError:
            if self.callee:
                self._workers.kills.append(kill_worker(self.callee))
            raise

    def release(self) -> None:
        del self._workers.calls[self]
        self._workers.waiting.pop(self, None)

    def abandon(self) -> None:
        self.release()
        ray.cancel(self.stream, force=True)
