"""Results as plain text that fits 80 columns, and the same tables as HTML for a notebook."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from html import escape

from corridor.phrases import counted, listed_days
from corridor.scenario.schema import Scenario
from runners.estimates import Bound, Estimate
from runners.output.amounts import (
    amount,
    column_decimals,
    extent,
    money_unit,
    per_episode,
    three_digits,
)
from runners.output.text import WIDTH, columns, paragraph
from runners.studies.sentences.advice import (
    about_empty_start,
    about_free_merging,
)
from runners.studies.sentences.communication import conditions, what_is_left
from runners.studies.sentences.counts import about_flows_of_cell, range_over_samples
from runners.studies.sentences.findings import (
    bound_sentence,
    fuel_saved,
    left_to_gain,
    sweep_unit,
    why_few_platoons,
)
from runners.studies.sentences.waiting import about_long_waits, what_a_space_earns
from runners.studies.sentences.worth import (
    about_destinations,
    about_losses,
    about_the_policies,
    weighs_what_is_asked,
    worth_of_information,
)
from runners.studies.statistics.rankings import (
    SUBJECTS,
    leader,
    losses,
    measured_steps,
    needs_no_messages,
    percents_of_bound,
    ranked_hubs,
    structures,
)
from runners.studies.statistics.statistics import Statistics
from runners.studies.statistics.summaries import Summary
from runners.studies.store.manifest import Manifest

MOST_SWEEP_ROWS = 120
MOST_HUB_ROWS = 10  # of a network

Column = list[str]  # two lines of heading, then the entries


class TextTable(list[str]):
    """Lines of text that remember their columns, of which the first `left` hold names."""

    def __init__(self, table: Sequence[Column], left: int = 1) -> None:
        super().__init__(columns(list(zip(*table, strict=True)), left))
        self.columns, self.left = table, left


def as_text(results: Statistics) -> str:
    return "\n\n".join("\n".join(block) for block in blocks(results))


def blocks(results: Statistics) -> list[list[str]]:
    """The lines of the heading, and of each table and paragraph."""
    opening = heading(results.manifest, results.engine)
    if results.finished_share < 1:
        done = int(100 * results.finished_share)
        opening += paragraph(f"Unfinished: {done}% of the episodes are done.")
    rest = _sweep(results) if results.manifest.axes else _one_cell(results)
    return [opening, *filter(None, rest)]


def bound_as_text(bound: Bound, manifest: Manifest, engine: str) -> str:
    sentence = bound_sentence(bound, manifest)
    if bound.profit.ci95:
        sentence += " ± is a 95% interval."
    return "\n".join([*heading(manifest, engine), "", *paragraph(sentence)])


def heading(manifest: Manifest, engine: str | None) -> list[str]:
    scenario = manifest.cell_scenario(0)
    facts = [extent(scenario)]
    if manifest.axes:
        facts.append(counted(len(manifest.cells), "cell"))
    facts += [counted(manifest.episodes, "episode"), f"seed {manifest.seed}"]
    if engine:
        facts.append(f"{engine} engine")
    if manifest.reward_fingerprint:
        facts.append("with a reward function")
    texts = [scenario.name, scenario.source, ", ".join(facts), *conditions(manifest)]
    if days := scenario.logged_days:
        scored = sorted(days.scoring)[: manifest.episodes]
        texts.append(f"Fitted on {listed_days(days.fitting)}. Scored on {listed_days(scored)}.")
    return [line for text in texts for line in paragraph(text)]


def _one_cell(results: Statistics) -> Iterator[list[str]]:
    summaries, scenario = list(results.summary().values()), results.scenario
    if not summaries:
        return
    names = [summary.name for summary in summaries]
    if results.reference:
        compared = [_losses(results, [(0, name) for name in names])]
        if results.bound:
            shares = map(percents_of_bound(results).get, names)
            compared.append(["Share of", "bound, %", *_percents(shares)])
        yield from _figures(scenario, ["", "Policy", *names], summaries, compared)
    else:
        yield from _by_hub(scenario, summaries[0])
    yield paragraph(
        f"{_about_intervals(results)} Size is trucks per platoon. Waits are minutes at a hub."
    )
    if scenario.network and results.reference and ranked_hubs(scenario, leader(results)):
        yield from _by_hub(scenario, leader(results))
    if scenario.network:
        yield paragraph(_about_hubs(scenario, leader(results)))
    if weighs_what_is_asked(results) and measured_steps(results):
        yield _steps(results)
    sentences = [*worth_of_information(results), about_the_policies(results)]
    sentences += [about_destinations(results)]
    sentences += [why_few_platoons(results) or "", left_to_gain(results), fuel_saved(results)]
    sentences += [
        about_free_merging(results),
        about_empty_start(results),
        about_long_waits(results),
    ]
    sentences += [about_flows_of_cell(results)]
    yield [line for sentence in sentences for line in paragraph(sentence)]


def _steps(results: Statistics) -> TextTable:
    """What each step in information adds to the best policy that knows less, and what it asks."""
    known, alone = structures(results.manifest), leader(results)
    rows = [
        (known[step.policy], SUBJECTS[step.subject].asks, known[step.other].value, gain)
        for step, gain in measured_steps(results).items()
    ]
    if needs_no_messages(results.manifest, alone.name):
        rows.insert(0, (known[alone.name], "nothing", "-", alone.profit))
    names, asks, others, gains = zip(*rows, strict=True)
    _, *added = _profits(gains, money_unit(results.scenario))
    table = [["", "Information", *names], ["Asks carriers", "for", *asks], ["", "Against", *others]]
    return TextTable([*table, ["Worth,", *added]], left=3)


def _by_hub(scenario: Scenario, summary: Summary) -> Iterator[list[str]]:
    """A corridor's hubs in their order, or those of a network that earn most. Then a total."""
    hubs, whole = list(summary.hubs), "Whole corridor"
    if scenario.network:
        hubs, whole = ranked_hubs(scenario, summary)[:MOST_HUB_ROWS], "Whole network"
    names = [summary.name, "Hub", *(hub.name for hub in hubs), whole]
    most = [
        "-" if one.most_waiting is None else f"{one.most_waiting:,}" for one in (*hubs, summary)
    ]
    return _figures(scenario, names, [*hubs, summary], last=[["Most", "waiting", *most]])


