"""Flows from counts, on published networks whose true flows are known: the error in profit, the
range over samples, and the roads to count next.

The true flows are summed on each road, and some of those sums are taken as the counts. Each
direction is a road of its own. Profits are those of `single-hub`, all on the same seed.

A range needs only its lowest and its highest sample. So the samples are ranked by a formula, and
only those two are simulated. Where the formula errs, the range of all ten is a little wider.
"""

import statistics
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from benchmarks.measure import Figure
from benchmarks.networks import SCENARIOS, on_published_networks
from corridor.loading import load_recorded, load_scenario
from corridor.model.building import build_model
from corridor.model.model import Model
from corridor.networks.roads.record import NetworkRecord
from corridor.policies.catalogue import built_in_policy
from corridor.policies.policy import plan
from corridor.scenario.schema import Scenario
from corridor.simulation.episodes import simulate

Road = tuple[str, str]
Counts = dict[Road, float]

QUICK = {"demand_scale": 0.05, "fitting_episodes": 10}
EPISODES = 20
SAMPLES = range(1, 11)
SHARES = {"half": 1 / 2, "a fifth": 1 / 5}
# How many random choices of the counted roads each share gets. Germany takes far longer.
CHOICES_FOR_ERRORS = {"sweden": 10, "netherlands": 10, "germany": 10}
CHOICES_FOR_RANGES = {"sweden": 10, "netherlands": 10, "germany": 5}
CHOICES_FOR_NEXT = {"sweden": 10, "netherlands": 5}
AIMS = {("sweden", "half"): "at most 7%", ("sweden", "a fifth"): "at most 18%"}


class Country:
    def __init__(self, name: str) -> None:
        whole = load_scenario(SCENARIOS / f"{name}.toml", {"demand_scale": 1})
        assert whole.network
        queues = build_model(whole).queues
        self.counts: Counts = {(one.name, str(one.to)): float(one.flow.sum()) for one in queues}
        truck_km = sum(queue.flow.sum() * queue.road.km for queue in queues)
        trips = sum(flow.trucks_per_day for flow in whole.network.flows if flow.origin != flow.to)
        self.mean_trip_km = float(truck_km / trips)
        self.roads = whole.as_dict()["network"]["roads"]
        self.true_profit = _profit(build_model(load_scenario(SCENARIOS / f"{name}.toml", QUICK)))

    def some_counts(self, share: float, seed: int) -> Counts:
        roads = list(self.counts)
        chosen = np.random.default_rng(seed).permutation(len(roads))[: round(share * len(roads))]
        return {roads[at]: self.counts[roads[at]] for at in chosen}

    def with_both_directions(self, counts: Counts, roads: Sequence[Road]) -> Counts:
        more = [one for road in roads for one in (road, road[::-1]) if one in self.counts]
        return counts | {road: self.counts[road] for road in more}

    def scenario(
        self, counts: Counts, record: NetworkRecord | None = None, **keys: Any
    ) -> Scenario:
        entries = [{"from": a, "to": b, "trucks_per_day": n} for (a, b), n in counts.items()]
        network = {"roads": self.roads, "counts": entries, "mean_trip_km": self.mean_trip_km}
        return load_recorded(QUICK | {"network": network | keys}, None, record)

    def error(self, counts: Counts, **keys: Any) -> float:
        return _profit(build_model(self.scenario(counts, **keys))) / self.true_profit - 1

    def range_of_errors(self, counts: Counts) -> tuple[float, float]:
        models = (build_model(self.scenario(counts, flow_sample=sample)) for sample in SAMPLES)
        lowest, *_, highest = sorted(models, key=_chances_to_meet)
        low, high = sorted(_profit(model) / self.true_profit - 1 for model in (lowest, highest))
        return low, high


country_named = cache(Country)


@on_published_networks
def error_figures() -> Iterator[Figure]:
    for name, choices in CHOICES_FOR_ERRORS.items():
        country = country_named(name)
        yield Figure(f"`{name}`, every road counted", f"{country.error(country.counts):+.1%}")
        for label, share in SHARES.items():
            chosen = (country.some_counts(share, seed) for seed in range(choices))
            errors = [country.error(counts, estimator="gravity") for counts in chosen]
            found = (
                f"{statistics.median(map(abs, errors)):.1%} ({min(errors):+.0%} to "
                f"{max(errors):+.0%} in {choices} choices)"
            )
            yield Figure(f"`{name}`, {label}: the median error", found, AIMS.get((name, label), ""))


