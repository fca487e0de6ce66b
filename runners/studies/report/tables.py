"""A report's tables: by policy, by hub, by road, and by cell of a sweep."""

from collections.abc import Callable, Iterator, Mapping

from runners.estimates import Estimate
from runners.output.amounts import amount, column_decimals, money_unit, per_episode
from runners.output.drawing.chart import setting
from runners.output.drawing.palette import Look
from runners.output.pages.blocks import HtmlTable
from runners.studies.report.answer import glossary
from runners.studies.report.grid import Grid
from runners.studies.statistics.rankings import hubs_by_policy, leader, losses, percents_of_bound
from runners.studies.statistics.statistics import Statistics
from runners.studies.statistics.summaries import Summary
from runners.studies.store.folder import ROAD_SUMMARY

MOST_CELLS = 150  # of a sweep
MOST_ROWS = 15  # of a network's hubs, and of its roads
MOST_HUBS = 100  # in the table of spaces


def policy_table(results: Statistics, cell: int, looks: Mapping[str, Look]) -> HtmlTable:
    summaries = results.summary(cell).values()
    columns = dict(_columns(results, cell))
    note = ""
    if any(each.profit.ci95 for each in summaries):
        note = "± is a 95% interval, paired for a loss, as all policies meet the same trucks. "
    return HtmlTable(
        ["Policy", *columns],
        [[each.name, *(entry(each) for entry in columns.values())] for each in summaries],
        note + glossary(results.summary(cell)),
        looks=looks,
    )


def _columns(results: Statistics, cell: int) -> Iterator[tuple[str, Callable[[Summary], str]]]:
    def shown(value: float | None, form: str) -> str:
        return "" if value is None else format(value, form)

    def percent(by_policy: Mapping[str, Estimate]) -> Callable[[Summary], str]:
        return lambda each: amount(by_policy[each.name], 2) if each.name in by_policy else ""

    summaries, reference = results.summary(cell).values(), results.reference
    scenario = results.manifest.cell_scenario(cell)
    decimals = column_decimals(each.profit for each in summaries)
    if any(each.episodes < results.manifest.episodes for each in summaries):
        yield "Episodes", lambda each: f"{each.episodes:,}"
    per = per_episode(scenario).replace(" ", "\N{NO-BREAK SPACE}")
    yield f"Profit, {scenario.currency} {per}", lambda each: amount(each.profit, decimals)
    if reference in results.summary(cell):
        yield f"Loss against {reference}, %", percent(losses(results, cell))
    if results.bound:
        yield "Share of the hindsight bound, %", percent(percents_of_bound(results))
    yield "Mean platoon size", lambda each: shown(each.mean_platoon_size, ".2f")
    yield "Trucks that follow", lambda each: shown(each.follower_share, ".1%")
    yield "Mean wait, min", lambda each: shown(each.mean_wait_minutes, ".1f")
    yield "Longest wait, min", lambda each: f"{round(each.longest_wait_minutes, 1):,g}"
    yield f"Messages {per}", lambda each: f"{each.announcement_messages / each.episodes:,.0f}"


def fuel_table(results: Statistics, cell: int, looks: Mapping[str, Look]) -> HtmlTable:
    summaries, per = results.summary(cell), per_episode(results.manifest.cell_scenario(cell))
    forms = {
        "Kilometres as a follower, %": (100, 1),
        "Fuel saved, %": (100, 2),
        f"Litres saved {per}": (1, None),
        f"Tonnes of CO2 saved {per}": (1, None),
    }
    by_figure = zip(*(summary.fuel for summary in summaries.values()), strict=True)
    columns = {
        heading: [amount(one.scaled(factor), decimals) if one else "" for one in some]
        for (heading, (factor, decimals)), some in zip(forms.items(), by_figure, strict=True)
        if any(some)
    }
    note = "Fuel is saved against the same trucks driving alone."
    if len(columns) < len(forms):
        note += " The keys litres_per_100_km and co2_kg_per_litre add litres and tonnes."
    rows = list(zip(summaries, *columns.values(), strict=True))
    return HtmlTable(["Policy", *columns], rows, note, looks=looks)


