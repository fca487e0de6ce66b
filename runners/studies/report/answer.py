"""The cards at the top of a report: what platooning earns, and what information adds."""

from collections.abc import Collection

import numpy as np

from corridor.arrays import Floats
from corridor.phrases import counted
from corridor.policies.catalogue import BUILT_IN_POLICIES
from runners.estimates import Estimate
from runners.output.amounts import amount, decimals_for, money_unit
from runners.output.drawing.chart import setting
from runners.output.pages.blocks import Block, Card, Cards, Notice
from runners.studies.report.grid import Gain, Grid, worth
from runners.studies.sentences.advice import (
    about_empty_start,
    about_free_merging,
)
from runners.studies.sentences.counts import about_flows_of_cell
from runners.studies.sentences.findings import evidence, fuel_saved, left_to_gain, why_few_platoons
from runners.studies.sentences.waiting import spaces_needed
from runners.studies.sentences.worth import about_destinations, about_the_policies, has_no_sender
from runners.studies.statistics.rankings import (
    SUBJECTS,
    StepUp,
    is_baseline,
    leader,
    measured_steps,
    names_routes,
    needs_no_messages,
)
from runners.studies.statistics.statistics import Statistics

NO_INTERVAL = "One episode gives no interval, so this may be chance."


def answer_cards(results: Statistics, cell: int) -> list[Block]:
    measured = {step.subject: (step, gain) for step, gain in measured_steps(results, cell).items()}
    cards = [_earnings(results, cell)] + [
        _worth(results, cell, *measured[subject]) if subject in measured else unmeasured(subject)
        for subject in _subjects(results)
    ]
    reason = why_few_platoons(results, cell)
    return [Notice(reason), Cards(cards)] if reason else [Cards(cards)]


def _subjects(results: Statistics) -> list[str]:
    """The subjects that get a card. Those about destinations need a policy that knows routes."""
    is_tried = names_routes(results.manifest)
    return [name for name, one in SUBJECTS.items() if is_tried or not one.information.knows_routes]


def _asks(subject: str) -> str:
    return f"That asks carriers for {SUBJECTS[subject].asks}."


def remarks(results: Statistics, cell: int) -> list[Block]:
    return [
        about_the_policies(results, cell),
        about_destinations(results),
        _best(results, cell),
        left_to_gain(results),
        fuel_saved(results, cell),
        spaces_needed(results, cell),
        about_free_merging(results, cell),
        about_empty_start(results, cell),
        about_flows_of_cell(results, cell),
    ]


def _worth(results: Statistics, cell: int, step: StepUp, difference: Estimate) -> Card:
    meaning, title = SUBJECTS[step.subject].meaning, f"{step.subject} add"
    if has_no_sender(results, step):
        meaning = "One hub has no one to hear from. By its method alone"
    text = f"{meaning}, {evidence(results, step.policy, step.other, cell)}. {_asks(step.subject)}"
    if difference.sign < 0:
        judged = "The policy loses, not the information: see below."
        return Card(title, "Nothing", "under these policies", text, judged)
    unit = money_unit(results.manifest.cell_scenario(cell))
    return Card(title, *_figure(difference, unit, "+"), text, verdict(difference))


def unmeasured(subject: str) -> Card:
    structure = SUBJECTS[subject].information
    group = "routed" if structure.knows_routes else "best"
    text = f"That takes a {structure} policy and one that knows less: try --policies {group}."
    return Card(f"{subject} add", "Not measured", "", text)


def verdict(difference: Estimate) -> str:
    if difference.ci95 is None:
        return NO_INTERVAL
    if difference.ci95 == (0, 0):
        return "No difference in any episode."
    return {
        1: "A clear gain: it exceeds its 95% interval.",
        -1: "A clear loss: it exceeds its 95% interval.",
        0: "No clear difference: it is within its 95% interval.",
    }[difference.sign]


def _earnings(results: Statistics, cell: int) -> Card:
    summaries = results.summary(cell)
    policy = leader(results, cell).name
    profit, unit = summaries[policy].profit, money_unit(results.manifest.cell_scenario(cell))
    text, added = f"{under(results, policy)}.", None
    if policy != "immediate" and "immediate" in summaries:
        added = results.difference(policy, "immediate", cell)
    if added:
        text += f" Waiting adds {amount(added)} to what trucks save by never waiting."
    judged = verdict(added or profit) if profit.mean else ""
    return Card("Platooning earns", *_figure(profit, unit), text, judged)


