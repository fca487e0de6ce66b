"""What a worker does for a study: everything but writing the results down."""

import time
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from corridor.model.model import Model
from corridor.policies.policy import plan
from corridor.simulation.plan import Plan
from runners.execution import sizing
from runners.execution.detailing import encoded_details
from runners.execution.sizing import Cost, Gaps, Spread
from runners.statistics.cache import PackedSummary
from runners.statistics.summary_files import summarise_cell
from runners.statistics.sums import CellSums, block_episodes, block_sums
from runners.store.chunks import Chunk, Encoded, Encoder
from runners.study.study import Study


class Cells(NamedTuple):
    """Cells to do whole, in order, until the time is up or one is too large."""

    gaps: dict[int, Gaps]
    spread: Spread
    seconds: float


class Piece(NamedTuple):
    """Some episodes of a large cell."""

    cell: int
    gaps: Gaps
    policies: Sequence[str]  # of all its pieces
    detailed: Sequence[str]  # those that have no earlier piece


class Plans(NamedTuple):
    model: Model
    plans: dict[str, Plan]


@dataclass
class Delivery:
    details: dict[str, bytes] = field(default_factory=dict)  # by policy, for the report
    chunks: list[Encoded] = field(default_factory=list)
    summaries: dict[int, PackedSummary] = field(default_factory=dict)
    sums: list[CellSums] = field(default_factory=list)  # of a piece's blocks, if it has them whole
    cells: int = 0  # how many were done
    seconds: float = 0.0
    large: Cost | None = None  # of the next cell, which was only planned


@dataclass(frozen=True)
class Worker:
    study: Study
    encode: Encoder
    with_details: bool
    window: int | None = None

    def __call__(
        self, chore: Cells | Piece, planned: Plans | None
    ) -> tuple[Delivery, Plans | None]:
        if isinstance(chore, Piece):
            if planned:
                return self._do_piece(chore, planned), None
            planned = self._plan(chore.cell, chore.policies)  # again, since they were lost
            return self._do_piece(chore, planned), planned
        delivery, began, manifest = Delivery(), time.monotonic(), self.study.manifest
        rows = 0
        for cell, gaps in chore.gaps.items():
            planned, whole = self._plan(cell, gaps), sizing.extent(gaps)
            cost = sizing.cost_of(planned.model, [p for p in self.study.policies if p.name in gaps])
            is_small = (
                sizing.next_stop(whole.start, whole, cost.cautious(), chore.spread) == whole.stop
            )
            if not (is_small and manifest.axes):  # a lone cell's plans may be wanted afterwards
                delivery.large = cost
                return delivery, planned
            chunks = self._simulate(delivery, Piece(cell, gaps, [*gaps], [*gaps]), planned)
            if self._is_all(gaps, range(manifest.episodes)):
                delivery.summaries[cell] = summarise_cell(manifest, cell, chunks)
            delivery.cells, delivery.seconds = delivery.cells + 1, time.monotonic() - began
            rows += len(whole) * cost.roads * cost.policies
            if delivery.seconds > chore.seconds or rows > sizing.MOST_ROWS:
                break
        return delivery, None

    def _plan(self, cell: int, names: Container[str]) -> Plans:
        model, seed = self.study.model(cell), self.study.manifest.seed
        policies = (policy for policy in self.study.policies if policy.name in names)
        return Plans(model, {policy.name: plan(model, policy, seed) for policy in policies})

    def _do_piece(self, piece: Piece, planned: Plans) -> Delivery:
        delivery, span, began = Delivery(), sizing.extent(piece.gaps), time.monotonic()
        chunks = self._simulate(delivery, piece, planned)
        delivery.seconds = time.monotonic() - began
        block = block_episodes(len(planned.model.queues))
        ends_block = span.stop % block == 0 or span.stop == self.study.manifest.episodes
        if span.start % block == 0 and ends_block and self._is_all(piece.gaps, span):
            delivery.sums += block_sums(self.study.manifest, piece.cell, chunks)
        return delivery

    def _is_all(self, gaps: Gaps, episodes: range) -> bool:
        return all(gaps.get(name) == [episodes] for name in self.study.manifest.policies)

    def _simulate(
        self, delivery: Delivery, piece: Piece, planned: Plans
    ) -> Mapping[str, list[Chunk]]:
        from corridor.simulation.episodes import simulate  # which loads Numba

        (model, plans), seed = planned, self.study.manifest.seed
        chunks: dict[str, list[Chunk]] = {name: [] for name in piece.gaps}
        for name, gaps in piece.gaps.items():
            for episodes in gaps:
                outcome = simulate(model, plans[name], seed, episodes, self.window)
                chunks[name].append(Chunk.held(episodes, outcome))
                delivery.chunks.append(self.encode(piece.cell, name, episodes, outcome))
            if name in piece.detailed:
                delivery.details |= self.details(piece.cell, model, plans[name])
        return chunks

    def details(self, cell: int, model: Model, planned: Plan) -> dict[str, bytes]:
        """The report shows those of the first cell."""
        if cell or not self.with_details:
            return {}
        (policy,) = (policy for policy in self.study.policies if policy.name == planned.policy)
        found = encoded_details(model, policy, planned, self.study.manifest.seed)
        return {policy.name: found} if found else {}
