"""What every engine can do, and the `local` engine, which does it in the calling process."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol, Self, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Handle(Protocol):
    """Refers to something large that stays where a task made it, until a later task needs it."""

    def open(self) -> Any:
        """The object, or None if it was lost with its process and must be made again."""


class LocalHandle(NamedTuple):
    content: Any

    def open(self) -> Any:
        return self.content


class Task(NamedTuple):
    """One call of a pure function. An engine may repeat it after a fault."""

    label: str  # names the task in messages
    item: Any
    handle: Handle | None = None  # from an earlier task


TaskFunction = Callable[[Any, Any], tuple[Result, object]]
"""Takes a task's item, and the object behind its handle or None.

Returns the result, and a large object to leave on the worker or None.
"""


class Engine(AbstractContextManager["Engine", None], Protocol):
    @property
    def cores(self) -> int:
        """How many tasks can run at once. It changes as nodes join and leave a cluster."""

    def run_tasks(
        self, function: TaskFunction[Result], next_task: Callable[[], Task | None]
    ) -> Iterator[tuple[Task, Result, Handle | None]]:
        """Yield each task as it ends, with its result and a handle to what it left on the worker.

        `next_task` is called whenever there is room, so it can depend on earlier results. The run
        ends when it returns None and no task is running. A user's classes may be in `function`
        and behind handles, but not in items or results, which `map` allows.
        """

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Apply a pure function to each item. Results come in the items' order."""


class LocalEngine:
    """Does all work in the calling process."""

    cores = 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def run_tasks(
        self, function: TaskFunction[Result], next_task: Callable[[], Task | None]
    ) -> Iterator[tuple[Task, Result, Handle | None]]:
        for task in iter(next_task, None):
            result, large = function(task.item, task.handle and task.handle.open())
            yield task, result, None if large is None else LocalHandle(large)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return map(function, items)
