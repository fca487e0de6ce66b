"""Jobs, and episodes to watch, as assignments for the clock of a replica."""

from collections.abc import Callable, Generator

from actors.engines.pipeline import unit_label
from actors.hubs.clock_actor import Assignment, Pace
from actors.hubs.connected_hub import Brief
from actors.hubs.replicas import Replicas
from actors.remote.calls import Call, Done, News
from actors.remote.packing import Shared, unpack
from actors.remote.retries import Piece, Retrier
from corridor.engine.work import Job
from corridor.model.sites import Model
from corridor.simulation.episodes import batches
from corridor.simulation.hub import Glance
from corridor.simulation.outcome import Outcome
from corridor.simulation.plan import Plan

TICKS_PER_UNIT = 8  # Enough for the hubs to overlap, and few enough for Ray to cost little.
GLANCES_PER_SECOND = 30


class OnReplicas:
    """Units on copies of the corridor, one unit to a copy."""

    def __init__(self, replicas: Replicas, copies: int, window: int | None) -> None:
        self._replicas, self._copies, self._window = replicas, copies, window
        self._is_prepared = False

    def expect(self, job: Job) -> None:
        if job.units and not self._is_prepared:  # The first replica comes up during the planning.
            self._copies = self._replicas.affordable(self._copies, len(job.model.sites))
            self._replicas.prepare(_names(job.model))
            self._is_prepared = True

    def has_room(self, units: int, plans: int) -> bool:
        return units < self._copies

    def starter(self, job: Job, planned: Plan) -> Callable[[range], Call]:
        briefs, steps = _briefs(job.model, planned, job.seed), job.model.timeline.steps

        def start(episodes: range) -> Call:
            # The batches of the other engines, so that even sums of floats come out the same.
            parts = list(batches(job.model, episodes))
            ticks_per_batch = -(-TICKS_PER_UNIT // len(parts))
            window = self._window or -(-steps // ticks_per_batch)
            return self._replicas.start(_names(job.model), Assignment(briefs, parts, steps, window))

        return start

    def outcome(self, done: Done) -> Outcome:
        return tuple(map(unpack, done.result))


def watch(
    replicas: Replicas, model: Model, plan: Plan, seed: int, episode: int, steps_per_second: float
) -> Generator[list[Glance]]:
    episodes, window = range(episode, episode + 1), -int(-steps_per_second // GLANCES_PER_SECOND)
    assignment = Assignment(_briefs(model, plan, seed), [episodes], model.timeline.steps, window)
    shown_steps = 0

    def start() -> Call:
        return replicas.start(
            _names(model), assignment._replace(pace=Pace(steps_per_second, shown_steps))
        )

    with Retrier(replicas.limits) as retrier:
        retrier.submit(Piece(unit_label(plan.policy, episodes), start))
        while isinstance(message := retrier.wait()[1], News):
            glances: list[Glance] = [unpack(packed) for packed in message.content]
            shown_steps = glances[0].step + 1
            yield glances


def _names(model: Model) -> list[str]:
    return [site.name for site in model.sites]


def _briefs(model: Model, plan: Plan, seed: int) -> list[Shared]:
    hubs = zip(model.sites, plan.rules, strict=True)
    return [Shared(Brief(site, rule, seed)) for site, rule in hubs]
