"""What results say about waiting: the spaces that it takes, and waits that are far too long."""

from collections.abc import Iterable
from itertools import pairwise

from corridor.phrases import counted
from corridor.scenario.settings import describe
from runners.estimates import estimate
from runners.output.amounts import amount, money_unit, per_episode
from runners.studies.statistics.rankings import leader, ranked_hubs
from runners.studies.statistics.statistics import Statistics

ABSURD_WAIT_MINUTES = 120
MOST_VALUES = 9  # of a sweep over spaces, in one sentence
FEW_EPISODES = 20  # with fewer, 95% of the episodes are all of them


def spaces_needed(results: Statistics, cell: int = 0) -> str:
    """How many spaces suffice under the leading policy. Empty if no truck waits."""
    summary, scenario = leader(results, cell), results.manifest.cell_scenario(cell)
    if summary.most_waiting is None:
        return (
            "These results do not say how many spaces the hubs need: an earlier release stored "
            "episodes without most_waiting. Run them again into a new folder."
        )
    needed = {hub.name: hub.most_waiting_95 or 0 for hub in ranked_hubs(scenario, summary)}
    if not any(needed.values()):
        return ""
    fullest, total = max(needed, key=needed.__getitem__), sum(needed.values())
    episodes = "days" if per_episode(scenario) == "a day" else "episodes"
    text = (
        f"Under {summary.name}, {counted(needed[fullest], 'space')} at {fullest} "
        f"{'suffices' if needed[fullest] == 1 else 'suffice'} on 95% of {episodes}."
    )
    if total > needed[fullest]:
        text += f" No hub needs more, and by that measure all hubs together need {total:,}."
    if summary.episodes < FEW_EPISODES:
        text += f" With fewer than {FEW_EPISODES} {episodes}, that is simply the most that waited."
    return text


def what_a_space_earns(results: Statistics) -> str:
    """In a finished sweep over spaces, the paired gain from each value to the next, per space."""
    axes = results.manifest.axes
    key = next((key for key in axes if key.endswith(".spaces") and len(axes[key]) > 1), None)
    if key is None or results.finished_share < 1:
        return ""
    others = {other: axes[other][0] for other in axes if other != key}
    values = sorted(axes[key])[:MOST_VALUES]
    cells = [results.cells.index(others | {key: value}) for value in values]
    policy = leader(results, cells[-1]).name
    profits = (results.profits(policy, cell) for cell in cells)
    gains = (
        f"{amount(estimate((after - before) / (more - fewer)))} from {fewer:g} to {more:g}"
        for (fewer, before), (more, after) in pairwise(zip(values, profits, strict=True))
    )
    is_everywhere = key == "network.spaces" or key.endswith(".all.spaces")
    conditions = f"{policy} and {describe(others)}" if others else policy
    added = "one more space everywhere" if is_everywhere else "one more space"
    return (
        f"Under {conditions}, {added} ({key}) earns, in "
        f"{money_unit(results.manifest.cell_scenario(cells[0]))}: {'; '.join(gains)}."
    )


def about_long_waits(results: Statistics, cells: Iterable[int] = (0,)) -> str:
    """Names the longest wait in these cells if it is absurd, unless the user has set a limit."""
    if results.scenario.max_wait_minutes is not None or "max_wait_minutes" in results.manifest.axes:
        return ""
    found = [(cell, summary) for cell in cells for summary in results.summary(cell).values()]
    if not found:
        return ""
    cell, summary = max(found, key=lambda pair: pair[1].longest_wait_minutes)
    if summary.longest_wait_minutes <= ABSURD_WAIT_MINUTES:
        return ""
    hub = max(summary.hubs, key=lambda hub: hub.longest_wait_minutes)
    where = f" and {describe(results.cells[cell])}" if results.manifest.axes else ""
    return (
        f"Under {summary.name}{where}, a truck waited {summary.longest_wait_minutes:,.0f} minutes "
        f"at {hub.name}, which no driver would accept. Only its cost limits a wait, unless you set "
        "max_wait_minutes."
    )
