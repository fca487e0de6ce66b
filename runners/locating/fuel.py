"""The fuel that a set of hubs saves, day by day, so that two sets can be compared in pairs."""

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.locating.evaluation import Earnings, Evaluation, Evaluator, Level
from corridor.simulation.accounts.outcome import Outcome
from runners.estimates import RunningMoments
from runners.studies.statistics.fuel import Fuel, FuelAccount


def has_fuel(evaluator: Evaluator, evaluation: Evaluation) -> bool:
    """Fuel is measured on the reported days, if the scenario says how much a truck burns."""
    is_reported = evaluation.level in (Level.CURVE, Level.REPORTING)
    return is_reported and bool(evaluator.scenario.litres_per_100_km)


def earnings_with_fuel(evaluator: Evaluator, evaluation: Evaluation) -> Earnings:
    account = FuelAccount(evaluator.scenario, evaluator.reward is not None)
    blocks: list[Floats] = []
    followers: Longs | int = 0

    def observe(outcome: Outcome) -> None:
        nonlocal followers
        blocks.append(account.measure(outcome))
        followers = followers + account.followers(outcome)

    def fuel_of(measures: Floats) -> Fuel:
        moments = RunningMoments(len(measures))
        moments.add(measures)
        return account.fuel(moments, followers)

    earnings = evaluator.earnings(evaluation, observe)
    measures = np.hstack(blocks)
    found = [fuel_of(measures)]
    # The account gives no interval where it knows only the mean, and not each day's fuel.
    if found[0].litres_saved and found[0].litres_saved.ci95:
        found = [fuel_of(measures[:, [day]]) for day in range(measures.shape[1])]
    return earnings._replace(
        litres=[one.litres_saved.mean for one in found if one.litres_saved],
        co2_tonnes=[one.co2_tonnes_saved.mean for one in found if one.co2_tonnes_saved],
    )
