"""Payments between fleets, so that each gains by taking part.

Every fleet first gets what it would earn alone. What the joint plan earns beyond the sum of those
is divided by the legs that each fleet drives in mixed platoons, in proportion to what a pair saves
on them. So who leads a platoon does not change what a fleet ends with.

Each alliance divides its own gain, and those that share a fleet count as one. But if one has lost,
as it may when another takes its spaces, all fleets settle together.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.scheduling.problem import DeparturePlan, Problem


class FleetAccounts(NamedTuple):
    """An entry for each fleet."""

    trucks: Longs
    saving: Floats
    waiting_seconds: Floats
    waiting_cost: Floats
    alone: Floats
    payment: Floats  # that it receives
    profit: Floats  # with the payment


def accounts_of(
    problem: Problem, plan: DeparturePlan, plan_alone: DeparturePlan, alliance: Longs
) -> FleetAccounts:
    """`alliance` has a number for each leg."""

    def by_fleet(amounts: Floats | Longs) -> Floats:
        return np.bincount(problem.fleet, amounts).astype(float)

    trucks, waits = np.bincount(problem.fleet), problem.by_truck(problem.lateness(plan))
    saving, cost = by_fleet(problem.savings(plan)), by_fleet(problem.costs(plan))
    alone = by_fleet(problem.fleets_apart().profits(plan_alone))
    platoon, fleet = problem.platoons(plan).number, problem.fleet[problem.truck]
    pairs = np.unique(platoon * len(trucks) + fleet)
    is_mixed = np.bincount(pairs // len(trucks))[platoon] > 1
    pair_saving = problem.benefits(plan) + problem.leader_benefits(plan)
    weights = np.bincount(fleet, np.where(is_mixed, pair_saving, 0.0))
    gains, profit = saving - cost - alone, alone.copy()
    group = _settling_together(fleet, alliance)
    if np.bincount(group, gains).min() < -1e-9 * saving.sum():
        group[:] = 0
    for number in np.unique(group):
        own = group == number
        parts = weights[own] if weights[own].any() else trucks[own]
        profit[own] += parts / parts.sum() * gains[own].sum()
    return FleetAccounts(
        trucks, saving, by_fleet(waits), cost, alone, profit - (saving - cost), profit
    )


def _settling_together(fleet: Longs, alliance: Longs) -> Longs:
    """A number for each fleet, shared by those that alliances link. The arguments are by leg."""
    fleets = int(fleet.max()) + 1
    if not alliance.any():
        return np.zeros(fleets, np.int64)
    from scipy.sparse import coo_array, csgraph  # slow to import

    size = fleets + int(alliance.max()) + 1
    links = coo_array((np.ones(len(fleet)), (fleet, fleets + alliance)), shape=(size, size))
    return csgraph.connected_components(links, directed=False)[1][:fleets].astype(np.int64)
