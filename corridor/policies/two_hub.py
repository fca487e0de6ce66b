"""Algorithm 2: each hub follows Theorem 2, as if the hub before it followed Theorem 1."""

import logging
from collections.abc import Sequence

import numpy as np

from corridor.dp import theorem1, theorem2
from corridor.dp.filter import UNLIKELY_W, Upstream
from corridor.model import laws
from corridor.model.sites import Model, Site
from corridor.policies import single_hub
from corridor.policies.fitting import Fitting
from corridor.simulation.information import Information
from corridor.simulation.rules import ReleaseTable, Rule, ThresholdsByStepAndW


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return Fitting(model, seed).plan(rule)


def rule(fitting: Fitting, site: Site, release_prices: Sequence[float] | None = None) -> Rule:
    """`release_prices` is what each hub of the corridor charges itself per platoon."""
    price = release_prices[site.index] if release_prices else 0.0
    if site.road_in is None or site.road_in.stay_probability == 0:
        return single_hub.rule(fitting, site, Information.TWO_HUB, price)
    before = fitting.model.sites[site.index - 1]
    upstream = upstream_model(
        fitting, before, release_prices[before.index] if release_prices else 0
    )
    prices = site.reward.prices(price)
    first, flat, decisions, merged = theorem2.solve(prices, site.demand.step_laws, upstream)
    if merged > 10 * UNLIKELY_W * site.timeline.steps:
        logging.getLogger("corridor").warning(
            "%s: the two-hub table stops at w = %d steps, which an episode passes with a "
            "probability of at most %.2g. Longer silences are planned as one.",
            *(site.name, np.diff(first).max() - 1, min(merged, 1)),
        )
    if prices.steady:
        return ThresholdsByStepAndW(Information.TWO_HUB, first, decisions[flat, 0])
    return ReleaseTable(Information.TWO_HUB, first, flat.astype(np.int32), decisions)


def upstream_model(fitting: Fitting, site: Site, release_price: float = 0.0) -> Upstream:
    """A hub as the next one models it. Its arrivals are its joiners and its own upstream's."""
    prices, arrival_laws = site.reward.prices(release_price), fitting.arrival_laws(site)
    decisions = theorem1.solve(prices, arrival_laws, site.timeline).decisions
    largest = (decisions.max() if prices.steady else prices.states) + arrival_laws.shape[1]
    return Upstream(
        arrival_laws=arrival_laws,
        decisions=decisions,
        thinning=laws.thinning(site.road_out.stay_probability, int(largest)),
        steady=prices.steady,
        cap=prices.cap,
        travel_steps=site.road_out.travel_steps,
        steps_per_hour=prices.steps_per_hour,
    )
