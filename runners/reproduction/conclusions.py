"""A reproduction's conclusions: as text, as JSON, and as a page with the paper's figures."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from corridor.phrases import counted
from runners.estimates import Estimate
from runners.output.amounts import amount
from runners.output.drawing.chart import ENDS, ends, write_table
from runners.output.text import columns, paragraph
from runners.reproduction.claims import DECENTRALIZED, Check, Claim, Verdict
from runners.reproduction.studies import CLAIMS, POLICIES, VARIED, Reproduction
from runners.studies.results import Results
from runners.studies.sentences.findings import evidence
from runners.studies.statistics.exports import about
from runners.studies.statistics.statistics import cell_model

CAVEAT = (
    "The paper's truck counts are not available. The demand of e4 is illustrative, and its level "
    "was chosen so that the decentralized loss lands near the paper's 8%. Agreement with that "
    "figure is therefore no independent confirmation."
)
METHOD = (
    "A claim holds if the whole paired 95% interval is on its side, and does not hold if all of it "
    "is on the other. Otherwise it is unsettled, and more --episodes may settle it."
)
DEMAND = "Not in the paper: the loss against centralized, in %, as demand changes."
HEADER = ("Measured", "Value", "95% interval", "Claim", "Verdict")


def count_of_verdicts(claims: Sequence[Claim]) -> str:
    counts = Counter(claim.verdict for claim in claims)
    return (
        f"Claims that hold: {counts[Verdict.HOLDS]} of {len(claims)}. Not holding: "
        f"{counts[Verdict.FAILS]}. Unsettled: {counts[Verdict.UNSETTLED]}."
    )


def _facts(reproduction: Reproduction) -> str:
    manifest = reproduction.hourly.manifest
    episodes = counted(manifest.episodes, "episode")
    return f"Johansson et al., arXiv:2311.06604, section VI: {episodes}, seed {manifest.seed}."


def _row(check: Check) -> list[str]:
    value, unit = check.value, "%" if check.unit == "%" else ""
    interval = "{:z.2f} to {:z.2f}".format(*value.ci95) if value.ci95 else "none"
    return [check.measure, f"{value.mean:z.2f}{unit}", interval, check.wanted + unit, check.verdict]


def _by_demand(demand: Results) -> Iterator[tuple[float, float, dict[str, Estimate | None]]]:
    """The scale, the mean trucks an hour through a hub, and each policy's loss."""
    for cell, values in enumerate(demand.cells):
        queues = cell_model(demand, cell).queues
        losses = {name: demand.loss_percent(name, POLICIES[-1], cell) for name in POLICIES[:-1]}
        yield values["demand_scale"], float(np.mean([queue.flow for queue in queues])), losses


def _demand_rows(demand: Results) -> list[list[str]]:
    rows = [["demand_scale", "Trucks an hour at a hub", *POLICIES[:-1]]]
    for scale, flow, losses in _by_demand(demand):
        amounts = (amount(loss, 2) if loss else "-" for loss in losses.values())
        rows.append([f"{scale:g}", f"{flow:.0f}", *amounts])
    return rows


def _under_noise(noise: Results) -> str:
    cell = len(noise.cells) - 1
    found = evidence(noise, "distributed", DECENTRALIZED[0], cell)
    minutes = noise.cells[cell]["travel_time_sd_minutes"]
    return f"Not in the paper: at a travel-time deviation of {minutes:g} minutes, {found}."


def as_text(reproduction: Reproduction, claims: Sequence[Claim]) -> str:
    header, *lines = columns([HEADER, *(_row(check) for one in claims for check in one.checks)])
    rows = iter(lines)
    blocks = [
        [reproduction.hourly.scenario.name, *paragraph(_facts(reproduction))],
        [f"  {header}"],
    ]
    for number, claim in enumerate(claims, 1):
        blocks.append(
            paragraph(f"{number}. {claim.text}") + [f"  {next(rows)}" for _ in claim.checks]
        )
    blocks += [
        paragraph(f"{count_of_verdicts(claims)} {METHOD}"),
        paragraph(CAVEAT),
        paragraph(DEMAND) + columns(_demand_rows(reproduction.demand)),
        paragraph(_under_noise(reproduction.noise)),
    ]
    return "\n\n".join("\n".join(block) for block in blocks)


