"""Whether a model's look-ahead is long enough for the policies that plan over it."""

import numpy as np

from corridor.model.model import Model


def paying_wait_minutes(model: Model) -> float:
    """About how long it pays to hold the first truck of a platoon, as a mean over all savings.

    Gathering trucks for a time T costs c f T / 2 at a flow of f, and b / T for the leaders, which
    is least at T = sqrt(2 b / (c f)). No truck is worth a wait of more than b / c.
    """
    scenario, timeline = model.scenario, model.timeline
    hubs = [queue for queue in model.queues if queue.is_hub]
    flows = np.array([queue.timeline.by_hour(queue.flow) for queue in hubs])
    benefits = np.array([queue.reward.benefit for queue in hubs])
    if not (matters := flows * benefits > 0).any():
        return 0.0
    flows, worthwhile = flows[matters], benefits[matters] / scenario.waiting_cost_per_hour
    hours = np.minimum(np.sqrt(2 * worthwhile / flows), worthwhile)
    if scenario.max_platoon_size:
        hours = np.minimum(hours, (scenario.max_platoon_size - 1) / flows)
    longest = min(hubs[0].max_wait_steps, timeline.steps - 1) * timeline.step_minutes
    return float(np.average(np.minimum(60 * hours, longest), weights=flows * worthwhile))


def lookahead_fault(model: Model, *, other_reward: bool = False) -> str | None:
    """What is wrong with the look-ahead, as a clause.

    Which waits pay is not known under a reward function, be it the model's or an `other_reward`.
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
