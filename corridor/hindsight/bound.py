"""An upper bound on what any policy could earn in an episode, knowing all of it beforehand.

It is the linear relaxation of `formulation.py`, in which a truck's candidates are steps. Any
policy's episode is a feasible point, since fractions and overtaking in the queue only add freedom.
A path ends at its truck's destination, or where the truck is still on the road at the last step.

Paths are laid out only up to a budget of waiting. In place of all longer ones a truck may "escape":
on every leg it earns what a follower and its leader save, and it pays for one step more than the
budget, which no longer path can beat. So the optimum is a true bound for any budgets. They are
widened until no truck escapes, and the bound is then that of the whole program.

Where the program is too large or too slow, `lagrangian_bound.py` takes over.
"""

import logging
import time
from collections.abc import Iterator
from itertools import compress

import numpy as np

from corridor.arrays import Longs
from corridor.errors import InputError, RunError
from corridor.hindsight.episodes import Episode, Trip, draw_episode, route_of
from corridor.limits import BOUND_SECONDS, MAX_BOUND_VARIABLES
from corridor.model.model import Model, Queue
from corridor.model.savings import saving
from corridor.scheduling.solvers.exact.formulation import (
    NONE,
    CandidateTimes,
    Formulation,
    formulate,
)

SLOW_VARIABLES = 500_000  # on a network, HiGHS needs over a minute for more
_TOO_LARGE = f"The bound would need more than {MAX_BOUND_VARIABLES:,} variables an episode."
_LEFT_OUT = "The linear program is left out, as asked."

log = logging.getLogger("corridor")


def check_boundable(model: Model, seed: int = 0, *, lagrangian: bool = False) -> None:
    """Refuse settings under which the program would be no bound, or its first episode too large."""
    if any(queue.reward.function for queue in model.queues):
        raise InputError(
            "The bound holds only for the built-in reward, which is linear in followers and "
            "waiting. Leave out the reward function, or the bound."
        )
    episode = draw_episode(model, seed, 0)
    if not episode.trips:
        return
    if lagrangian:
        _check_relaxable(model, episode, _LEFT_OUT)
        return
    laid = _lay_out(model, episode, {trip: _trip_budget(model, trip) for trip in episode.trips})
    if laid is None:
        _check_relaxable(model, episode, _TOO_LARGE)
    elif model.scenario.network and (variables := laid[0].program.variables) > SLOW_VARIABLES:
        advice = ""
        if not any(queue.road.is_noisy for queue in model.queues):
            advice = ' --lagrangian (bound="lagrangian") gives nearly the same bound far sooner.'
        log.warning(
            "The bound's linear program has %s variables, and may take many minutes an episode.%s",
            f"{variables:,}",
            advice,
        )


def episode_bound(
    model: Model, seed: int, episode: int, seconds: float = BOUND_SECONDS, lagrangian: bool = False
) -> float:
    return bound_of(model, draw_episode(model, seed, episode), seconds, lagrangian)


def bound_of(
    model: Model, episode: Episode, seconds: float = BOUND_SECONDS, lagrangian: bool = False
) -> float:
    """The linear program's bound, or else the Lagrangian one. Each may take the seconds."""
    if not episode.trips:
        return 0.0
    bound, limit = (None, "") if lagrangian else _solve_program(model, episode, seconds)
    if bound is None:
        from corridor.hindsight.lagrangian_bound import lagrangian_bound  # which loads Numba

        if limit == "time":
            late = f"The linear program of an episode was not solved within {seconds:g} s"
            longer = f"{late}, which --time-limit of corridor bound sets."
            _check_relaxable(model, episode, longer, RunError)
            log.warning("%s, so its bound is the Lagrangian one.", late)
        else:
            _check_relaxable(model, episode, _TOO_LARGE if limit else _LEFT_OUT)
        bound, is_whole = lagrangian_bound(model, episode, seconds)
        limit = "" if is_whole else "time"
    if limit:
        log.warning(
            "The bound of an episode reached its limit on %s. It still holds, but may be looser.",
            limit,
        )
    return bound


def _solve_program(model: Model, episode: Episode, seconds: float) -> tuple[float | None, str]:
    """The last bound found, and the limit that kept the budgets from widening: "time" or "size"."""
    deadline, bound = time.monotonic() + seconds, None
    budgets = {trip: _trip_budget(model, trip) for trip in episode.trips}
    while laid := _lay_out(model, episode, budgets):
        formulation, may_escape = laid
        solution = formulation.program.maximise(deadline - time.monotonic())
        if solution.was_interrupted:
            raise KeyboardInterrupt
        if solution.values is None:
            return bound, "time"
        bound, escaped = solution.bound, np.flatnonzero(solution.values[formulation.escapes] > 1e-7)
        if not len(escaped):
            return bound, ""
        for trip in (may_escape[index] for index in escaped):
            budgets[trip] = 2 * budgets[trip] + 1
    return bound, "size"


def _check_relaxable(
    model: Model, episode: Episode, cause: str, error: type[Exception] = InputError
) -> None:
    """Refuse an episode that the program did not bound, unless the Lagrangian relaxation can."""
    from corridor.hindsight.lagrangian_bound import obstacle  # which loads Numba

    if reason := obstacle(model, episode):
        raise error(f"{cause} Lagrangian relaxation cannot stand in: {reason}.")


