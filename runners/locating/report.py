"""A search's report: the answer, the chosen hubs on the map, and profit by the number of hubs."""

import shlex
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from corridor.locating.candidates import with_only
from corridor.phrases import counted
from corridor.scenario.schema import Scenario
from runners.locating.answer import Findings, hub_set, lost_without, steps_of
from runners.locating.folder import CHOSEN
from runners.locating.sentences import Wording
from runners.locating.tables import HubTables
from runners.output.amounts import money_unit, per_episode, three_digits
from runners.output.drawing import marks
from runners.output.drawing.chart import ENDS, WIDE, Chart, Panel, ends, on_lines, setting, shorten
from runners.output.drawing.palette import INK, MUTED, Look
from runners.output.maps.road_map import RoadFigures, road_map
from runners.output.pages.blocks import Block, Code, HtmlTable, Page, Section
from runners.output.pages.publishing import publish
from runners.studies.report.repeat import SCENARIO, vary_options
from runners.studies.store.manifest import Manifest

BEST, BUSIEST, ALL = Look("#0072b2", "o"), Look("#d55e00", "D"), Look(MUTED, "s", (2.4, 1.2))
NET = Look("#009e73", "^")


def write_report(manifest: Manifest, findings: Findings, folder: Path) -> Path:
    scenario = manifest.scenario
    names = scenario.network.place_names if scenario.network else scenario.hub_names
    page = report_page(manifest, findings)
    return publish(page, folder, scenario.name, [scenario.currency, *names])


def report_page(manifest: Manifest, findings: Findings) -> Page:
    scenario, words = manifest.scenario, Wording(manifest, findings)
    tables = HubTables(manifest, findings)
    header, *compared = tables.comparison()
    by_number, *steps = tables.by_number(between_changes=", ")
    where = _map(scenario, findings) if scenario.network else _corridor(scenario, findings)
    if manifest.axes:
        first = setting(manifest.cells[0])
        where = replace(where, caption=f"{where.caption} The traffic is that at {first}.")
    note = "Each row is the best set found of its size. A swap can drop a hub of the row before."
    if findings.curve_fitting_days < scenario.fitting_episodes:
        fitted = counted(findings.curve_fitting_days, "episode")
        note += f" To save time, the policy is fitted on only {fitted} in all rows but the last."
    advice, lines = words.how_to_use()
    chosen = _hubs(scenario, findings, tables, words)
    sections = [
        Section("The answer", [*words.answer(), where, chosen]),
        Section("Under each setting", _by_cell(tables, words) if findings.cells else []),
        Section("How sure it is", [*words.remarks(), HtmlTable(header, compared), words.method()]),
        Section(
            "More or fewer hubs", [_curve(scenario, findings), HtmlTable(by_number, steps, note)]
        ),
        Section(
            "Use or repeat it", [advice, Code("\n".join(lines)), *_commands(manifest, findings)]
        ),
    ]
    facts = f"{len(findings.steps[-1].hubs)} of {counted(len(findings.trucks), 'candidate')}"
    facts += f", {counted(manifest.episodes, 'episode')}, seed {manifest.seed}."
    return Page("Where to build hubs", scenario.name, [scenario.source, facts], sections)


def _by_cell(tables: HubTables, words: Wording) -> list[Block]:
    header, *rows = tables.by_cell()
    return [HtmlTable(header, rows), *words.about_cells()]


def _map(scenario: Scenario, findings: Findings) -> Chart:
    roads, earnings = {}, defaultdict[str, float](float)
    for leg, (trucks, followers, profit) in zip(scenario.legs, findings.roads, strict=True):
        share = followers / trucks if trucks else None
        roads[leg.origin, str(leg.to)] = RoadFigures(trucks, share, profit)
        earnings[leg.origin] += profit
    chosen, per = with_only(scenario, findings.steps[-1].hubs), per_episode(scenario)
    return road_map(
        chosen,
        roads,
        earnings,
        per=per,
        title="The chosen hubs",
        candidates=findings.trucks,
        lost_without={hub: lost.mean for hub, lost in lost_without(findings).items()},
    )


def _corridor(scenario: Scenario, findings: Findings) -> Chart:
    """A corridor's map is a line, with the share of followers on each road along it."""
    names, chosen = scenario.hub_names, findings.steps[-1].hubs
    lost = {hub: loss.mean for hub, loss in lost_without(findings).items()}
    km = np.cumsum([0, *(leg.km for leg in scenario.legs)])
    shares = [
        100 * followers / trucks if trucks else 0.0 for trucks, followers, _ in findings.roads
    ]

    def draw(axes: Axes) -> None:
        axes.stairs(shares, km, color=BEST.colour, alpha=0.25, fill=True)
        for name, at in zip(names, km.tolist(), strict=False):
            fill = INK if name in chosen else "white"
            axes.plot(at, 0, "o", color=fill, markeredgecolor=INK, clip_on=False, zorder=3)
            if name in chosen:
                place: dict[str, Any] = {
                    "xytext": (0, 7),
                    "textcoords": "offset points",
                    "ha": "center",
                }
                label = on_lines(name, 26, most_lines=2)
                if name in lost:
                    label += f": {three_digits(lost[name])}"
                axes.annotate(label, (at, 0), rotation=90, size=8.5, **place)
        axes.set(xlim=(-0.04 * km[-1], km[-1]), ylim=(0, 100))

    caption = "A filled dot is a chosen hub, and a white one a candidate that was not chosen."
    if lost:
        caption += f" A hub's figure is what would be lost without it, in {money_unit(scenario)}."
    return Chart(
        "map",
        "The chosen hubs",
        caption,
        [Panel("Along the corridor", "km", "Trucks that follow, %", draw)],
        ("hub", "km", "chosen", "follower_percent", "lost_without"),
        [
            (name, at, name in chosen, share, lost.get(name))
            for name, at, share in zip(names, km.tolist(), shares, strict=False)
        ],
    )