@on_published_networks
def range_figures() -> Iterator[Figure]:
    for name, choices in CHOICES_FOR_RANGES.items():
        country = country_named(name)
        for label, share in SHARES.items():
            chosen = (country.some_counts(share, seed) for seed in range(choices))
            ranges = [country.range_of_errors(counts) for counts in chosen]
            held, at_three_quarters, at_half = (_held(ranges, part) for part in (1, 3 / 4, 1 / 2))
            width = statistics.median(high - low for low, high in ranges)
            yield Figure(
                f"`{name}`, {label}: the range of {len(SAMPLES)} samples",
                f"holds the truth in {held} of {choices}, and is {width:.0%} of it wide. "
                f"Shrunk to 3/4 it holds it in {at_three_quarters}, and to 1/2 in {at_half}.",
                "three in four",
            )


@on_published_networks
def next_count_figures() -> Iterator[Figure]:
    for name, choices in CHOICES_FOR_NEXT.items():
        country = country_named(name)
        for label, share in SHARES.items():
            trials = [_ranges_with_more(country, share, seed) for seed in range(choices)]
            held_named, held_random = (_held(ranges, 1) for ranges in zip(*trials, strict=True))
            widths = np.array([[high - low for low, high in trial] for trial in trials])
            named, random = np.median(widths, axis=0)
            wins = (widths[:, 0] < widths[:, 1]).sum()
            yield Figure(
                f"`{name}`, {label}: the range's median width",
                f"{named:.0%} with the five named roads, and {random:.0%} with five random ones. "
                f"The named ones are better in {wins} of {choices}. The range holds the truth in "
                f"{held_named} with them, and in {held_random} with the random ones.",
                "narrower than with random roads",
            )


@on_published_networks
def wrong_input_figures() -> Iterator[Figure]:
    """With every road of Sweden counted."""
    country, draw = country_named("sweden"), np.random.default_rng(0)
    counts = country.counts.items()
    errors = [
        country.error({road: n * float(draw.choice([0.9, 1.1])) for road, n in counts})
        for _ in range(5)
    ]
    yield Figure("Each count 10% too high or too low", f"{min(errors):+.1%} to {max(errors):+.1%}")
    too_high = country.error({road: 1.1 * trucks for road, trucks in counts})
    yield Figure("All counts 10% too high", f"{too_high:+.1%}")
    too_short = country.error(country.counts, mean_trip_km=country.mean_trip_km / 2)
    yield Figure("Half of the true mean trip", f"{too_short:+.1%}")


def _held(ranges: Sequence[tuple[float, float]], part: float) -> int:
    """How many ranges of errors hold 0, once shrunk about their middle to this part."""
    return sum(abs(low + high) <= part * (high - low) for low, high in ranges)


def _ranges_with_more(country: Country, share: float, seed: int) -> list[tuple[float, float]]:
    """The range of errors with the five roads that `check` names, and with five others."""
    counts, record = country.some_counts(share, seed), NetworkRecord()
    country.scenario(counts, record, estimator="gravity")
    named = [(road.origin, road.to) for road in record.roads_to_count]
    uncounted = [road for road in country.counts if road not in counts]
    random = [uncounted[at] for at in np.random.default_rng(seed).permutation(len(uncounted))[:5]]
    more = (country.with_both_directions(counts, roads) for roads in (named, random))
    return list(map(country.range_of_errors, more))


def _chances_to_meet(model: Model) -> float:
    """Grows as the profit does while platoons are rare: with the pairs of trucks on each km."""
    return float(sum(queue.road.km * queue.flow.sum() ** 2 for queue in model.queues))


def _profit(model: Model) -> float:
    """The mean that `run` gives, without the cost of reading the scenario again and storing it."""
    planned = plan(model, built_in_policy("single-hub"), seed=0)
    outcome = simulate(model, planned, seed=0, episodes=range(EPISODES))
    return float(sum(tally.rows.profit.mean() for tally in outcome))
