"""The `local` engine."""

from collections.abc import Callable, Iterable, Iterator
from typing import Self

from corridor.engine.precompiling import compile_kernels
from corridor.engine.work import Errand, ErrandFunction, Held, Item, Kept, Result


class LocalEngine:
    """Does all work in the calling process."""

    cores = 1

    def __enter__(self) -> Self:
        compile_kernels()
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def each(
        self, function: ErrandFunction[Result], next_errand: Callable[[], Errand | None]
    ) -> Iterator[tuple[Errand, Result, Kept | None]]:
        for errand in iter(next_errand, None):
            result, kept = function(errand.item, errand.kept and errand.kept.open())
            yield errand, result, None if kept is None else Held(kept)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return map(function, items)
