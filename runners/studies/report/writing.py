"""Puts a result folder's report together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from corridor.model.model import Model
from corridor.phrases import counted, listed_days
from runners.output.amounts import extent, per_episode
from runners.output.drawing import palette
from runners.output.drawing.chart import Chart, setting, shorten
from runners.output.drawing.palette import Look
from runners.output.maps.road_map import RoadFigures, road_map
from runners.output.pages.blocks import Block, Notice, Page, Section
from runners.output.pages.publishing import publish
from runners.studies.report import answer, tables
from runners.studies.report.answer import sweep_cards
from runners.studies.report.charts import hourly, overview
from runners.studies.report.charts.episode import episode_chart
from runners.studies.report.charts.hourly import waits_chart
from runners.studies.report.charts.sweeps import sweep_charts
from runners.studies.report.charts.thresholds import threshold_charts, without_thresholds
from runners.studies.report.grid import Grid
from runners.studies.report.repeat import repeat_section, write_scenario
from runners.studies.report.tables import cell_table
from runners.studies.sentences.advice import lookahead_warnings
from runners.studies.sentences.communication import conditions, what_is_left
from runners.studies.sentences.counts import range_over_samples
from runners.studies.sentences.waiting import about_long_waits, what_a_space_earns
from runners.studies.sentences.worth import about_losses
from runners.studies.statistics.rankings import leader, ranked_hubs, structures
from runners.studies.statistics.statistics import Statistics, cell_model
from runners.studies.store.details import SHOWN_HUBS, Details, read_details


def write_report(results: Statistics, folder: Path) -> Path:
    """Write the page, the figures and the resolved scenario. Returns the page's path."""
    scenario = results.scenario
    write_scenario(scenario, folder)
    page = report_page(results, read_details(folder, results.policies))
    names = [scenario.currency, *results.policies, *scenario.hub_names]
    if network := scenario.network:
        names += [*network.place_names, *(road.name or "" for road in network.roads)]
    return publish(page, folder, scenario.name, names)


def report_page(results: Statistics, details: Sequence[Details]) -> Page:
    manifest, looks = results.manifest, palette.looks(results.policies)
    # The figures of a single cell show the first that has results.
    cell = next((cell for cell in range(len(results.cells)) if results.summary(cell)), 0)
    model = cell_model(results, cell)
    notices = [Notice(text) for text in _notices(results, cell, model)]
    sections = [Section("The answer", notices)]
    if results.summary(cell):
        sections = _answer(results, cell, notices, looks)
    for title, blocks in _in_detail(results, cell, model, details if cell == 0 else [], looks):
        sections.append(Section(title, _of_cell(results, cell, blocks)))
    sources = {one.policy: one.source for one in details}
    sections.append(repeat_section(manifest, sources, results.bound is not None))
    subtitles = [results.scenario.source, *_facts(results, model)]
    return Page("Platooning report", results.scenario.name, subtitles, sections)


def _answer(
    results: Statistics, cell: int, notices: Sequence[Notice], looks: Mapping[str, Look]
) -> list[Section]:
    """The opening sections. A sweep's cover all cells first, and then one cell in detail."""
    cards = answer.answer_cards(results, cell)
    maps = _of_cell(results, cell, [_map(results, cell)] if results.scenario.network else [])
    compared = [*answer.remarks(results, cell), *_comparison(results, cell, looks)]
    if not results.manifest.axes:
        return [Section("The answer", [*notices, *cards, *maps, *compared])]
    grid = Grid(results)
    remarks = [
        *what_is_left(results),
        range_over_samples(results),
        what_a_space_earns(results),
        about_losses(results, grid.steps),
    ]
    remarks.append(answer.glossary(results.policies))
    across: list[Block] = [*sweep_charts(results, grid, cell, looks), cell_table(results, grid)]
    where = f"From here on, the page shows one cell: {setting(results.cells[cell])}."
    return [
        Section("The answer", [*notices, sweep_cards(results, grid), *maps, *remarks]),
        Section("Across the sweep", across),
        Section("One cell in detail", [where, *cards, *_of_cell(results, cell, compared)]),
    ]


