"""What any engine can be asked to do."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Errand(NamedTuple):
    """One call of a function that gives the same result however often it is made."""

    label: str  # for messages
    item: Any
    kept: "Kept | None" = None  # what an earlier errand has left with the engine


class Kept(Protocol):
    """Something large that stays where it was made, until another errand needs it."""

    def open(self) -> Any:
        """None if it has been lost with its process."""


class Held(NamedTuple):
    """Kept in this process."""

    content: Any

    def open(self) -> Any:
        return self.content


ErrandFunction = Callable[[Any, Any], tuple[Result, object]]
"""Takes an item, and what was kept for it or None. Returns a result, and what to keep or None."""


class Engine(AbstractContextManager["Engine", None], Protocol):
    @property
    def cores(self) -> int:
        """How many calls can run at once, as things stand."""

    def each(
        self, function: ErrandFunction[Result], next_errand: Callable[[], Errand | None]
    ) -> Iterator[tuple[Errand, Result, Kept | None]]:
        """Run errands, in any order, asking for one only when there is room.

        It ends when none is running and none is given. Results hold none of a user's code.
        """

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Apply a pure function to each item. Results come in the items' order."""