def _about_hubs(scenario: Scenario, summary: Summary) -> str:
    text, hubs = "A hub's figures are those of the roads that leave it.", scenario.waiting_places
    if (ranked := len(ranked_hubs(scenario, summary))) > MOST_HUB_ROWS:
        text = f"These {MOST_HUB_ROWS} of the {ranked:,} hubs earn most. {text}"
    if rest := sum(place.profit.mean for place in summary.hubs if place.name not in hubs):
        text += (
            f" Platoons earn {three_digits(rest)} {money_unit(scenario)} on the roads from places "
            "that are no hub."
        )
    return text


def _figures(
    scenario: Scenario,
    names: Column,
    summaries: Sequence[Summary],
    compared: Sequence[Column] = (),
    last: Sequence[Column] = (),
) -> Iterator[list[str]]:
    """One table, or two if that would be too wide."""
    profits = _profits([summary.profit for summary in summaries], money_unit(scenario))
    traffic = [*_traffic(summaries, per_episode(scenario)), *last]
    whole = TextTable([names, profits, *compared, *traffic])
    if max(map(len, whole)) <= max(WIDTH, shutil.get_terminal_size().columns):
        yield whole
    else:
        yield TextTable([names, profits, *compared])
        yield TextTable([names, *traffic])


def _about_intervals(results: Statistics) -> str:
    if results.manifest.episodes == 1:
        return "One episode gives no interval."
    return f"± is a 95% interval{', paired for the loss' if results.reference else ''}."