def _trip_budget(model: Model, trip: Trip) -> int:
    """A guess that affects only speed: the headway at which a steady flow costs least, and more.

    A network's roads are short, so there a truck waits for the benefit of all that lie ahead.
    An escape earns a leader's benefit, which few paths add, so the budget must use that up too.
    """
    route, per_hour = route_of(model, trip), model.timeline.steps_per_hour
    step, budgets = trip.step, []
    worthwhile = np.array(
        [queue.road_reward.benefit.max() / queue.reward.waiting_cost for queue in route]
    )
    ahead = worthwhile[::-1].cumsum()[::-1] if model.scenario.network else worthwhile
    for queue, steps in zip(route, ahead, strict=True):
        flow = max(queue.flow[step // per_hour % 24] / per_hour, 1e-9)
        budgets.append(min(steps, 2 + 2 * np.sqrt(2 * steps / flow)))
        step += queue.road.travel_steps
    for_leaders = sum(one.road_reward.leader_benefit / one.reward.waiting_cost for one in route)
    return int(min(float(np.linalg.norm(budgets)), worthwhile.sum()) + for_leaders)


def _lay_out(
    model: Model, episode: Episode, budgets: dict[Trip, int]
) -> tuple[Formulation, list[Trip]] | None:
    """The program, and the trips that may escape. None if it has too many variables."""
    timeline, legs, starts, size = model.timeline, list[CandidateTimes](), [], 0
    # First legs can be counted without laying them out, so a large program is soon refused.
    first_waits = {
        trip: min(budget, model.queues[trip.queue].max_wait_steps, timeline.steps - 1 - trip.step)
        for trip, budget in budgets.items()
    }
    variables = 2 * sum(first_waits.values())
    for trip, trucks in episode.trips.items():
        if variables > MAX_BOUND_VARIABLES:
            return None
        variables -= 2 * first_waits[trip]
        starts.append(size)
        for queue, steps, onward in _legs(model, episode, trip, budgets[trip]):
            may_wait = (np.diff(steps, append=0) == 1) & (queue.max_wait_steps > 0)
            size, variables = size + len(steps), variables + len(steps) + may_wait.sum()
            legs.append(
                CandidateTimes(
                    leg=np.full(len(steps), len(legs)),
                    trucks=np.full(len(steps), trucks),
                    slot=queue.index * timeline.steps + steps,
                    benefit=queue.road_reward.benefit[steps // timeline.steps_per_hour],
                    leader_benefit=np.full(len(steps), queue.road_reward.leader_benefit),
                    waiting_cost=np.where(may_wait, queue.reward.waiting_cost, np.nan),
                    onward=np.where(onward == NONE, NONE, size + onward),
                    due=np.full(len(steps), NONE),
                )
            )
    escapes = np.array([_escape_profit(model, trip, budgets[trip]) for trip in episode.trips])
    candidates = CandidateTimes(*map(np.concatenate, zip(*legs, strict=True)))
    formulation = formulate(candidates, np.array(starts), model.queues[0].reward.cap, escapes)
    if formulation.program.variables > MAX_BOUND_VARIABLES:
        return None
    return formulation, list(compress(episode.trips, escapes > 0))


def _legs(
    model: Model, episode: Episode, trip: Trip, budget: int
) -> Iterator[tuple[Queue, Longs, Longs]]:
    """Each queue with the steps to leave it, and which step at the next queue each leads to."""
    route, last = route_of(model, trip), model.timeline.steps
    steps, waited = np.array([trip.step]), np.zeros(1, np.int64)
    steps, waited = _departures(steps, waited, budget, route[0].max_wait_steps, last)
    for queue, after in zip(route, [*route[1:], None], strict=True):
        arrivals = episode.arrival_steps[queue.index, steps]
        if after is None or arrivals.min() >= last:
            yield queue, steps, np.full(len(steps), NONE)
            return
        later, waited = _departures(arrivals, waited, budget, after.max_wait_steps, last)
        yield queue, steps, np.where(arrivals < last, np.searchsorted(later, arrivals), NONE)
        steps = later


def _departures(
    arrivals: Longs, waited: Longs, budget: int, max_wait: int, steps: int
) -> tuple[Longs, Longs]:
    """The steps at which a truck can leave a hub, and the least it has waited in all by then."""
    waits = np.arange(min(budget, max_wait) + 1)
    at, total = (arrivals[:, None] + waits).ravel(), (waited[:, None] + waits).ravel()
    allowed = np.flatnonzero((at < steps) & (total <= budget))
    allowed = allowed[np.argsort(total[allowed], kind="stable")]
    departures, least = np.unique(at[allowed], return_index=True)
    return departures, total[allowed][least]


def _escape_profit(model: Model, trip: Trip, budget: int) -> float:
    """The most that a truck can add by waiting longer than its budget.

    If that is nothing, no optimum needs such a path: the truck could as well never wait.
    """
    benefit, allowed, step = 0.0, 0, trip.step
    for queue in route_of(model, trip):
        if step < model.timeline.steps:
            best = queue.road_reward.benefit[step // model.timeline.steps_per_hour :].max()
            benefit += saving(best, queue.road_reward.leader_benefit, followers=1, leaders=1)
            allowed += queue.max_wait_steps
        step += queue.road.shortest_steps
    if budget >= min(allowed, model.timeline.steps - 1 - trip.step):
        return 0.0
    return benefit - model.queues[0].reward.waiting_cost * (budget + 1)
