"""The prices on a network, from the road that trucks share further on.

Two trucks that leave together stay together until their routes part. Had they left apart, they
might still have met later, so the price is only a share of what they would save on the way. That
share is chosen on the fitting episodes.

A truck that is going far along the main route has more to gain than one that ends at the next
place. A queue plans Theorem 1 for a few priority classes, and follows that of the highest among
its waiting trucks. Where w tells more than that, `two-hub` under the mean price is taken instead.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Bytes, Floats, Longs
from corridor.model.model import Model, Queue
from corridor.model.networks import further_km
from corridor.model.savings import mean_benefit_per_km
from corridor.model.simplified import km_to_next_hub
from corridor.policies import single_hub, two_hub
from corridor.policies.fitting import Fitting, Trial
from corridor.policies.pricing import Cooperation, Pricing, priced_table
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule

SHARES = (0.7, 0.0, 0.35, 1.0)  # the arrivals are fitted under the first
PRIORITY_CLASSES = 4


class Saving(NamedTuple):
    """A queue's saving further on.

    Under `simplify`, b already holds the mean saving up to the next hub. A priority class saves
    `extras` more than that (or less), and since nobody can wait on the way, this counts in full.
    """

    whole: Pricing = Pricing()  # beyond what b holds
    mean: float = 0.0  # of that, over the queue's trucks
    extras: tuple[float, ...] = (0.0,)

    def pricing(self, share: float) -> Pricing:
        if not any(self.extras):
            return self.whole.scaled(share)
        prices = share * np.array(self.whole.prices) + self.extras
        return self.whole._replace(prices=tuple(prices))


def cooperate(model: Model, seed: int) -> Cooperation:
    fitting, savings = Fitting(model, seed), further_savings(model)
    mean = np.array([saving.mean for saving in savings])

    def with_priorities(share: float) -> Cooperation:
        pricings = [saving.pricing(share) for saving in savings]
        rules = tuple(
            priced_table(fitting, queue, pricings[queue.index], Information.TWO_HUB)
            for queue in model.queues
        )
        return Cooperation(Trial(fitting, rules), pricings, fitting)

    def at_mean_price(_: Fitting, queue: Queue) -> Rule:
        return single_hub.rule(fitting, queue, release_price=SHARES[0] * mean[queue.index])

    fitting.plan(at_mean_price)
    tried = ((with_priorities(share), share) for share in SHARES)
    best, share = max(tried, key=lambda entry: entry[0].trial.profits().mean())
    prices = (share * mean).tolist()
    watching = Trial(fitting, tuple(two_hub.rule(fitting, queue, prices) for queue in model.queues))
    is_better = watching.profits().mean() > best.trial.profits().mean()
    return best._replace(trial=watching) if is_better else best


def further_savings(model: Model) -> list[Saving]:
    """What two trucks from each queue would save past its road."""
    loads, scenario, routes = model.loads, model.scenario, model.routes
    assert loads is not None
    assert scenario.network is not None
    loads = loads.on(np.array([queue.is_hub for queue in model.queues]))
    per_km = mean_benefit_per_km(scenario)
    saved, certain = per_km * further_km(routes, loads), np.zeros(len(loads.roads))
    if scenario.network.simplify:
        certain = per_km * km_to_next_hub(scenario, routes, loads)
    savings = [Saving()] * len(model.queues)
    for road in np.unique(loads.roads[loads.trucks * saved > 0]).tolist():
        own = slice(*np.searchsorted(loads.roads, [road, road + 1]))
        classes, priorities = _graded(len(routes.places), loads.destinations[own], saved[own])
        trucks, beyond = loads.trucks[own], np.maximum(saved[own] - certain[own], 0)
        extra = certain[own] - np.average(certain[own], weights=trucks)
        extra = np.maximum(extra, -model.queues[road].reward.benefit.min())
        prices, extras = (
            tuple(np.bincount(classes, amounts * trucks) / np.bincount(classes, trucks))
            for amounts in (beyond, extra)
        )
        savings[road] = Saving(
            Pricing(prices, priorities), np.average(beyond, weights=trucks), extras
        )
    return savings


def _graded(places: int, destinations: Longs, saved: Floats) -> tuple[Longs, Bytes | None]:
    """Sort destinations into priority classes by their saving. Also gives the classes by place.

    The classes are of equal width in the square root of the saving, since thresholds grow so.
    """
    grades = np.minimum(
        PRIORITY_CLASSES * np.sqrt(saved / saved.max()), PRIORITY_CLASSES - 1
    ).astype(int)
    grades = np.unique(grades, return_inverse=True)[1]
    priorities = np.zeros(places, np.uint8)
    priorities[destinations] = grades
    return grades, priorities if grades.any() else None