def _sweep(results: Statistics) -> Iterator[list[str]]:
    shown = min(len(results.cells), max(1, MOST_SWEEP_ROWS // len(results.policies)))
    rows = [(cell, policy) for cell in range(shown) for policy in results.summary(cell)]
    if not rows:
        return
    axes, unit = results.manifest.axes, sweep_unit(results.manifest)
    table = [
        [*_key_on_two_lines(key), *(f"{results.cells[cell][key]:.12g}" for cell, _ in rows)]
        for key in axes
    ]
    table.append(["", "Policy", *(policy for _, policy in rows)])
    table.append(_profits([results.summary(cell)[policy].profit for cell, policy in rows], unit))
    if results.reference:
        table.append(_losses(results, rows))
    yield TextTable(table, left=len(axes) + 1)
    note = _about_intervals(results)
    if shown < len(results.cells):
        note += f" These are the first {shown:,} cells of {len(results.cells):,}."
    yield paragraph(note)
    steps = {cell: measured_steps(results, cell) for cell in range(shown)}
    yield from map(paragraph, what_is_left(results))
    yield paragraph(range_over_samples(results))
    yield paragraph(what_a_space_earns(results))
    yield paragraph(about_losses(results, steps))
    yield paragraph(about_free_merging(results, rows[0][0]))
    yield paragraph(about_empty_start(results, rows[0][0]))
    yield paragraph(about_long_waits(results, range(shown)))
    yield paragraph(about_flows_of_cell(results, rows[0][0]))


def _key_on_two_lines(key: str) -> tuple[str, str]:
    """A key broken at the dot or underscore nearest its middle."""
    breaks = [place + 1 for place, letter in enumerate(key) if letter in "._"]
    middle = min(breaks, key=lambda place: abs(2 * place - len(key)), default=0)
    return key[:middle], key[middle:]


def _profits(profits: Sequence[Estimate], unit: str) -> Column:
    decimals = column_decimals(profits)
    return ["Profit,", unit, *_aligned([amount(profit, decimals) for profit in profits])]


def _losses(results: Statistics, rows: Sequence[tuple[int, str]]) -> Column:
    lost = (losses(results, cell).get(policy) for cell, policy in rows)
    return ["Loss, % of", str(results.reference), *_percents(lost)]


def _percents(estimates: Iterable[Estimate | None]) -> list[str]:
    return _aligned([amount(one, 2) if one else "-" for one in estimates])


def _aligned(amounts: Sequence[str]) -> list[str]:
    """With the margins padded to one width, so that the means and the ± line up."""
    parts = [text.partition(" ± ") for text in amounts]
    width = max(len(margin) for _, _, margin in parts)
    return [f"{mean}{sign:3}{margin:>{width}}" if width else mean for mean, sign, margin in parts]


def _traffic(summaries: Sequence[Summary], per: str) -> list[Column]:
    def column(top: str, bottom: str, form: str, values: Sequence[float | None]) -> Column:
        return [top, bottom, *("-" if value is None else format(value, form) for value in values)]

    longest = [each.longest_wait_minutes for each in summaries]
    sent = [each.announcement_messages / each.episodes for each in summaries]
    return [
        column("Mean", "size", ".2f", [each.mean_platoon_size for each in summaries]),
        column("Trucks", "follow", ".1%", [each.follower_share for each in summaries]),
        column("Mean", "wait", ".1f", [each.mean_wait_minutes for each in summaries]),
        column("Max", "wait", ".1f" if any(wait % 1 for wait in longest) else ".0f", longest),
        column("Messages", per, ",.0f", sent),
    ]


def as_html(results: Statistics) -> str:
    opening, *rest = blocks(results)
    parts = [f"<p>{'<br>'.join(map(escape, opening))}</p>"]
    for block in rest:
        parts.append(
            _table(block) if isinstance(block, TextTable) else f"<p>{escape(' '.join(block))}</p>"
        )
    return "\n".join(parts)


def _table(table: TextTable) -> str:
    head = _row("th", [" ".join(column[:2]).strip() for column in table.columns], table.left)
    rows = zip(*(column[2:] for column in table.columns), strict=True)
    body = "\n".join(_row("td", row, table.left) for row in rows)
    return f"<table>\n<thead>{head}</thead>\n<tbody>\n{body}\n</tbody>\n</table>"


def _row(tag: str, texts: Sequence[str], left: int) -> str:
    cells = (
        f'<{tag} style="text-align: {"left" if place < left else "right"}">'
        f"{escape(' '.join(text.split()))}</{tag}>"
        for place, text in enumerate(texts)
    )
    return f"<tr>{''.join(cells)}</tr>"
