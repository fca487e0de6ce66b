"""Hands a study's remaining work out as errands, sized for the cores that there are just then."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

from corridor.engine.work import Engine, Errand, Kept
from corridor.phrases import numbered
from runners.execution import sizing
from runners.execution.chores import Cells, Delivery, Piece, Worker
from runners.execution.sizing import Cost, Gaps, Spread
from runners.statistics.cache import PackedSummary
from runners.statistics.summaries import statistics_of
from runners.statistics.sums import CellSums
from runners.store.chunks import Chunks

FIRST_CELLS, MOST_CELLS = 16, 200  # in an errand: before any has been timed, and ever


class Dispatcher:
    """With `seconds` at 0, each errand has one cell."""

    def __init__(self, worker: Worker, done: Chunks, engine: Engine, seconds: float) -> None:
        self._worker, self._manifest, self._engine = worker, worker.study.manifest, engine
        self._done, self._seconds = done, seconds
        self._at_a_time: int | None = None  # as many cells as last took those seconds
        self._cells = deque(range(len(self._manifest.cells)))
        self._pieces: deque[Iterator[Errand]] = deque()
        self._large: dict[int, _LargeCell] = {}
        self.plans: Kept | None = None  # of a study's only cell

    def deliveries(self) -> Iterator[Delivery]:
        for errand, delivery, kept in self._engine.each(self._worker, self._next):
            if isinstance(errand.item, Cells):
                self._follow_up(errand.item, delivery, kept)
            else:
                self._merge(errand.item, delivery, kept)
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
            gaps, everything = chore.gaps[cell], [range(self._manifest.episodes)]
            is_new = all(gaps.get(name) == everything for name in self._manifest.policies)
            self._large[cell] = _LargeCell(gaps, delivery.large, kept, is_new)
            self._pieces.append(self._pieces_of(cell, self._large[cell]))
            self.plans = None if self._manifest.axes else kept
        else:
            fitting = self._seconds * delivery.cells / max(delivery.seconds, 1e-6)
            self._at_a_time = max(1, min(round(fitting), MOST_CELLS))
        self._cells.extendleft(reversed(undone))

    def _pieces_of(self, cell: int, large: "_LargeCell") -> Iterator[Errand]:
        whole, begun = sizing.extent(large.gaps), set[str]()
        start, where = whole.start, f" in cell {cell}" * bool(self._manifest.axes)
        while start < whole.stop:
            stop = sizing.next_stop(start, whole, large.cost, self._spread())
            if some := sizing.within(large.gaps, start, stop):
                label = f"{numbered('episode', range(start, stop))} of {', '.join(some)}{where}"
                piece = Piece(cell, some, [*large.gaps], [*some.keys() - begun])
                yield Errand(label, piece, large.plans)
                begun.update(some)
            start = stop

    def _merge(self, piece: Piece, delivery: Delivery, new_plans: Kept | None) -> None:
        large = self._large[piece.cell]
        large.plans = new_plans or large.plans
        large.add(piece, delivery)
        if not large.lacking:
            del self._large[piece.cell]
            if large.sums:
                statistics = statistics_of(self._manifest, piece.cell, large.sums)
                delivery.summaries[piece.cell] = PackedSummary.of(statistics)


class _LargeCell:
    """A cell that is done in pieces. Its blocks are merged in order, however they come."""

    def __init__(self, gaps: Gaps, cost: Cost, plans: Kept | None, is_new: bool) -> None:
        self.gaps, self.cost, self.plans = gaps, cost.cautious(), plans
        self.lacking = _episodes_in(gaps)
        self.sums = CellSums({}, {}) if is_new else None  # without them, it is read back later
        self._merged, self._early = 0, dict[int, tuple[int, list[CellSums]]]()

    def add(self, piece: Piece, delivery: Delivery) -> None:
        episodes = sizing.extent(piece.gaps)
        self.lacking -= _episodes_in(piece.gaps)
        self.cost = self.cost.timed(max(delivery.seconds, 1e-6) / len(episodes))
        if not (self.sums and delivery.sums):
            self.sums, self._early = None, {}
            return
        self._early[episodes.start] = episodes.stop, delivery.sums
        while self._merged in self._early:
            self._merged, blocks = self._early.pop(self._merged)
            for block in blocks:
                self.sums.merge(block)


def _episodes_in(gaps: Gaps) -> int:
    return sum(len(gap) for some in gaps.values() for gap in some)
