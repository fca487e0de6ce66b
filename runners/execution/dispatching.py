"""Hands a study's remaining work out as errands, sized for the cores that there are just then."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

from corridor.engine.work import Engine, Errand, Kept
from corridor.phrases import numbered
from runners.execution import sizing
from runners.execution.chores import Cells, Delivery, Piece, Worker
from runners.execution.sizing import Cost, Gaps, Spread
from runners.statistics.digests import Digest
from runners.statistics.summaries import statistics_of
from runners.statistics.sums import Sums
from runners.store.units import Units

ERRAND_SECONDS = 4.0  # of small cells together
FIRST_CELLS, MOST_CELLS = 16, 200  # in an errand: before any has been timed, and ever


class Dispatcher:
    """With `seconds` at 0, each errand has one cell."""

    def __init__(self, worker: Worker, done: Units, engine: Engine, seconds: float) -> None:
        self._worker, self._manifest, self._engine = worker, worker.study.manifest, engine
        self._done, self._seconds = done, seconds
        self._at_a_time: int | None = None  # as many cells as last took those seconds
        self._cells = deque(range(len(self._manifest.cells)))
        self._pieces: deque[Iterator[Errand]] = deque()
        self._merging: dict[int, _Merger] = {}
        self.plans: Kept | None = None  # of a study's only cell

    def deliveries(self) -> Iterator[Delivery]:
        for errand, delivery, kept in self._engine.each(self._worker, self._next):
            if isinstance(errand.item, Cells):
                self._follow_up(errand.item, delivery, kept)
            else:
                self._merge(errand.item, delivery)
            yield delivery

    def _next(self) -> Errand | None:
        """Planned cells come first, so that few plans are kept at a time."""
        while self._pieces:
            if errand := next(self._pieces[0], None):
                return errand
            self._pieces.popleft()
        spread = self._spread()
        most = FIRST_CELLS if self._at_a_time is None else self._at_a_time
        wanted = max(len(self._cells) // spread.cores // 2, (self._at_a_time or 0) * spread.least)
        cells = dict(islice(self._unfinished(), max(1, min(round(wanted), most))))
        if not cells:
            return None
        label = numbered("cell", list(cells)) if self._manifest.axes else "the planning"
        return Errand(label, Cells(cells, spread, 1.5 * self._seconds))

    def _unfinished(self) -> Iterator[tuple[int, Gaps]]:
        while self._cells:
            cell = self._cells.popleft()
            if gaps := sizing.gaps_of(self._worker.study, self._done, cell):
                yield cell, gaps

    def _spread(self) -> Spread:
        return Spread(len(self._manifest.cells), self._engine.cores)

    def _follow_up(self, chore: Cells, delivery: Delivery, kept: Kept | None) -> None:
        undone = list(chore.gaps)[delivery.cells :]
        if delivery.large:
            cell, self._at_a_time = undone.pop(0), 1
            self._pieces.append(self._pieces_of(cell, chore.gaps[cell], delivery.large, kept))
            if sizing.extent(chore.gaps[cell]).start == 0:
                self._merging[cell] = _Merger()
            self.plans = None if self._manifest.axes else kept
        else:
            fitting = self._seconds * delivery.cells / max(delivery.seconds, 1e-6)
            self._at_a_time = max(1, min(round(fitting), MOST_CELLS))
        self._cells.extendleft(reversed(undone))

    def _pieces_of(self, cell: int, gaps: Gaps, cost: Cost, kept: Kept | None) -> Iterator[Errand]:
        whole, begun = sizing.extent(gaps), set[str]()
        start, where = whole.start, f" in cell {cell}" * bool(self._manifest.axes)
        while start < whole.stop:
            stop = sizing.next_stop(start, whole, cost, self._spread())
            if some := sizing.within(gaps, start, stop):
                label = f"{numbered('episode', range(start, stop))} of {', '.join(some)}{where}"
                yield Errand(label, Piece(cell, some, list(some.keys() - begun)), kept)
                begun.update(some)
            start = stop

    def _merge(self, piece: Piece, delivery: Delivery) -> None:
        """A cell is summed here only if all its pieces bring sums. Else it is read back later."""
        if not delivery.sums:
            self._merging.pop(piece.cell, None)
        if (merger := self._merging.get(piece.cell)) is None:
            return
        if merger.add(sizing.extent(piece.gaps), delivery.sums) == self._manifest.episodes:
            sums = self._merging.pop(piece.cell).sums
            delivery.digests[piece.cell] = Digest.of(
                statistics_of(self._manifest, piece.cell, sums)
            )


class _Merger:
    """Merges a cell's blocks in their order, in whatever order they come."""

    def __init__(self) -> None:
        self.sums, self._reached = Sums({}, {}), 0
        self._early: dict[int, tuple[int, list[Sums]]] = {}

    def add(self, episodes: range, blocks: list[Sums]) -> int:
        """Returns the first episode that is not merged yet."""
        self._early[episodes.start] = episodes.stop, blocks
        while self._reached in self._early:
            self._reached, due = self._early.pop(self._reached)
            for block in due:
                self.sums.merge(block)
        return self._reached
