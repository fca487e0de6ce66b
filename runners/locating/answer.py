"""What a search found, and the estimates that follow from it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from corridor.locating.candidates import Hubs
from runners.estimates import Estimate, estimate, paired_ratio


class Scored(BaseModel):
    """A set of hubs, and its profit on each of the reported days."""

    hubs: Hubs
    profits: list[float]

    def minus(self, other: "Scored") -> Estimate:
        """The difference, day by day on the same trucks."""
        return estimate(np.subtract(self.profits, other.profits))


class Findings(BaseModel):
    """All that the report needs beside the scenario. A folder stores it, so only add to it."""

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


@dataclass(frozen=True)
class HubSet:
    """Some hubs, and what they earn on days that the search never saw.

    hubs: their names.
    profit: an `Estimate` for one episode.
    share_of_all: that over the profit with all candidates open. None unless that is positive.
    shortfall: how much more the chosen hubs earn on the same trucks.
    """

    hubs: list[str]
    profit: Estimate
    share_of_all: Estimate | None
    shortfall: Estimate


class Step(NamedTuple):
    """The best set of one size, beside that with one hub fewer."""

    scored: Scored
    gain: Estimate | None  # None for the kept hubs alone
    net: Estimate | None  # what the hubs that are built add, less their cost. None without a cost


def hub_set(scored: Scored, findings: Findings) -> HubSet:
    profits = np.array(scored.profits)
    share = paired_ratio(profits, np.array(findings.all_hubs.profits))
    return HubSet(list(scored.hubs), estimate(profits), share, findings.steps[-1].minus(scored))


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
