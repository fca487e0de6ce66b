"""summary.csv and summary-roads.csv. Workers can make a cell's lines, to spare the driver."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from runners.estimates import Estimate
from runners.output.files import write_whole
from runners.output.text import csv_chunks
from runners.studies.statistics.cache import PackedSummary, SummaryCache
from runners.studies.statistics.exports import estimates_of
from runners.studies.statistics.fuel import Fuel, Savings
from runners.studies.statistics.geojson import write_study_geojson
from runners.studies.statistics.statistics import Statistics
from runners.studies.statistics.summaries import FIGURES, HUB_FIGURES, cell_statistics
from runners.studies.store.chunks import Chunk, Chunks, Contents
from runners.studies.store.folder import ROAD_SUMMARY, SUMMARY
from runners.studies.store.manifest import Manifest

Rows = Callable[[Statistics, int], Iterator[list[object]]]


def write_summaries(
    results: Statistics, folder: Path, summaries: SummaryCache | None = None
) -> None:
    """Write these files and a network's GeoJSON afresh. `summaries` may hold finished lines."""

    def lines(header: list[str], rows: Rows, field: str) -> Iterator[bytes]:
        yield from csv_chunks([header])
        for cell in range(len(results.cells)):
            made = summaries.get(cell, field) if summaries else b""
            if made:
                yield made
            else:
                yield from csv_chunks(rows(results, cell))

    header = _summary_header(results)
    write_whole(folder / SUMMARY, lines(header, _summary_rows, "summary_lines"))
    if results.scenario.network:
        header = _road_header(results)
        write_whole(folder / ROAD_SUMMARY, lines(header, _road_rows, "road_lines"))
        write_study_geojson(results, folder)


def summarise_cell(
    manifest: Manifest, cell: int, chunks: Mapping[str, Sequence[Chunk]]
) -> PackedSummary:
    """A cell's statistics and CSV lines. `chunks` must hold all of its episodes."""
    statistics = cell_statistics(manifest, cell, chunks)
    results = Statistics(Contents(manifest, Chunks(), []), unpacked={cell: statistics})
    lines = b"".join(csv_chunks(_summary_rows(results, cell)))
    roads = b"".join(csv_chunks(_road_rows(results, cell))) if manifest.scenario.network else b""
    return PackedSummary.of(statistics)._replace(summary_lines=lines, road_lines=roads)


def _summary_header(results: Statistics) -> list[str]:
    estimated = ["profit", "loss", "loss_percent"]
    if results.bound:
        estimated.append("share_of_bound")
    figures = ["policy", "episodes", *_headings(estimated), *FIGURES]
    about = ["cell", "loss_against", "currency", "scenario", "source"]
    last = [*_headings(Fuel._fields), *_hub_figures(results.manifest)]
    if results.manifest.ever_sets("follower_saving_per_hour"):
        last += _headings(f"{name}_savings" for name in Savings._fields)
    return [*results.manifest.axes, *figures, *about, *last]


def _hub_figures(manifest: Manifest) -> Sequence[str]:
    """The columns on waiting trucks. Version 0.1.0 had none, and its folders stay without."""
    return () if manifest.product_version == "0.1.0" else HUB_FIGURES


def _summary_rows(results: Statistics, cell: int) -> Iterator[list[object]]:
    """A row for each policy that has episodes."""
    scenario = results.scenario
    about = cell, results.reference, scenario.currency, scenario.name, scenario.source
    for policy, summary in results.summary(cell).items():
        row: list[object] = [*results.cells[cell].values(), policy, summary.episodes]
        row += _ends(estimates_of(results, policy, cell).values())
        row += [getattr(summary, name) for name in FIGURES]
        row += [*about, *_ends(summary.fuel)]
        row += [getattr(summary, name) for name in _hub_figures(results.manifest)]
        if summary.savings and results.manifest.ever_sets("follower_saving_per_hour"):
            row += _ends(summary.savings)
        yield row


def _road_header(results: Statistics) -> list[str]:
    keys = [*results.manifest.axes, "policy", "from", "to", "km", "episodes"]
    return [*keys, *_headings(["profit"]), *FIGURES, "cell", "currency"]


def _road_rows(results: Statistics, cell: int) -> Iterator[list[object]]:
    for policy, summary in results.summary(cell).items():
        for road in summary.roads:
            row = [*results.cells[cell].values(), policy, *(road.leg or ()), road.episodes]
            figures = [*_ends([road.profit]), *(getattr(road, name) for name in FIGURES)]
            yield [*row, *figures, cell, results.scenario.currency]


def _headings(names: Iterable[str]) -> list[str]:
    return [f"{name}_{end}" for name in names for end in ("mean", "ci_low", "ci_high")]


def _ends(estimates: Iterable[Estimate | None]) -> list[float | None]:
    ends: list[float | None] = []
    for estimate in estimates:
        if estimate is None:
            ends += [None, None, None]
        else:
            ends += [estimate.mean, *(estimate.ci95 or (None, None))]
    return ends
