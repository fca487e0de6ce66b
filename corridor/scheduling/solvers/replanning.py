"""Keeps the departures of an earlier plan wherever changing them would earn nothing."""

import numpy as np

from corridor.scheduling.driving.rests import NONE
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.best_response import nearest_plan, respond_in_turn, within_spaces
from corridor.scheduling.solvers.parking import crowding, empty_parking
from corridor.scheduling.solvers.shortest_path import empty_labels
from corridor.scheduling.solvers.slot_index import index_of
from corridor.scheduling.windows import windows_of


def earlier_plan(problem: Problem) -> DeparturePlan:
    """As much of the earlier plan as the trips still allow. Without one, each drives alone."""
    trucks = np.flatnonzero(problem.by_truck(problem.preferred != NONE))
    if not len(trucks):
        return problem.alone
    windows = windows_of(problem)
    nearest = nearest_plan(windows, problem.preferred, trucks, problem.alone)
    return within_spaces(problem, windows, nearest)


def without_needless_changes(
    problem: Problem, plan: DeparturePlan, earlier: DeparturePlan
) -> DeparturePlan:
    """Undo each set of changes that earns nothing. The result earns as much as either plan.

    Trucks are in one set if changed legs of theirs meet, in either plan or across the two.
    """
    from scipy.sparse import coo_array, csgraph  # slow to import

    both = (plan, earlier)
    times = np.array([problem.ready + one.delays for one in both])
    slots = np.unique(times * (problem.road.max() + 1) + problem.road, return_inverse=True)[1]
    slots = problem.trucks + slots.reshape(2, -1)
    changed = np.flatnonzero((plan.delays != earlier.delays) | (plan.choices != earlier.choices))
    ends, size = (np.tile(problem.truck[changed], 2), slots[:, changed].ravel()), slots.max() + 1
    links = coo_array((np.ones(2 * len(changed)), ends), shape=(size, size))
    count, sets = csgraph.connected_components(links, directed=False)
    earned, kept = [], []
    for one, own_slots in zip(both, slots, strict=True):
        saved = problem.leg_savings(one)
        costs = np.bincount(
            sets[: problem.trucks], problem.costs(one) + problem.change_costs(one), count
        )
        earned.append(np.bincount(sets[own_slots], saved, count) - costs)
        kept.append(np.bincount(sets[: problem.trucks], problem.kept(one), count))
    noise = 1e-11 * (np.abs(earned[0]) + np.abs(earned[1]))
    is_undone = earned[1] > earned[0] + np.where(kept[1] > kept[0], -noise - 1e-300, noise)
    mixed = earlier.where(is_undone[sets[problem.truck]], plan)
    if problem.has_spaces and crowding(problem, windows_of(problem), mixed).any():
        return max(earlier, plan, key=lambda one: problem.scores(one).sum())
    return mixed


def with_departures_restored(problem: Problem, plan: DeparturePlan) -> DeparturePlan:
    """Let each truck that has changed go back to those earlier departures that cost it nothing."""
    windows = windows_of(problem)
    index = index_of(
        windows, within_spaces(problem, windows, plan), empty_parking(problem, windows)
    )
    for _ in range(2):
        is_moved = (problem.preferred != NONE) & (index.plan.delays != problem.preferred)
        trucks = np.flatnonzero(problem.by_truck(is_moved))
        respond_in_turn(index, windows, empty_labels(windows), trucks, True)
    return without_needless_changes(problem, index.plan, plan)
