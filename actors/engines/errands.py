"""Calls of any function as Ray tasks, taken up only as there is room."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from functools import partial
from itertools import islice
from typing import Any

from actors.faults import Limits
from actors.remote.calls import Done
from actors.remote.packing import Left, Shared, unpack
from actors.remote.retries import Retriable, Retrier
from actors.remote.workers import Workers
from corridor.engine.work import Errand, ErrandFunction, Item, Kept, Result

RESULTS_AHEAD = 4  # How many times the capacity `map` may hold while it waits for a slow item.


def run_errands(
    function: ErrandFunction[Result],
    next_errand: Callable[[], Errand | None],
    workers: Workers,
    limits: Limits,
) -> Generator[tuple[Errand, Result, Kept | None]]:
    with workers, Retrier(limits) as retrier:
        shared, running = Shared(partial(_run_errand, function, limits)), dict[Retriable, Errand]()
        while True:
            while len(running) < workers.capacity and (errand := next_errand()):
                start = partial(workers.start_plainly, shared, errand.item, errand.kept)
                running[retrier.submit(Retriable(errand.label, start))] = errand
            if not running:
                return
            piece, done = retrier.wait()
            assert isinstance(done, Done)
            result, kept = done.result
            yield running.pop(piece), result, kept


def _run_errand(
    function: ErrandFunction[Result], limits: Limits, item: Any, kept: Kept | None
) -> tuple[Result, Kept | None]:
    result, to_keep = function(item, kept and kept.open())
    return result, None if to_keep is None else Left(to_keep, limits.silence_seconds)


def map_items(
    function: Callable[[Item], Result], items: Iterable[Item], workers: Workers, limits: Limits
) -> Generator[Result]:
    with workers, Retrier(limits) as retrier:
        shared, numbered = Shared(function), enumerate(items, start=1)
        in_order: deque[Retriable] = deque()
        results: dict[Retriable, bytes] = {}
        while True:
            room = min(
                workers.capacity - len(workers.calls),
                RESULTS_AHEAD * workers.capacity - len(in_order),
            )
            for number, item in islice(numbered, max(0, room)):
                piece = Retriable(f"task {number}", partial(workers.start, shared, item))
                in_order.append(retrier.submit(piece))
            if not in_order:
                return
            if in_order[0] in results:
                yield unpack(results.pop(in_order.popleft()))
            else:
                piece, done = retrier.wait()
                assert isinstance(done, Done)
                results[piece] = done.result
