"""Payments between fleets, so that each gains by taking part.

Every fleet first gets what it would earn alone. What the joint plan earns beyond the sum of those
is divided in proportion to the benefit of the legs that each fleet drives in mixed platoons. So who
leads a platoon does not change what a fleet ends with.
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


def accounts_of(problem: Problem, plan: DeparturePlan, plan_alone: DeparturePlan) -> FleetAccounts:
    def by_fleet(amounts: Floats | Longs) -> Floats:
        return np.bincount(problem.fleet, amounts).astype(float)

    trucks, waits = np.bincount(problem.fleet), problem.by_truck(problem.lateness(plan))
    saving, cost = by_fleet(problem.savings(plan)), by_fleet(problem.costs(plan))
    alone = by_fleet(problem.fleets_apart().profits(plan_alone))
    platoon, fleet = problem.platoons(plan).number, problem.fleet[problem.truck]
    pairs = np.unique(platoon * len(trucks) + fleet)
    is_mixed = np.bincount(pairs // len(trucks))[platoon] > 1
    weights = np.bincount(fleet, np.where(is_mixed, problem.benefits(plan), 0.0))
    shares = weights / weights.sum() if weights.any() else trucks / trucks.sum()
    profit = alone + shares * (saving - cost - alone).sum()
    return FleetAccounts(
        trucks, saving, by_fleet(waits), cost, alone, profit - (saving - cost), profit
    )
