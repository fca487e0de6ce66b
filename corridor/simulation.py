"""The corridor simulated in the calling process."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Self

from corridor.compiled import warm_up
from corridor.hub import Hub
from corridor.model import Model
from corridor.outcome import Outcome, merge
from corridor.planning import Plan, plan
from corridor.randomness import Batch
from corridor.traffic import Traffic
from corridor.work import Finished, Item, Job, Planned, Result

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


class LocalEngine:
    """Does all work in the calling process."""

    def __init__(self, window: int | None = None) -> None:
        self.window = window

    def __enter__(self) -> Self:
        warm_up()
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def run(self, jobs: Iterable[Job]) -> Iterator[Planned | Finished]:
        for job in jobs:
            planned = plan(job.model, job.policy, job.seed)
            yield Planned(job, planned)
            for episodes in job.units:
                outcome = simulate(job.model, planned, job.seed, episodes, self.window)
                yield Finished(job, episodes, outcome)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return map(function, items)