def _curve(scenario: Scenario, findings: Findings) -> Chart:
    steps, unit = steps_of(findings, scenario.hours), shorten(money_unit(scenario), 24)
    counts = [len(step.scored.hubs) for step in steps]
    profits = [ends(hub_set(step.scored, findings).profit) for step in steps]
    nets = [ends(step.net) for step in steps]
    busiest, whole = (
        hub_set(one, findings).profit for one in (findings.busiest, findings.all_hubs)
    )

    def curve(look: Look, x: list[int], values: list[tuple[float, float, float]]) -> marks.Curve:
        mean, low, high = np.transpose(values)
        return marks.Curve(look, x, mean, (low, high))

    def draw(lines: list[marks.Curve], axes: Axes) -> None:
        marks.curves(axes, lines)
        marks.number_axis(axes.xaxis, whole=True)
        axes.set_xlim(counts[0] - 0.5, counts[-1] + 0.5)
        marks.from_zero(axes)

    lines = [
        curve(ALL, [counts[0], counts[-1]], [ends(whole)] * 2),
        curve(BEST, counts, profits),
        curve(BUSIEST, counts[-1:], [ends(busiest)]),
    ]
    panels = [Panel("Profit", "Hubs", unit, partial(draw, lines))]
    legend = {"The best found": BEST, "The busiest": BUSIEST, "All candidates": ALL}
    if findings.hub_cost is not None:
        net = partial(draw, [curve(NET, counts, nets)])
        panels.append(Panel("What building gains, after its cost", "Hubs", unit, net))
        legend["After the cost"] = NET
    return Chart(
        "hubs",
        "Profit against the number of hubs",
        "On days that the search never saw. Shading is the 95% interval.",
        panels,
        ("hubs", *(f"{name}_{end}" for name in ("profit", "net_gain") for end in ENDS), "names"),
        [
            (count, *profit, *net, "; ".join(step.scored.hubs))
            for count, profit, net, step in zip(counts, profits, nets, steps, strict=True)
        ],
        legend,
        WIDE,
    )


def _hubs(scenario: Scenario, findings: Findings, tables: HubTables, words: Wording) -> HtmlTable:
    """The terminal's table of the chosen hubs, with more about each."""
    spaces, trucks = scenario.spaces, findings.trucks
    header, *rows = tables.by_hub()
    header += ["Chosen from", f"Trucks {per_episode(scenario)}", "Rank by trucks", "Spaces"]
    for row in rows:
        hub = row[0]
        sizes_without = [len(step.hubs) for step in findings.steps if hub not in step.hubs]
        since = str(sizes_without[-1] + 1) if sizes_without else "kept"
        rank = 1 + sum(other > trucks[hub] * (1 + 1e-9) for other in trucks.values())
        room = f"{spaces[hub]:,}" if hub in spaces else "no limit"
        row += [since, three_digits(trucks[hub]), str(rank), room]
    note = (
        f"{words.about_lost_without()} Chosen from is the number of hubs from which this one is in "
        "every best set, so build those with low numbers first."
    )
    return HtmlTable(header, rows, note.strip(), "The chosen hubs")


def _commands(manifest: Manifest, findings: Findings) -> list[Block]:
    policy = manifest.policies[0]
    if manifest.policy_fingerprints:
        policy = findings.policy_source or "FILE.py:CLASS"
    usual = ["--policy", policy, "--episodes", str(manifest.episodes), "--seed", str(manifest.seed)]
    asked = ["--hubs", str(len(findings.steps[-1].hubs))]
    asked += [word for hub in findings.steps[0].hubs for word in ("--keep", hub)]
    if findings.hub_cost is not None:
        asked += ["--hub-cost", f"{findings.hub_cost:.15g}"]
    if all(cell.search_days == findings.search_days for cell in findings.cells):
        asked += ["--search-days", str(findings.search_days)]
    varied = vary_options(manifest)
    blocks: list[Block] = [f"In this folder, {CHOSEN} is the scenario with only the chosen hubs."]
    if not varied:
        blocks += [
            "This command gives their profit again, with a full report on waits, spaces and "
            "thresholds:",
            Code(shlex.join(["corridor", "run", CHOSEN, *usual, "--out", "chosen"])),
        ]
    elif not manifest.reading_axes:
        sweep = ["corridor", "sweep", CHOSEN, *varied, "--policies", *usual[1:], "--out", "chosen"]
        blocks += ["This command gives their profit under each setting:", Code(shlex.join(sweep))]
    source, text = (
        SCENARIO,
        "This command repeats the search, and makes the same choice on any engine.",
    )
    if manifest.reading_axes:
        source = "SCENARIO"
        keys = " and ".join(manifest.reading_axes)
        text += (
            f" SCENARIO is your own file, with any --set that you gave it: {CHOSEN} and {SCENARIO} "
            f"have their files read already, at the first value of {keys}."
        )
    repeat = ["corridor", "locate", source, *asked, *varied, *usual, "--out", "repeat"]
    blocks += [text, Code(shlex.join(repeat))]
    if manifest.policy_fingerprints or manifest.reward_fingerprint:
        blocks.append("You need your own code too, which the folder does not hold.")
    return blocks
