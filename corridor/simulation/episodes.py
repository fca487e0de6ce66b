"""Takes all hubs through batches of episodes, in the calling process."""

from collections.abc import Iterator, Sequence

from corridor.model.sites import Model
from corridor.simulation.hub import Hub
from corridor.simulation.outcome import Outcome, merge
from corridor.simulation.plan import Plan
from corridor.simulation.randomness import Batch
from corridor.simulation.traffic import Traffic

BATCH_STEPS = 800_000  # episodes x steps: enough to hide Python's share, and still in cache


def batches(model: Model, episodes: range, steps: int = BATCH_STEPS) -> Iterator[range]:
    """The episodes in runs of about `steps` steps, or as many trucks if those are more."""
    trucks = max(model.timeline.by_hour(site.flow).sum() for site in model.sites)
    size = max(1, int(steps / max(model.timeline.steps, trucks)))
    return (episodes[first : first + size] for first in range(0, len(episodes), size))


def run_hub(hub: Hub, inbound: Sequence[Traffic], window: int | None = None) -> list[Traffic]:
    """Take a hub through its whole episodes. Returns what it sends downstream."""
    for traffic in inbound:
        hub.receive(traffic, trusted=True)
    steps = hub.site.timeline.steps
    stops = [*range(window or steps, steps, window or steps), steps]
    return [traffic for traffic in map(hub.advance, stops) if traffic is not None]


def run_corridor(
    model: Model, plan: Plan, batch: Batch, window: int | None = None
) -> Iterator[Hub]:
    """Each hub in turn, after its last step. Traffic flows one way, so they can take turns."""
    traffic: list[Traffic] = []
    for site, rule in zip(model.sites, plan.rules, strict=True):
        hub = Hub(site, rule, batch)
        traffic = run_hub(hub, traffic, window)
        yield hub


def simulate(
    model: Model, plan: Plan, seed: int, episodes: range, window: int | None = None
) -> Outcome:
    return merge(
        [
            tuple(hub.tally() for hub in run_corridor(model, plan, Batch(seed, some), window))
            for some in batches(model, episodes)
        ]
    )
