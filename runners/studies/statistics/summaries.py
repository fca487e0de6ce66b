"""Turns a cell's sums into a summary of each policy, with one for each hub and road."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from corridor.model.savings import steps_waited
from corridor.scenario.network import Leg
from corridor.scenario.schema import Scenario
from corridor.simulation.accounts.outcome import NOT_STORED
from runners.estimates import Estimate, Pair
from runners.studies.statistics.fuel import Fuel, FuelAccount, Savings
from runners.studies.statistics.sums import CellSums, PolicyTotals, block_sums, merged
from runners.studies.store.chunks import Chunk
from runners.studies.store.manifest import Manifest

# The fields of a `Summary` that are plain numbers, in the order of the result files.
FIGURES = (
    "trucks_per_episode",
    "mean_platoon_size",
    "follower_share",
    "mean_wait_minutes",
    "largest_platoon",
    "longest_wait_minutes",
    "platoon_messages",
    "announcement_messages",
)
HUB_FIGURES = ("most_waiting", "most_waiting_95")  # A road has no such figures.


@dataclass(frozen=True)
class Summary:
    """What a policy did on all roads, at one hub or on one road. A truck counts on each road.

    name: the policy, the hub, or the hub that the road leaves.
    profit: an `Estimate` for one episode, in the scenario's currency.
    mean_platoon_size, follower_share, mean_wait_minutes: None if no truck came.
    platoon_messages, announcement_messages: totals over all episodes. The first counts releases
        onto roads that lead on. The second counts announcements, and a user's own messages.
    hubs, roads: in a policy's summary, a `Summary` of each.
    fuel: in a policy's summary, estimates of follower_km_share, fuel_saved_share, litres_saved and
        co2_tonnes_saved, each None where it does not exist.
    savings: in a policy's summary, estimates of the money saved on `fuel` and on all `other`
        costs, before the cost of waiting.
    leg: in a road's summary, its (origin, to, km).
    most_waiting: the most trucks that waited at the hub at once, in any episode.
    most_waiting_95: the spaces that suffice in 95% of the episodes. A policy's summary has the
        largest of its hubs' for both. They are None for a road, and if an earlier release stored
        any of the episodes.
    """

    name: str
    episodes: int
    profit: Estimate
    trucks_per_episode: float
    mean_platoon_size: float | None
    follower_share: float | None
    mean_wait_minutes: float | None
    largest_platoon: int
    longest_wait_minutes: float
    platoon_messages: int
    announcement_messages: int
    hubs: "tuple[Summary, ...]" = ()
    roads: "tuple[Summary, ...]" = ()
    leg: Leg | None = None
    fuel: Fuel = field(default_factory=Fuel)
    most_waiting: int | None = None
    most_waiting_95: int | None = None
    savings: Savings | None = None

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
        figures |= {"most_waiting": self.most_waiting, "most_waiting_95": self.most_waiting_95}
        if not self.hubs:
            return {"name": self.name} | figures
        hubs, roads = ([each.as_dict() for each in some] for some in (self.hubs, self.roads))
        figures |= {name: one and one.as_dict() for name, one in self.fuel._asdict().items()}
        if self.savings:
            figures["savings"] = {
                name: one.as_dict() for name, one in self.savings._asdict().items()
            }
        return {"episodes": self.episodes, **figures, "hubs": hubs, "roads": roads}


@dataclass(frozen=True)
class CellStatistics:
    summaries: dict[str, Summary]  # of the policies that have episodes
    pairs: dict[tuple[str, str], Pair]  # the profits of each two of them, in the policies' order


def cell_statistics(
    manifest: Manifest, cell: int, chunks: Mapping[str, Sequence[Chunk]]
) -> CellStatistics:
    return statistics_of(manifest, cell, merged(block_sums(manifest, cell, chunks)))


def statistics_of(manifest: Manifest, cell: int, sums: CellSums) -> CellStatistics:
    scenario = manifest.cell_scenario(cell)
    fuel = FuelAccount(scenario, bool(manifest.reward_fingerprint))
    summaries = {name: _summary(name, own, scenario, fuel) for name, own in sums.totals.items()}
    return CellStatistics(summaries, sums.pairs)


def _summary(
    policy: str, totals: PolicyTotals, scenario: Scenario, account: FuelAccount
) -> Summary:
    per_hour, legs, ends = scenario.steps_per_hour, scenario.legs, [*scenario.first_legs, None]
    moments, counts = totals.moments, totals.counts

    def summarise(name: str, series: int, which: slice, **more: Any) -> Summary:
        trucks, platoons, waited, forming, sent, announced = counts.summed[which].sum(0).tolist()
        waited = steps_waited(waited, forming)
        largest_platoon, longest_wait = counts.largest[which].max(axis=0).tolist()
        return Summary(
            name=name,
            episodes=moments.count,
            profit=moments.estimate(FuelAccount.MEASURES + series),
            trucks_per_episode=trucks / moments.count,
            mean_platoon_size=trucks / platoons if trucks else None,
            follower_share=(trucks - platoons) / trucks if trucks else None,
            mean_wait_minutes=60 * waited / (trucks * per_hour) if trucks else None,
            largest_platoon=largest_platoon,
            longest_wait_minutes=60 * longest_wait / per_hour,
            platoon_messages=sent,
            announcement_messages=announced,
            **more,
        )

    def waiting(which: slice) -> dict[str, int]:
        if not most:
            return {}
        return {"most_waiting": max(most[which]), "most_waiting_95": max(most_95[which])}

    most, most_95 = _most_waiting(counts.most_waiting, moments.count)
    hubs = tuple(
        summarise(name, len(legs) + at, slice(*ends[at : at + 2]), **waiting(slice(at, at + 1)))
        for at, name in enumerate(scenario.hub_names)
    )
    roads = tuple(
        summarise(leg.origin, at, slice(at, at + 1), leg=leg) for at, leg in enumerate(legs)
    )
    fuel = account.fuel(moments, counts.followers)
    savings = account.savings(moments, counts.followers)
    parts = {"hubs": hubs, "roads": roads, "fuel": fuel, "savings": savings, **waiting(slice(None))}
    return summarise(policy, len(legs) + len(hubs), slice(None), **parts)


def _most_waiting(
    histograms: Mapping[tuple[int, int], int], episodes: int
) -> tuple[list[int], list[int]]:
    """By hub, the largest `most_waiting` and its 95th percentile. Empty if any is not stored."""
    most, most_95, below = dict[int, int](), dict[int, int](), Counter[int]()
    for (hub, trucks), count in sorted(histograms.items()):
        if trucks == NOT_STORED:
            return [], []
        most[hub], below[hub] = trucks, below[hub] + count
        if 100 * below[hub] >= 95 * episodes:
            most_95.setdefault(hub, trucks)
    return list(most.values()), list(most_95.values())