def as_dict(reproduction: Reproduction, claims: Sequence[Claim]) -> dict[str, Any]:
    def checked(check: Check) -> dict[str, Any]:
        about = {"measure": check.measure, "unit": check.unit, "wanted": check.wanted}
        return about | check.value.as_dict() | {"verdict": check.verdict}

    return about(reproduction.hourly.manifest, reproduction.hourly.engine) | {
        "caveat": CAVEAT,
        "claims": [
            {"claim": one.text, "verdict": one.verdict, "checks": list(map(checked, one.checks))}
            for one in claims
        ],
        "demand": [
            {
                "demand_scale": scale,
                "trucks_per_hour": flow,
                "loss_percent": {name: loss and loss.as_dict() for name, loss in losses.items()},
            }
            for scale, flow, losses in _by_demand(reproduction.demand)
        ],
    }


def write_claims(claims: Sequence[Claim], folder: Path) -> None:
    rows = [
        (claim.text, check.measure, check.unit, *ends(check.value), check.wanted, check.verdict)
        for claim in claims
        for check in claim.checks
    ]
    write_table(folder / CLAIMS, [("claim", "measure", "unit", *ENDS, "wanted", "verdict"), *rows])


def write_page(reproduction: Reproduction, claims: Sequence[Claim], folder: Path) -> Path:
    from runners.output.drawing import palette
    from runners.output.pages.blocks import Block, Code, HtmlTable, Notice, Page, Section
    from runners.output.pages.publishing import publish
    from runners.studies.report.answer import glossary
    from runners.studies.report.charts import hourly  # which loads Matplotlib
    from runners.studies.report.charts.sweeps import axis_chart
    from runners.studies.report.grid import Grid
    from runners.studies.report.repeat import scenario_toml

    scenario, manifest = reproduction.hourly.scenario, reproduction.hourly.manifest
    model, looks = cell_model(reproduction.hourly), palette.looks(POLICIES)
    totals = hourly.totals_of(reproduction.hourly, 0)
    leaving, noise, demand = (
        replace(axis_chart(results, Grid(results), key, 0, looks), name=f"sweep-{name}")
        for (name, vary), results in zip(VARIED.items(), reproduction, strict=True)
        for key in vary
    )
    judged: list[Block] = [
        f"{count_of_verdicts(claims)} {METHOD}",
        Notice(CAVEAT),
        glossary(POLICIES),
    ]
    for number, claim in enumerate(claims, 1):
        rows, title = list(map(_row, claim.checks)), f"{number}. {claim.text}"
        judged.append(
            HtmlTable(HEADER, rows, title=title, stressed=(Verdict.FAILS, Verdict.UNSETTLED))
        )
    figures = [
        hourly.demand_chart(model),
        hourly.profit_chart(model, totals, looks),
        hourly.size_chart(model, totals, looks),
    ]
    header, *by_demand = _demand_rows(reproduction.demand)
    repeat: list[Block] = [
        Code(
            f"corridor reproduce --episodes {manifest.episodes} --seed {manifest.seed} --out repeat"
        ),
        f"Each study has its own folder ({', '.join(VARIED)}), which corridor report takes too.",
        Code(scenario_toml(scenario), "The resolved scenario"),
    ]
    sections = [
        Section("The paper's claims", judged),
        Section(
            "The paper's figures", [*figures, leaving, noise, _under_noise(reproduction.noise)]
        ),
        Section("More or less demand", [HtmlTable(header, by_demand, title=DEMAND), demand]),
        Section("Repeat this run", repeat),
    ]
    page = Page(
        "The paper's study, repeated",
        scenario.name,
        [scenario.source, _facts(reproduction)],
        sections,
    )
    return publish(page, folder, scenario.name)