def hub_table(results: Statistics, cell: int) -> HtmlTable:
    """A corridor's hubs in their order, or those of a network that earn most."""
    scenario, first = results.manifest.cell_scenario(cell), leader(results, cell)
    by_policy, title = hubs_by_policy(scenario, results.summary(cell), first), "Profit at each hub"
    rows = [
        [f"{number}. {hubs[0].name}", *(amount(hub.profit) for hub in hubs)]
        for number, hubs in enumerate(zip(*by_policy.values(), strict=True), 1)
    ]
    if scenario.network:
        rows, title = rows[:MOST_ROWS], f"The hubs that earn most under {first.name}"
    return HtmlTable(["Hub", *by_policy], rows, folded=f"{title}, {money_unit(scenario)}")


def spaces_table(results: Statistics, cell: int) -> HtmlTable:
    """The spaces that each hub needs: a corridor's in their order, or a network's fullest first."""
    scenario, first = results.manifest.cell_scenario(cell), leader(results, cell)
    with_waiting = {name: one for name, one in results.summary(cell).items() if one.most_waiting}
    by_policy = hubs_by_policy(scenario, with_waiting, first)
    hubs = list(zip(*by_policy.values(), strict=True))
    if scenario.network:
        at = list(by_policy).index(first.name)
        hubs.sort(key=lambda row: -(row[at].most_waiting_95 or 0))
    rows = [
        [row[0].name, *(f"{hub.most_waiting_95:,} ({hub.most_waiting:,})" for hub in row)]
        for row in hubs[:MOST_HUBS]
    ]
    note = (
        "The first figure suffices in 95% of the episodes. In brackets is the most that ever "
        "waited at once, for all the hub's roads together."
    )
    if len(hubs) > MOST_HUBS:
        note += f" These are the first {MOST_HUBS} hubs; --json has them all."
    return HtmlTable(["Hub", *by_policy], rows, note, folded="The spaces that each hub needs")


def road_table(results: Statistics, cell: int) -> HtmlTable:
    summary, scenario = leader(results, cell), results.manifest.cell_scenario(cell)
    roads = sorted(summary.roads, key=lambda road: -road.profit.mean)[:MOST_ROWS]
    assert scenario.network
    names = {
        leg: f"{road.name}: " if road.name else ""
        for leg, road in zip(scenario.legs, scenario.network.leg_roads, strict=True)
    }
    trucks, profit = f"Trucks {per_episode(scenario)}", f"Profit, {money_unit(scenario)}"
    rows = [
        [
            f"{names[road.leg]}{road.name} to {road.leg.to}",
            f"{road.leg.km:,.1f}",
            f"{road.trucks_per_episode:,.1f}",
            f"{road.follower_share:.1%}",
            f"{road.mean_wait_minutes:.1f}",
            amount(road.profit),
        ]
        for road in roads
        if road.leg and road.trucks_per_episode
    ]
    return HtmlTable(
        ["Road", "km", trucks, "Trucks that follow", "Mean wait, min", profit],
        rows,
        f"Once the run is finished, {ROAD_SUMMARY} has every road under every policy.",
        folded=f"The roads that earn most under {summary.name}",
    )


def cell_table(results: Statistics, grid: Grid) -> HtmlTable:
    rows = []
    for cell, values in enumerate(results.cells[:MOST_CELLS]):
        summaries = results.summary(cell)
        profits = (summaries.get(name) for name in results.policies)
        rows.append([setting(values), *(amount(one.profit) if one else "" for one in profits)])
    note = ""
    if len(results.cells) > MOST_CELLS:
        note = f"These are the first {MOST_CELLS} cells; summary.csv has them all."
    return HtmlTable(
        ["Cell", *results.policies],
        rows,
        note,
        folded=f"Profit in each cell, {grid.unit}",
    )
