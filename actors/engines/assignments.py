"""Jobs, and episodes to watch, as assignments for the clock of a replica."""

from collections.abc import Callable, Generator, Iterable
from typing import Any

from actors.engines.jobs import Job
from actors.hubs.clock_actor import Assignment, Pace
from actors.hubs.connected_hub import briefs_of, lags_of
from actors.hubs.placing import Placement
from actors.hubs.replicas import Replicas
from actors.remote.calls import Call, Done, News
from actors.remote.packing import Shared, unpack
from actors.remote.retries import Retriable, Retrier
from corridor.model.model import Model
from corridor.phrases import numbered
from corridor.simulation.episodes import batches
from corridor.simulation.outcome import Outcome
from corridor.simulation.plan import Plan
from corridor.simulation.trace import Glance

TICKS_PER_CHUNK = 8  # Enough for the hubs to overlap, and few enough for Ray to cost little.
GLANCES_PER_SECOND = 30


class OnReplicas:
    """Chunks on copies of the hubs, one chunk to a copy."""

    def __init__(self, replicas: Replicas, copies: int, window: int | None) -> None:
        self._replicas, self._copies, self._window = replicas, copies, window
        self._is_prepared = False

    def expect(self, job: Job) -> None:
        if job.chunks and not self._is_prepared:  # The first replica comes up during the planning.
            wiring = self._replicas.placement(job.model).wiring
            self._copies = self._replicas.affordable(self._copies, len(wiring.names))
            self._replicas.prepare(wiring)
            self._is_prepared = True

    def has_room(self, chunks: int) -> bool:
        return chunks < self._copies

    def starter(self, job: Job, planned: Plan) -> Callable[[range], Call]:
        placement = self._replicas.placement(job.model)
        whole = _assignment(job.model, planned, job.seed, placement)

        def start(episodes: range) -> Call:
            parts = list(batches(job.model.stages, episodes))
            ticks_per_batch = -(-TICKS_PER_CHUNK // len(parts))
            window = self._window or -(-whole.steps // ticks_per_batch)
            return self._replicas.start(
                placement.wiring, whole._replace(batches=parts, window=window)
            )

        return start

    def outcome(self, done: Done) -> Outcome:
        return tuple(_by_queue(done.result))


def chunk_label(policy: str, episodes: range) -> str:
    return f"{numbered('episode', episodes)} of {policy}"


def watch(
    replicas: Replicas, model: Model, plan: Plan, seed: int, episode: int, steps_per_second: float
) -> Generator[list[Glance]]:
    episodes, window = range(episode, episode + 1), -int(-steps_per_second // GLANCES_PER_SECOND)
    placement, shown_steps = replicas.placement(model), model.simulated.midnight
    assignment = _assignment(model, plan, seed, placement)._replace(
        batches=[episodes], steps=model.simulated.end, window=window
    )

    def start() -> Call:
        pace = Pace(steps_per_second, shown_steps)
        return replicas.start(placement.wiring, assignment._replace(pace=pace))

    with Retrier(replicas.limits) as retrier:
        retrier.submit(Retriable(chunk_label(plan.policy, episodes), start))
        while isinstance(message := retrier.wait()[1], News):
            glances: list[Glance] = _by_queue(message.content)
            shown_steps = model.simulated.midnight + glances[0].step + 1
            yield glances


def _assignment(model: Model, plan: Plan, seed: int, placement: Placement) -> Assignment:
    """Without its batches, and with the whole episode as its window."""
    briefs = [Shared(brief) for brief in briefs_of(model, plan, placement, seed)]
    steps = model.simulated.steps
    return Assignment(briefs, lags_of(model, plan, placement), [], steps, steps)


def _by_queue(packed: Iterable[bytes]) -> list[Any]:
    """What the hub actors answered, in the order of the queues."""
    found = {queue: value for answer in packed for queue, value in unpack(answer).items()}
    return [found[queue] for queue in range(len(found))]
