"""The answer for one cell: what platooning earns, what information adds, and the tables."""

from collections.abc import Callable, Collection, Iterator, Mapping

from corridor.scenario.schema import Scenario
from runners.report.blocks import Block, Card, Cards, Notice, Table
from runners.report.drawing.palette import Look
from runners.statistics.estimates import Estimate
from runners.statistics.sentences import (
    amount,
    decimals_for,
    evidence,
    left_to_gain,
    per_episode,
    steps_up,
    why_few_platoons,
)
from runners.statistics.statistics import Statistics
from runners.statistics.summaries import Summary

DECENTRALIZED = ("two-hub", "single-hub", "cooperative")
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
}


def leading_policy(policies: Collection[str]) -> str:
    """The one that stands for platooning itself: if possible, one that needs no communication."""
    others = [name for name in policies if name != "immediate"]
    return next(name for name in (*DECENTRALIZED, *others, *policies) if name in policies)


def money_unit(scenario: Scenario) -> str:
    return f"{scenario.currency} {per_episode(scenario)}"


def answer(results: Statistics, cell: int) -> list[Block]:
    summaries = results.summary(cell)
    cards = [_earnings(results, cell)]
    for subject, policy, other in steps_up(summaries):
        difference = results.difference(policy, other, cell) if policy and other else None
        if policy and other and difference:
            unit = money_unit(results.manifest.cell_scenario(cell))
            meaning = MEANING[subject]
            if subject == "Announcements" and len(results.scenario.hubs) == 1:
                meaning = "One hub has no one to hear from. By its method alone"
            text = f"{meaning}, {evidence(results, policy, other, cell)}."
            cards.append(
                Card(f"{subject} add", *_figure(difference, unit, "+"), text, verdict(difference))
            )
        else:
            cards.append(unmeasured(subject))
    blocks: list[Block] = [Cards(cards), _best(results, cell), left_to_gain(results)]
    if reason := why_few_platoons(results, cell):
        blocks.insert(0, Notice(reason))
    return blocks


def unmeasured(subject: str) -> Card:
    informed = "distributed" if subject == "Announcements" else "centralized"
    text = f"That takes results of {informed} and of a policy that knows less, such as two-hub."
    return Card(f"{subject} add", "Not measured", "", text)


def verdict(difference: Estimate) -> str:
    if difference.ci95 is None:
        return "One episode gives no interval, so this may be chance."
    if difference.ci95 == (0, 0):
        return "No difference in any episode."
    return {
        1: "A clear gain: it exceeds its 95% interval.",
        -1: "A clear loss: it exceeds its 95% interval.",
        0: "No clear difference: it is within its 95% interval.",
    }[difference.sign]


def _earnings(results: Statistics, cell: int) -> Card:
    summaries = results.summary(cell)
    policy = leading_policy(summaries)
    profit, unit = summaries[policy].profit, money_unit(results.manifest.cell_scenario(cell))
    text, judged = f"{under(policy)}.", profit
    if policy != "immediate" and "immediate" in summaries:
        judged = results.difference(policy, "immediate", cell) or profit
    if judged is not profit:
        text += f" Waiting adds {amount(judged)} to what trucks save by never waiting."
    return Card(
        "Platooning earns", *_figure(profit, unit), text, verdict(judged) if profit.mean else ""
    )


def _figure(value: Estimate, unit: str, sign: str = "") -> tuple[str, str]:
    mean, plus_minus, margin = amount(value).partition(" ±")
    return sign * (value.mean > 0) + mean, f"{plus_minus}{margin} {unit}".strip()


def under(policy: str) -> str:
    return f"Under {policy}" + ", with no communication between hubs" * (policy in DECENTRALIZED)


def _best(results: Statistics, cell: int) -> str:
    """The two policies that earn most, unless a card has compared them."""
    summaries = results.summary(cell)
    best, *rest = sorted(summaries, key=lambda name: -summaries[name].profit.mean)
    difference = results.difference(best, rest[0], cell) if rest else None
    if difference is None or not any(each.profit.mean for each in summaries.values()):
        return ""
    if any({best, rest[0]} == {policy, other} for _, policy, other in steps_up(summaries)):
        return ""
    lead = evidence(results, best, rest[0], cell)
    return f"Of the two policies that earn most, {lead}. {verdict(difference)}"


def glossary(policies: Collection[str]) -> str:
    known = "; ".join(f"{name} {text}" for name, text in KNOWS.items() if name in policies)
    return known and f"The policies: {known}."


def policy_table(results: Statistics, cell: int, looks: Mapping[str, Look]) -> Table:
    summaries = results.summary(cell).values()
    columns = dict(_columns(results, cell))
    note = "± is a 95% interval, paired for a loss, as all policies meet the same trucks. "
    return Table(
        ["Policy", *columns],
        [[each.name, *(entry(each) for entry in columns.values())] for each in summaries],
        note * any(each.profit.ci95 for each in summaries) + glossary(results.summary(cell)),
        looks=looks,
    )


def _columns(results: Statistics, cell: int) -> Iterator[tuple[str, Callable[[Summary], str]]]:
    def shown(value: float | None, form: str) -> str:
        return "" if value is None else format(value, form)

    def loss(each: Summary) -> str:
        assert reference is not None
        found = results.loss_percent(each.name, reference, cell)
        return amount(found, 2) if found and each.name != reference else ""

    def share(each: Summary) -> str:
        found = results.share_of_bound(each.name)
        return amount(found.scaled(100), 2) if found else ""

    summaries, reference = results.summary(cell).values(), results.reference
    scenario = results.manifest.cell_scenario(cell)
    decimals = decimals_for(max(abs(each.profit.mean) for each in summaries) / 10)
    if any(each.episodes < results.manifest.episodes for each in summaries):
        yield "Episodes", lambda each: f"{each.episodes:,}"
    per = per_episode(scenario).replace(" ", "\N{NO-BREAK SPACE}")
    yield f"Profit, {scenario.currency} {per}", lambda each: amount(each.profit, decimals)
    if reference in results.summary(cell):
        yield f"Loss against {reference}, %", loss
    if results.bound:
        yield "Share of the hindsight bound, %", share
    yield "Mean platoon size", lambda each: shown(each.mean_platoon_size, ".2f")
    yield "Trucks that follow", lambda each: shown(each.follower_share, ".1%")
    yield "Mean wait, min", lambda each: shown(each.mean_wait_minutes, ".1f")
    yield "Longest wait, min", lambda each: f"{round(each.longest_wait_minutes, 1):,g}"
    yield (
        f"Messages {per}",
        lambda each: f"{(each.platoon_messages + each.announcement_messages) / each.episodes:,.0f}",
    )


def hub_table(results: Statistics, cell: int) -> Table:
    summaries, scenario = results.summary(cell), results.manifest.cell_scenario(cell)
    rows = [
        [f"{number}. {hubs[0].name}", *(amount(hub.profit) for hub in hubs)]
        for number, hubs in enumerate(
            zip(*(one.hubs for one in summaries.values()), strict=True), 1
        )
    ]
    return Table(["Hub", *summaries], rows, folded=f"Profit at each hub, {money_unit(scenario)}")