def _map(results: Statistics, cell: int) -> Chart:
    """The map of a cell's results, under the policy of the first card."""
    summary, scenario = leader(results, cell), results.manifest.cell_scenario(cell)
    roads = {
        (road.name, str(leg.to)): RoadFigures(
            road.trucks_per_episode, road.follower_share, road.profit.mean
        )
        for road, leg in zip(summary.roads, scenario.legs, strict=True)
    }
    earnings = {place.name: place.profit.mean for place in summary.hubs}
    title = f"Where platooning pays, under {shorten(summary.name, 30)}"
    return road_map(scenario, roads, earnings, per=per_episode(scenario), title=title)


def _facts(results: Statistics, model: Model) -> Iterator[str]:
    manifest, scenario = results.manifest, model.scenario
    km = sum(leg.km for leg in scenario.legs)
    facts = [f"{extent(scenario)} {'of' if scenario.network else 'on'} {km:,.0f} km"]
    if manifest.axes:
        facts.append(counted(len(manifest.cells), "cell"))
    is_days = per_episode(scenario) == "a day" and "hours" not in manifest.axes
    facts += [counted(manifest.episodes, "simulated day" if is_days else "episode")]
    facts += [f"seed {manifest.seed}"]
    if manifest.reward_fingerprint:
        facts.append("with a reward function")
    yield ", ".join(facts) + "."
    yield from conditions(manifest)
    if log := scenario.logged_days:
        yield (
            f"Arrivals are replayed from a log. Policies are fitted on {listed_days(log.fitting)} "
            f"and scored on {listed_days(sorted(log.scoring)[: manifest.episodes])}."
        )


def _notices(results: Statistics, cell: int, model: Model) -> Iterator[str]:
    if results.finished_share == 0:
        yield "No episode is finished yet. Run the command that wrote this folder to go on."
    elif results.finished_share < 1:
        yield (
            f"Unfinished: {int(100 * results.finished_share)}% of the episodes are done, and this "
            "page shows only those. Run the command that wrote this folder to go on."
        )
    if any(structure.announces for structure in structures(results.manifest).values()):
        where = f"At {setting(results.cells[cell])}: " if results.manifest.axes else ""
        other_reward = bool(results.manifest.reward_fingerprint)
        yield from (where + text for text in lookahead_warnings(model, other_reward=other_reward))
    if long_waits := about_long_waits(results, range(len(results.cells))[: tables.MOST_CELLS]):
        yield long_waits
    yield from model.warnings[:3]
    if hidden := len(model.warnings[3:]):
        yield f"corridor check lists {counted(hidden, 'more warning')} about this scenario."


def _comparison(results: Statistics, cell: int, looks: Mapping[str, Look]) -> Iterator[Block]:
    if len(results.summary(cell)) > 1:
        yield overview.overview_chart(results, cell, looks)
    scenario, first = results.manifest.cell_scenario(cell), leader(results, cell)
    yield tables.policy_table(results, cell, looks)
    if first.trucks_per_episode:
        yield tables.fuel_table(results, cell, looks)
    if (hubs := len(ranked_hubs(scenario, first))) > 1:
        yield tables.hub_table(results, cell)
    if first.most_waiting:
        yield tables.spaces_table(results, cell)
    if scenario.network and first.trucks_per_episode:
        yield tables.road_table(results, cell)
    if hubs > SHOWN_HUBS:
        yield overview.hubs_chart(results, cell, looks)


def _in_detail(
    results: Statistics,
    cell: int,
    model: Model,
    details: Sequence[Details],
    looks: Mapping[str, Look],
) -> Iterator[tuple[str, list[Block]]]:
    totals = hourly.totals_of(results, cell)
    day: list[Block] = [hourly.demand_chart(model)]
    if totals:
        day += [hourly.profit_chart(model, totals, looks), hourly.size_chart(model, totals, looks)]
    yield "Hour by hour", day
    road: list[Block] = []
    if details:
        charts = threshold_charts(model, details, looks)
        yield "When hubs release", [*charts, without_thresholds(model, details)]
        road.append(episode_chart(model, details, looks))
    if lacking := ", ".join(sorted(totals.keys() - {one.policy for one in details})):
        road.append(f"The folder holds no thresholds or traced episode here for {lacking}.")
    if totals:
        road.append(waits_chart(model, totals, looks))
    yield "Queues, platoons and waits", road


def _of_cell(results: Statistics, cell: int, blocks: Sequence[Block]) -> list[Block]:
    """The blocks, with each figure of a sweep labelled by the cell that it shows."""
    where = setting(results.cells[cell])
    return [replace(one, where=where) if isinstance(one, Chart) else one for one in blocks]
