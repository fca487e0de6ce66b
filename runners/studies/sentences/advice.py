"""Warnings of what distorts results, such as a short look-ahead or an empty start."""

import numpy as np

from corridor.model.model import Model
from corridor.scenario.settings import describe
from runners.studies.statistics.approximations import empty_start, free_merging, paying_wait_minutes
from runners.studies.statistics.rankings import leader
from runners.studies.statistics.statistics import Statistics, cell_model

# An estimated loss above this share of the profit is mentioned. The estimate runs about a fifth
# low, so this stands for 2%.
NOTABLE_LOSS = 0.016
NOTABLE_FREE_MERGING = 0.1  # likewise, for the share of the profit that comes from free merging


def lookahead_fault(model: Model, *, other_reward: bool = False) -> str | None:
    """What is wrong with the look-ahead, as a clause.

    Under a user's reward function the waits that pay are unknown, so only a look-ahead of zero
    is a fault. `other_reward` says that the results had one, although this model has not.
    """
    scenario, step, queue = model.scenario, model.timeline.step_minutes, model.queues[0]
    if queue.lookahead_steps == 0 and model.timeline.steps > 1:
        if not scenario.lookahead_minutes:
            return "lookahead_minutes is 0"
        return (
            f"lookahead_minutes = {scenario.lookahead_minutes:g} rounds to zero steps of "
            f"{step:.4g} minutes"
        )
    if other_reward or queue.reward.function:
        return None
    if queue.lookahead_steps < (paying_steps := round(paying_wait_minutes(model) / step)):
        return (
            f"the look-ahead of {queue.lookahead_steps * step:.4g} minutes is shorter than the "
            f"waits that pay, which last about {paying_steps * step:.4g}"
        )
    return None


def lookahead_warnings(model: Model, *, other_reward: bool = False) -> list[str]:
    if not (fault := lookahead_fault(model, other_reward=other_reward)):
        return []
    step = model.timeline.step_minutes
    enough = step * max(1, round(2 * paying_wait_minutes(model) / step))
    return [
        f"Policies that look ahead will understate what information is worth, because {fault}. "
        f"Set lookahead_minutes to {enough:.4g} or more."
    ]


def about_empty_start(results: Statistics, cell: int = 0) -> str:
    """Empty unless the results start on empty roads, and that is likely to matter."""
    scenario = results.manifest.cell_scenario(cell)
    if scenario.warm_up_hours or "warm_up_hours" in results.manifest.axes:
        return ""
    loss, hours = empty_start(cell_model(results, cell))
    if loss <= NOTABLE_LOSS:
        return ""
    hours = min(hours, 24) if scenario.logged_days else hours
    where = f" at {describe(results.cells[cell])}" if results.manifest.axes else ""
    advice = f"set warm_up_hours={hours}"
    if results.bound:
        advice += " and drop the bound"
    return (
        f"Each episode starts on empty roads, which costs roughly {loss:.0%} of the profit{where}. "
        f"For a steady day, {advice}."
    )


def about_free_merging(results: Statistics, cell: int = 0) -> str:
    """Empty unless much of the leading policy's profit comes from merging without waiting."""
    scenario = results.manifest.cell_scenario(cell)
    if scenario.platoons_form == "at-hubs" or results.manifest.reward_fingerprint:
        return ""
    summary = leader(results, cell)
    if summary.profit.mean <= 0:
        return ""
    trucks = np.array([road.trucks_per_episode for road in summary.roads])
    platoons = trucks / [road.mean_platoon_size or 1 for road in summary.roads]
    share = free_merging(cell_model(results, cell), trucks, platoons) / summary.profit.mean
    if share <= NOTABLE_FREE_MERGING:
        return ""
    size = "Most" if share > 0.5 else f"Roughly {round(20 * share) * 5}%"
    where = f" at {describe(results.cells[cell])}" if results.manifest.axes else ""
    return (
        f"{size} of {summary.name}'s profit{where} comes from trucks that merge for nothing "
        "because they pass in the same step. For platoons that form only at hubs and take time to "
        "form, set platoons_form=at-hubs."
    )
