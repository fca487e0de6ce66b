"""The answer for one cell: what platooning earns, and what information adds."""

from collections.abc import Collection

from runners.report.blocks import Block, Card, Cards, Notice
from runners.sentences.amounts import amount, money_unit
from runners.sentences.empty_start import about_empty_start
from runners.sentences.findings import (
    evidence,
    fuel_saved,
    leader,
    left_to_gain,
    why_few_platoons,
)
from runners.sentences.structures import BASELINES, SUBJECTS, StepUp, is_silent
from runners.sentences.worth import about_the_policies, is_moot, measured_steps
from runners.statistics.estimates import Estimate
from runners.statistics.statistics import Statistics

NO_INTERVAL = "One episode gives no interval, so this may be chance."
MEANING = {
    "Announcements": "When each hub tells the next what it has released",
    "Full schedules": "When hubs know the trucks' schedules and routes",
}
KNOWS = {
    "immediate": "never waits",
    "periodic": "follows a timetable",
    "single-hub": "sees only its own queue",
    "two-hub": "sees its queue and when trucks last came from the hub before",
    "cooperative": "sees what two-hub does, and has regard for the hubs ahead",
    "distributed": "is told what the hub before has released",
    "distributed-robust": "is told what the hub before has released, and allows for delays",
    "centralized": "knows the schedules and routes of the trucks that are near",
    "cooperative-distributed": "is told what distributed is, and has regard for the hubs ahead",
    "cooperative-centralized": "knows what centralized does, and has regard for the hubs ahead",
}


def answer_cards(results: Statistics, cell: int) -> list[Block]:
    measured = {step.subject: (step, gain) for step, gain in measured_steps(results, cell).items()}
    cards = [_earnings(results, cell)] + [
        _worth(results, cell, *measured[subject]) if subject in measured else unmeasured(subject)
        for subject in SUBJECTS
    ]
    reason = why_few_platoons(results, cell)
    return [Notice(reason), Cards(cards)] if reason else [Cards(cards)]


def remarks(results: Statistics, cell: int) -> list[Block]:
    return [
        about_the_policies(results, cell),
        _best(results, cell),
        left_to_gain(results),
        fuel_saved(results, cell),
        about_empty_start(results, cell),
    ]


def _worth(results: Statistics, cell: int, step: StepUp, difference: Estimate) -> Card:
    meaning, title = MEANING[step.subject], f"{step.subject} add"
    if is_moot(results, step):
        meaning = "One hub has no one to hear from. By its method alone"
    text = f"{meaning}, {evidence(results, step.policy, step.other, cell)}."
    if difference.sign < 0:
        judged = "The policy loses, not the information: see below."
        return Card(title, "Nothing", "under these policies", text, judged)
    unit = money_unit(results.manifest.cell_scenario(cell))
    return Card(title, *_figure(difference, unit, "+"), text, verdict(difference))


def unmeasured(subject: str) -> Card:
    text = f"That takes a {SUBJECTS[subject]} policy and one that knows less: try --policies best."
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
    return sign * (value.mean > 0) + mean, f"{plus_minus}{margin} {unit}".strip()


def under(results: Statistics, policy: str) -> str:
    is_alone = is_silent(results.manifest, policy) and policy not in BASELINES
    return f"Under {policy}" + ", with no communication between hubs" * is_alone


def _best(results: Statistics, cell: int) -> str:
    """The two policies that earn most, unless a card has compared them."""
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
    known = "; ".join(f"{name} {text}" for name, text in KNOWS.items() if name in policies)
    return known and f"The policies: {known}."
