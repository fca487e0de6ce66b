"""What a search found, and the estimates that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from corridor.arrays import Floats
from corridor.locating.candidates import Hubs
from runners.estimates import Estimate, estimate, paired_ratio


class Scored(BaseModel):
    """A set of hubs, and its profit on each of the reported days."""

    hubs: Hubs
    profits: list[float]
    litres: list[float] = []  # saved, as in `Earnings`
    co2_tonnes: list[float] = []

    def minus(self, other: "Scored") -> Estimate:
        """The difference, day by day on the same trucks."""
        return estimate(np.subtract(self.profits, other.profits))


class CellFindings(BaseModel):
    """How the chosen hubs do under one of the settings that were varied."""

    kept: Scored  # the kept hubs alone, or no hub
    chosen: Scored
    best: Scored  # the best set of that size for this setting alone
    search_days: int


class Findings(BaseModel):
    """All that the report needs beside the scenario. A folder stores it, so only add to it.

    Where settings were varied, profits and trucks are means over them, and `roads` is of the first.
    """

    steps: list[Scored]  # the best sets, from the kept hubs alone to the chosen ones
    no_hubs: Scored
    all_hubs: Scored
    busiest: Scored
    runner_up: Scored | None
    trucks: dict[str, float]  # that leave each candidate in an episode
    roads: list[list[float]]  # each road's mean trucks, followers and profit under the chosen hubs
    hub_cost: float | None  # a day
    search_days: int
    evaluations: int
    curve_fitting_days: int  # what the smaller numbers' policies were fitted on
    policy_source: str  # FILE.py:CLASS, for a user's policy from a file
    adds_simplify: bool
    without: dict[str, Scored] = {}  # by chosen hub, the others. Empty in an answer of 0.3.0
    cells: list[CellFindings] = []  # empty unless settings were varied
    # The kept hubs alone, fitted in full as the chosen are. `steps` may have a shorter fitting.
    kept_in_full: Scored | None = None

    @property
    def kept(self) -> Scored:
        """What there is before anything is built: the kept hubs alone, or no hub."""
        return self.kept_in_full or self.steps[0]


@dataclass(frozen=True)
class HubSet:
    """Some hubs, and what they earn on days that the search never saw.

    hubs: their names.
    profit: an `Estimate` for one episode.
    share_of_all: that over the profit with all candidates open. None unless that is positive.
    shortfall: how much more the chosen hubs earn on the same trucks.
    added: how much more these hubs earn than the kept ones alone, or than no hub.
    share_of_added: that over what all candidates add. None unless they clearly add something.
    """

    hubs: list[str]
    profit: Estimate
    share_of_all: Estimate | None
    shortfall: Estimate
    added: Estimate
    share_of_added: Estimate | None


@dataclass(frozen=True)
class CellResult:
    """How the chosen hubs do under one of the settings that were varied.

    settings: the values of the varied keys.
    profit, added: of the chosen hubs, as in `HubSet`.
    best_hubs: the best set of that size for these settings alone.
    shortfall: how much more that set earns here than the chosen one.
    shortfall_share: that over what the best set adds. None unless it clearly adds something.
    """

    settings: dict[str, float]
    profit: Estimate
    added: Estimate
    best_hubs: list[str]
    shortfall: Estimate
    shortfall_share: Estimate | None


class Additions(NamedTuple):
    """What the chosen hubs add to the kept ones. Fuel is None unless the scenario has its key."""

    added: Estimate  # to the profit
    added_litres_saved: Estimate | None
    added_co2_tonnes_saved: Estimate | None


class Step(NamedTuple):
    """The best set of one size, beside that with one hub fewer."""

    scored: Scored
    gain: Estimate | None  # None for the kept hubs alone
    net: Estimate | None  # what the hubs that are built add, less their cost. None without a cost


def hub_set(scored: Scored, findings: Findings) -> HubSet:
    profits = np.array(scored.profits)
    share = paired_ratio(profits, np.array(findings.all_hubs.profits))
    kept = findings.kept
    added_by_all = np.subtract(findings.all_hubs.profits, kept.profits)
    return HubSet(
        hubs=list(scored.hubs),
        profit=estimate(profits),
        share_of_all=share,
        shortfall=findings.steps[-1].minus(scored),
        added=scored.minus(kept),
        share_of_added=_share(profits - kept.profits, added_by_all),
    )


def _share(parts: Floats, wholes: Floats) -> Estimate | None:
    """None if the whole may be zero, since a share of it could then be anything."""
    whole = estimate(wholes)
    if whole.ci95 and whole.sign <= 0:
        return None
    return paired_ratio(parts, wholes)


def additions(findings: Findings) -> Additions:
    """For one episode."""
    kept, chosen = findings.kept, findings.steps[-1]
    return Additions(
        chosen.minus(kept),
        _difference(chosen.litres, kept.litres),
        _difference(chosen.co2_tonnes, kept.co2_tonnes),
    )


def _difference(amounts: list[float], others: list[float]) -> Estimate | None:
    return estimate(np.subtract(amounts, others)) if amounts and others else None


def yearly_additions(findings: Findings, hours: float) -> Additions | None:
    """For 365 days like the simulated ones. None unless an episode of `hours` is whole days."""
    if hours % 24:
        return None
    episodes = 365 * 24 / hours
    return Additions._make(one.scaled(episodes) if one else None for one in additions(findings))


def lost_without(findings: Findings) -> dict[str, Estimate]:
    """By chosen hub, how much less is earned if it alone is closed. The largest comes first."""
    lost = {hub: findings.steps[-1].minus(others) for hub, others in findings.without.items()}
    return dict(sorted(lost.items(), key=lambda entry: -entry[1].mean))


def cell_results(findings: Findings, settings: Sequence[dict[str, float]]) -> list[CellResult]:
    """`settings` has the values of each cell. The result is empty if nothing was varied."""
    results = []
    for values, cell in zip(settings, findings.cells, strict=False):
        shortfalls = np.subtract(cell.best.profits, cell.chosen.profits)
        added_by_best = np.subtract(cell.best.profits, cell.kept.profits)
        results.append(
            CellResult(
                settings=dict(values),
                profit=estimate(np.array(cell.chosen.profits)),
                added=cell.chosen.minus(cell.kept),
                best_hubs=list(cell.best.hubs),
                shortfall=estimate(shortfalls),
                shortfall_share=_share(shortfalls, added_by_best),
            )
        )
    return results


def steps_of(findings: Findings, hours: float) -> list[Step]:
    """`hours` is the length of an episode, which bears that share of a day's cost."""
    kept, cost, steps = findings.steps[0], findings.hub_cost, []
    for built, scored in enumerate(findings.steps):
        gain = scored.minus(findings.steps[built - 1]) if built else None
        net = None if cost is None else scored.minus(kept).scaled(1, -built * cost * hours / 24)
        steps.append(Step(scored, gain, net))
    return steps


def worth_building(steps: list[Step]) -> int:
    """How many hubs to build for the largest net gain. Of equal gains, the fewer hubs win."""
    return max(range(len(steps)), key=lambda built: net.mean if (net := steps[built].net) else 0)
