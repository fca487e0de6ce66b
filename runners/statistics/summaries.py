"""A cell's statistics, from one pass over its units.

Profits are regrouped into blocks at fixed episode numbers before any is added to another, so
every figure is the same to the last bit however the work was split into units.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np

from corridor.arrays import Flags, Floats
from corridor.scenario.network import Leg
from corridor.scenario.schema import Scenario
from corridor.simulation.outcome import LARGEST, Outcome
from runners.statistics.estimates import Estimate, Moments, Pair
from runners.statistics.fuel import Fuel, FuelAccount
from runners.store.units import Unit

BLOCK_ROWS = 2**14  # episodes x roads

_SUMMED = ("trucks", "platoons", "waiting_steps", "platoon_messages", "announcement_messages")


@dataclass(frozen=True)
class Summary:
    """What a policy did on all roads, at one hub or on one road. A truck counts on each road."""

    name: str  # of the policy or the hub, or the hub that the road leaves
    episodes: int
    profit: Estimate  # per episode
    trucks_per_episode: float
    mean_platoon_size: float | None  # this and the next two are None without trucks
    follower_share: float | None
    mean_wait_minutes: float | None
    largest_platoon: int
    longest_wait_minutes: float
    platoon_messages: int  # in all episodes together
    announcement_messages: int
    hubs: "tuple[Summary, ...]" = ()
    roads: "tuple[Summary, ...]" = ()
    leg: Leg | None = None  # if this is of a road
    fuel: Fuel = field(default_factory=Fuel)  # if this is of all roads

    def as_dict(self) -> dict[str, Any]:
        figures = {
            "profit": self.profit.as_dict(),
            "trucks_per_episode": self.trucks_per_episode,
            "mean_platoon_size": self.mean_platoon_size,
            "follower_share": self.follower_share,
            "mean_wait_minutes": self.mean_wait_minutes,
            "largest_platoon": self.largest_platoon,
            "longest_wait_minutes": self.longest_wait_minutes,
            "messages": {
                "platoon": self.platoon_messages,
                "announcement": self.announcement_messages,
            },
        }
        if self.leg:
            return {"from": self.leg.origin, "to": self.leg.to, "km": self.leg.km} | figures
        if not self.hubs:
            return {"name": self.name} | figures
        hubs, roads = ([each.as_dict() for each in some] for some in (self.hubs, self.roads))
        figures |= {name: one and one.as_dict() for name, one in self.fuel._asdict().items()}
        return {"episodes": self.episodes, **figures, "hubs": hubs, "roads": roads}


@dataclass(frozen=True)
class CellStatistics:
    summaries: dict[str, Summary]  # of the policies that have episodes
    pairs: dict[tuple[str, str], Pair]  # each pair of them once, in their order


def cell_statistics(
    scenario: Scenario, units: Mapping[str, Sequence[Unit]], has_reward_function: bool = False
) -> CellStatistics:
    totals = {
        policy: _Totals(scenario, some, FuelAccount(scenario, has_reward_function))
        for policy, some in units.items()
        if some
    }
    pairs = {names: Pair() for names in combinations(totals, 2)}
    stop = max((some[-1].episodes.stop for some in units.values() if some), default=0)
    size = max(1, BLOCK_ROWS // len(scenario.legs))
    for first in range(0, stop, size):
        block = range(first, min(first + size, stop))
        taken = {policy: each.take(block) for policy, each in totals.items()}
        for (one, other), pair in pairs.items():
            (a, has_a), (b, has_b) = taken[one], taken[other]
            pair.add(a[has_a & has_b], b[has_a & has_b])
    summaries = {policy: each.summary(policy) for policy, each in totals.items()}
    return CellStatistics(summaries, pairs)


class _Totals:
    """Reads one policy's units, each once and in order."""

    def __init__(self, scenario: Scenario, units: Sequence[Unit], fuel: FuelAccount) -> None:
        self._scenario, self._first, self._fuel = scenario, scenario.first_legs, fuel
        roads = len(scenario.legs)
        self._moments = Moments(roads + len(self._first) + 1)  # each road, each hub, and all
        self._sums = np.zeros((roads, len(_SUMMED)), np.int64)
        self._largest = np.zeros((roads, len(LARGEST)), np.int64)
        self._profits: Iterator[tuple[range, Floats]] = (
            (unit.episodes, self._count(unit.load())) for unit in units
        )
        self._in_hand = next(self._profits, None)

    def _count(self, outcome: Outcome) -> Floats:
        """By episode: each road's profit, then the measures of fuel."""
        self._sums += [[getattr(hub.rows, name).sum() for name in _SUMMED] for hub in outcome]
        largest = [[getattr(hub.rows, name).max() for name in LARGEST] for hub in outcome]
        np.maximum(self._largest, largest, out=self._largest)
        return np.vstack([*(hub.rows.profit for hub in outcome), self._fuel.measure(outcome)])

    def take(self, block: range) -> tuple[Floats, Flags]:
        """The whole profit in each episode of the next block, and which of them it has."""
        roads, present = len(self._sums), np.zeros(len(block), bool)
        figures = np.zeros((roads + FuelAccount.MEASURES, len(block)))
        while self._in_hand and self._in_hand[0].start < block.stop:
            episodes, by_road = self._in_hand
            first, stop = max(episodes.start, block.start), min(episodes.stop, block.stop)
            into = slice(first - block.start, stop - block.start)
            figures[:, into] = by_road[:, first - episodes.start : stop - episodes.start]
            present[into] = True
            if episodes.stop > block.stop:
                break
            self._in_hand = next(self._profits, None)
        profits = figures[:roads]
        self._fuel.add(figures[roads:, present])
        by_hub = np.add.reduceat(profits, self._first, axis=0)
        profits = np.vstack([profits, by_hub, profits.sum(axis=0)])
        self._moments.add(profits if present.all() else profits[:, present])
        return profits[-1].copy(), present

    def summary(self, policy: str) -> Summary:
        scenario = self._scenario
        per_hour, legs, ends = scenario.steps_per_hour, scenario.legs, [*self._first, None]

        def of(name: str, series: int, which: slice) -> Summary:
            trucks, platoons, waited, sent, announced = self._sums[which].sum(axis=0).tolist()
            largest_platoon, longest_wait = self._largest[which].max(axis=0).tolist()
            return Summary(
                name=name,
                episodes=self._moments.count,
                profit=self._moments.estimate(series),
                trucks_per_episode=trucks / self._moments.count,
                mean_platoon_size=trucks / platoons if trucks else None,
                follower_share=(trucks - platoons) / trucks if trucks else None,
                mean_wait_minutes=60 * waited / (trucks * per_hour) if trucks else None,
                largest_platoon=largest_platoon,
                longest_wait_minutes=60 * longest_wait / per_hour,
                platoon_messages=sent,
                announcement_messages=announced,
            )

        names = enumerate(scenario.hub_names)
        hubs = tuple(of(name, len(legs) + at, slice(*ends[at : at + 2])) for at, name in names)
        roads = (
            replace(of(leg.origin, at, slice(at, at + 1)), leg=leg) for at, leg in enumerate(legs)
        )
        return replace(
            of(policy, -1, slice(None)), hubs=hubs, roads=tuple(roads), fuel=self._fuel.fuel()
        )
