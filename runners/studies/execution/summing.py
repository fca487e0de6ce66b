"""Has workers sum the cells that were not summed as they were simulated, as after a resume."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import islice

from corridor.engine.work import Engine
from runners.studies.execution.sizing import MANY_BLOCKS
from runners.studies.statistics.cache import PackedSummary, SummaryCache
from runners.studies.statistics.summary_files import summarise_cell
from runners.studies.statistics.sums import BLOCK_ROWS
from runners.studies.store.chunks import Chunks, Store
from runners.studies.store.manifest import Manifest

CELLS_PER_TASK, TASKS_AT_ONCE = 100, 32  # These limit how many files the driver holds in memory.


def unsummed(store: Store, summaries: SummaryCache) -> list[int]:
    """The cells that workers should sum. If cells are too large to send, the driver sums them."""
    if not _cells_per_task(store.manifest):
        return []
    return [cell for cell in range(len(store.manifest.cells)) if cell not in summaries]


def sum_on(engine: Engine, store: Store, cells: Sequence[int], summaries: SummaryCache) -> None:
    manifest = store.manifest
    size = min(_cells_per_task(manifest), math.ceil(len(cells) / engine.cores))

    parts = (cells[first : first + size] for first in range(0, len(cells), size))
    remaining = ((some, store.chunks.portable(some)) for some in parts)
    for _ in range(0, len(cells), size * TASKS_AT_ONCE):
        for found in engine.map(partial(_summarise, manifest), islice(remaining, TASKS_AT_ONCE)):
            summaries.add(found)


def _cells_per_task(manifest: Manifest) -> int:
    rows = manifest.episodes * len(manifest.scenario.legs)
    return min(CELLS_PER_TASK, MANY_BLOCKS * BLOCK_ROWS // rows)


def _summarise(manifest: Manifest, part: tuple[Sequence[int], Chunks]) -> dict[int, PackedSummary]:
    cells, chunks = part
    return {
        cell: summarise_cell(manifest, cell, {p: chunks.of(cell, p) for p in manifest.policies})
        for cell in cells
    }