def _figure(value: Estimate, unit: str, sign: str = "") -> tuple[str, str]:
    """A card's large number, and the margin and unit that follow it."""
    mean, plus_minus, margin = amount(value).partition(" ±")
    if value.mean > 0:
        mean = sign + mean
    return mean, f"{plus_minus}{margin} {unit}".strip()


def under(results: Statistics, policy: str) -> str:
    if needs_no_messages(results.manifest, policy) and not is_baseline(policy):
        return f"Under {policy}, with no communication between hubs"
    return f"Under {policy}"


def _best(results: Statistics, cell: int) -> str:
    """A sentence that compares the two best policies, unless a card already does."""
    summaries = results.summary(cell)
    best, *rest = sorted(summaries, key=lambda name: -summaries[name].profit.mean)
    difference = results.difference(best, rest[0], cell) if rest else None
    if difference is None or not any(each.profit.mean for each in summaries.values()):
        return ""
    if any({step.policy, step.other} == {best, rest[0]} for step in measured_steps(results, cell)):
        return ""
    lead = evidence(results, best, rest[0], cell)
    return f"Of the two policies that earn most, {lead}. {verdict(difference)}"


def glossary(policies: Collection[str]) -> str:
    known = "; ".join(
        f"{name} {entry.description}"
        for name, entry in BUILT_IN_POLICIES.items()
        if name in policies
    )
    return f"The policies: {known}." if known else ""


def sweep_cards(results: Statistics, grid: Grid) -> Cards:
    policy = grid.leader
    profits = grid.profits[policy]
    text = f"{under(results, policy)}.{_extremes(results, grid, profits)}"
    cards = [Card("Platooning earns", _range(profits), grid.unit, text, _clear_cells(profits))]
    gains = {gain.subject: gain for gain in grid.gains if _has_figures(gain.money)}
    for subject in _subjects(results):
        cards.append(
            _gain(results, grid, gains[subject]) if subject in gains else unmeasured(subject)
        )
    return Cards(cards)


def _gain(results: Statistics, grid: Grid, gain: Gain) -> Card:
    share = f" ({_range(worth(gain.percent), '+', 1)}%)" if _has_figures(gain.percent) else ""
    return Card(
        f"{gain.subject} add",
        _range(worth(gain.money), "+"),
        grid.unit,
        f"{SUBJECTS[gain.subject].meaning}: {gain.compared('against')}{share}. "
        + _asks(gain.subject)
        + _extremes(results, grid, gain.money),
        _clear_cells(gain.money, "a loss by the informed policy"),
    )


def _has_figures(rows: Floats) -> bool:
    return bool(np.isfinite(rows[:, 0]).any())


def _range(rows: Floats, sign: str = "", decimals: int | None = None) -> str:
    low, high = np.nanmin(rows[:, 0]), np.nanmax(rows[:, 0])
    decimals = decimals_for(max(-low, high)) if decimals is None else decimals
    return " to ".join(dict.fromkeys(f"{end:{sign}z,.{decimals}f}" for end in (low, high)))


def _extremes(results: Statistics, grid: Grid, rows: Floats) -> str:
    least, most = int(np.nanargmin(rows[:, 0])), int(np.nanargmax(rows[:, 0]))
    if least == most:
        return ""
    high, low = ({key: results.cells[at][key] for key in grid.varied} for at in (most, least))
    return f"\nThe amount is highest at {setting(high)}, and lowest at {setting(low)}."


def _clear_cells(rows: Floats, loss: str = "a clear loss") -> str:
    """In how many cells the interval lies above zero, below it, and around it."""
    _, low, high = rows[np.isfinite(rows[:, 0])].T
    if np.isnan(low).all():
        return NO_INTERVAL
    gains, losses = int((low > 0).sum()), int((high < 0).sum())
    counts = {
        "a clear gain": gains,
        loss: losses,
        "no clear difference": len(low) - gains - losses,
    }
    found = ", ".join(f"{what} in {count:,}" for what, count in counts.items() if count)
    return f"By its 95% interval, {found} of {counted(len(low), 'cell')}."
