"""The prices on a network, from the road that trucks share further on.

Two trucks that leave together stay together until their routes part. Had they left apart, they
might still have met later, so the price is only a share of what they would save on the way. That
share is chosen on the fitting episodes.

A truck that is going far along the main route has more to gain than one that ends at the next
place. A queue plans Theorem 1 for a few priority classes, and follows that of the highest among
its waiting trucks. Where w tells more than that, `two-hub` under the mean price is taken instead.
"""

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.model.model import Model, Queue
from corridor.model.networks import further_km
from corridor.model.simplified import km_to_next_hub
from corridor.policies import single_hub, two_hub
from corridor.policies.fitting import Fitting
from corridor.policies.pricing import Cooperation, Pricing, priced_table
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule

SHARES = (0.7, 0.0, 0.35, 1.0)  # the arrivals are fitted under the first
PRIORITY_CLASSES = 4


def cooperate(model: Model, seed: int) -> Cooperation:
    fitting, (whole, mean) = Fitting(model, seed), _full_prices(model)

    def with_priorities(share: float) -> Cooperation:
        pricings = [pricing.scaled(share) for pricing in whole]
        rules = tuple(
            priced_table(fitting, queue, pricings[queue.index], Information.TWO_HUB)
            for queue in model.queues
        )
        return Cooperation(rules, pricings, fitting)

    def at_mean_price(_: Fitting, queue: Queue) -> Rule:
        return single_hub.rule(fitting, queue, release_price=SHARES[0] * mean[queue.index])

    fitting.plan(at_mean_price)
    tried = ((with_priorities(share), share) for share in SHARES)
    scored = ((fitting.trial(each.rules).mean(), each, share) for each, share in tried)
    profit, best, share = max(scored, key=lambda entry: entry[0])
    prices = (share * mean).tolist()
    watching = tuple(two_hub.rule(fitting, queue, prices) for queue in model.queues)
    return best._replace(rules=watching) if fitting.trial(watching).mean() > profit else best


def _full_prices(model: Model) -> tuple[list[Pricing], Floats]:
    """What two trucks from each queue would save further on: by priority class, and on average."""
    loads, scenario = model.loads, model.scenario
    assert loads is not None
    per_km = scenario.fuel_cost_per_km * float(np.mean(scenario.fuel_saving))
    km = further_km(model.routes, loads)
    if scenario.network and scenario.network.simplify:  # b already holds the way to the next hub
        km = np.maximum(km - km_to_next_hub(scenario, model.routes, loads), 0)
    savings = per_km * km
    ends = np.searchsorted(loads.roads, np.arange(1, len(model.queues)))
    by_queue = [np.split(column, ends) for column in (loads.destinations, loads.trucks, savings)]
    pricings, means = [], []
    for destinations, trucks, saved in zip(*by_queue, strict=True):
        is_priced = bool((trucks * saved).any())
        places = len(model.routes.places)
        pricings.append(_graded(places, destinations, trucks, saved) if is_priced else Pricing())
        means.append(np.average(saved, weights=trucks) if is_priced else 0.0)
    return pricings, np.array(means)


def _graded(places: int, destinations: Longs, trucks: Floats, saved: Floats) -> Pricing:
    """Sort destinations into priority classes by their saving.

    The classes are of equal width in the square root of the saving, since thresholds grow so.
    """
    grades = np.minimum(
        PRIORITY_CLASSES * np.sqrt(saved / saved.max()), PRIORITY_CLASSES - 1
    ).astype(int)
    grades = np.unique(grades, return_inverse=True)[1]
    priorities = np.zeros(places, np.uint8)
    priorities[destinations] = grades
    prices = np.bincount(grades, saved * trucks) / np.bincount(grades, trucks)
    return Pricing(tuple(prices), priorities if len(prices) > 1 else None)
