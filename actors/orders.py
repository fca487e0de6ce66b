"""Jobs, and episodes to watch, as orders for the clock of a crew."""

from collections.abc import Callable, Generator

from actors.calls import Call, Done, News
from actors.clock import Order, Pace
from actors.crews import Crews
from actors.dispatch import Dispatcher, Piece
from actors.flow import unit_label
from actors.parcels import Shared, unpack
from actors.station import Setting
from corridor.engine.work import Job
from corridor.model.sites import Model
from corridor.simulation.episodes import batches
from corridor.simulation.hub import Glance
from corridor.simulation.outcome import Outcome
from corridor.simulation.plan import Plan

TICKS_PER_UNIT = 8  # Enough for the hubs to overlap, and few enough for Ray to cost little.
GLANCES_PER_SECOND = 30


class OnCrews:
    """Units on copies of the corridor, one unit to a copy."""

    def __init__(self, crews: Crews, copies: int, window: int | None) -> None:
        self._crews, self._copies, self._window = crews, copies, window
        self._is_prepared = False

    def expect(self, job: Job) -> None:
        if job.units and not self._is_prepared:  # The first crew comes up during the planning.
            self._copies = self._crews.affordable(self._copies, len(job.model.sites))
            self._crews.prepare(_names(job.model))
            self._is_prepared = True

    def has_room(self, units: int, plans: int) -> bool:
        return units < self._copies

    def starter(self, job: Job, planned: Plan) -> Callable[[range], Call]:
        settings, steps = _settings(job.model, planned, job.seed), job.model.timeline.steps

        def start(episodes: range) -> Call:
            # The batches of the other engines, so that even sums of floats come out the same.
            parts = list(batches(job.model, episodes))
            ticks_per_batch = -(-TICKS_PER_UNIT // len(parts))
            window = self._window or -(-steps // ticks_per_batch)
            return self._crews.start(_names(job.model), Order(settings, parts, steps, window))

        return start

    def outcome(self, done: Done) -> Outcome:
        return tuple(map(unpack, done.result))


def watch(
    crews: Crews, model: Model, plan: Plan, seed: int, episode: int, steps_per_second: float
) -> Generator[list[Glance]]:
    episodes, window = range(episode, episode + 1), -int(-steps_per_second // GLANCES_PER_SECOND)
    order = Order(_settings(model, plan, seed), [episodes], model.timeline.steps, window)
    shown_steps = 0

    def start() -> Call:
        return crews.start(_names(model), order._replace(pace=Pace(steps_per_second, shown_steps)))

    with Dispatcher(crews.limits) as dispatcher:
        dispatcher.submit(Piece(unit_label(plan.policy, episodes), start))
        while isinstance(message := dispatcher.wait()[1], News):
            glances: list[Glance] = [unpack(parcel) for parcel in message.content]
            shown_steps = glances[0].step + 1
            yield glances


def _names(model: Model) -> list[str]:
    return [site.name for site in model.sites]


def _settings(model: Model, plan: Plan, seed: int) -> list[Shared]:
    hubs = zip(model.sites, plan.rules, strict=True)
    return [Shared(Setting(site, rule, seed)) for site, rule in hubs]
