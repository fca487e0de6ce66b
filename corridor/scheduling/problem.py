"""The scheduling problem in numbers, and what a plan earns.

A *truck* is a vehicle with all its trips, and a *leg* is one truck on one road. A stop for work or
in a jam is a leg too, on a road of no length that no other truck takes. A plan gives each leg a
*delay*: the seconds by which the truck enters that road later than if it never waited or rested.
It also gives the truck's path through its graph of rests.

Trucks can platoon if they take a road of the same number. So each alliance has numbers of its own.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from corridor.arrays import Flags, Floats, Longs, Portable, ranges
from corridor.model.savings import saving
from corridor.scheduling.driving.rest_graph import Graph
from corridor.scheduling.driving.rests import NONE, DrivingRule, RoadRests
from corridor.scheduling.prices import LegRates, positions_in_line

_BY_TRUCK = ("fleet", "day_began")
_BY_LEG = (
    "road", "km", "minutes", "travel", "ready", "standing", "max_wait", "earliest", "preferred",
    "ends_trip", "is_work", "waiting_cost", "due", "hub", "spaces",
)  # fmt: skip


class DeparturePlan(NamedTuple):
    """An entry for each leg."""

    delays: Longs
    choices: Longs  # which of the leg's arcs the truck takes

    def only(self, legs: Longs | Flags) -> "DeparturePlan":
        return DeparturePlan(self.delays[legs], self.choices[legs])

    def copy(self) -> "DeparturePlan":
        return DeparturePlan(self.delays.copy(), self.choices.copy())

    def where(self, legs: Flags, other: "DeparturePlan") -> "DeparturePlan":
        """This plan on the flagged legs, and the other on the rest."""
        return DeparturePlan(*(np.where(legs, *pair) for pair in zip(self, other, strict=True)))


class PlatoonPositions(NamedTuple):
    """For each leg. A truck on its own is a platoon of one."""

    number: Longs  # in the order of departure
    position: Longs  # 0 for the leader

    @property
    def follows(self) -> Flags:
        return self.position > 0

    @property
    def leads(self) -> Flags:
        """Whether the truck has a follower."""
        flags: Flags = (self.position == 0) & (np.bincount(self.number)[self.number] > 1)
        return flags


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(Portable):
    """Seconds count from the start of an hour. Each truck's legs lie together, in route order."""

    first: Longs  # (trucks + 1,) where each truck's legs begin
    fleet: Longs  # (trucks,)
    day_began: Longs  # (trucks,) for a driver who does not start rested
    road: Longs  # (legs,)
    km: Floats  # (legs,)
    minutes: Floats  # (legs,) its road's true driving time. 0 for work or a jam.
    travel: Longs  # (legs,)
    ready: Longs  # (legs,) the departure without any waiting or rest
    standing: Longs  # (legs,) its stop and any gap before it, or FOREVER if it follows a break
    max_wait: Longs  # (legs,) before it, on top of any rest: 0 at a place that is no hub
    earliest: Longs  # (legs,) the least delay. A truck may always wait until then.
    preferred: Longs  # (legs,) the delay in an earlier plan, or NONE
    ends_trip: Flags  # (legs,) whether the trip arrives with it. Only work can follow.
    is_work: Flags  # (legs,) or else it counts as driving
    waiting_cost: Floats  # (legs,) for arriving a second after it is due. 0 within a trip.
    due: Longs  # (legs,) the delay with which the truck could lawfully arrive alone
    hub: Longs  # (legs,) the place that it leaves
    spaces: Longs  # (legs,) the most trucks that may wait there at once, or NONE
    graph: Graph
    alone: DeparturePlan  # the cheapest, if no truck could meet another
    road_rests: tuple[RoadRests, ...]  # by their numbers in the graph
    rule: DrivingRule
    rates: LegRates
    cap: int  # 0 for none
    change_cost: float = 0.0  # for each departure that is not the preferred one

    @property
    def trucks(self) -> int:
        return len(self.fleet)

    @property
    def has_spaces(self) -> bool:
        return bool((self.spaces != NONE).any())

    @cached_property
    def truck(self) -> Longs:
        """The truck of each leg."""
        return np.arange(self.trucks).repeat(np.diff(self.first))

    @cached_property
    def leg(self) -> Longs:
        """The leg of each node."""
        return np.arange(len(self.road)).repeat(np.diff(self.graph.first_node))

    @cached_property
    def target(self) -> Longs:
        """The node to which each arc leads."""
        return np.arange(len(self.leg)).repeat(np.diff(self.graph.first_arc))

    @cached_property
    def first_arc(self) -> Longs:
        """Where each leg's arcs begin, and then where the last ends."""
        return self.graph.first_arc[self.graph.first_node]

    @cached_property
    def may_overrun(self) -> Flags:
        """By truck, whether it could still be driving when its first day is over."""
        graph, ends = self.graph, self.first[1:] - 1
        latest = np.maximum.reduceat(graph.latest + graph.road_rest, graph.first_node[:-1])[ends]
        flags: Flags = (self.ready + self.travel)[ends] + latest > self.day_began + self.rule.day
        return flags

    @cached_property
    def may_split(self) -> Flags:
        """By truck, whether it could take a break in two parts."""
        if not self.rule.first_part:
            return np.zeros(self.trucks, bool)
        parts = self.rule.first_part, self.rule.rest_of_break(has_first_part=True)
        on_road = np.array([bool(rests) and rests[0][1] in parts for rests in self.road_rests])
        is_part = np.isin(self.graph.rest, parts) | on_road[self.graph.on_road[self.target]]
        return np.bincount(self.truck[self.leg[self.target[is_part]]], minlength=self.trucks) > 0

    @cached_property
    def is_simple(self) -> Flags:
        """By truck, whether it makes one trip on which only its waits can delay it."""
        arcs = self.first_arc[:-1]
        is_special = (np.diff(self.first_arc) > 1) | (self.graph.least[arcs] != 0)
        is_special |= (self.earliest > 0) | (self.preferred != NONE)
        is_special |= self.graph.road_rest[self.target[arcs]] > 0
        is_one_trip = (self.by_truck(self.ends_trip) == 1) & self.ends_trip[self.first[1:] - 1]
        flags: Flags = (self.by_truck(is_special) == 0) & is_one_trip & ~self.may_overrun
        return flags

    @property
    def most_added(self) -> Floats:
        """The most that each leg can add to a plan's savings, at any hour."""
        return self.rates.most_added(self.km, self.minutes)

    @property
    def keeping_worth(self) -> Floats:
        """By leg, the price that it avoids by keeping its earlier departure."""
        return np.where(self.preferred != NONE, self.change_cost, 0.0)

    def by_truck(self, amounts: Floats | Longs | Flags) -> Floats:
        """The sum over each truck's legs."""
        return np.bincount(self.truck, amounts, self.trucks).astype(float)

    def legs_of(self, trucks: Longs) -> Longs:
        return ranges(self.first[trucks], self.first[trucks + 1])

    def only(self, trucks: Longs) -> Self:
        legs = self.legs_of(trucks)
        return replace(
            self,
            first=np.append(0, np.diff(self.first)[trucks].cumsum()),
            graph=self.graph.only(legs),
            alone=self.alone.only(legs),
            **{name: getattr(self, name)[trucks] for name in _BY_TRUCK},
            **{name: getattr(self, name)[legs] for name in _BY_LEG},
        )

    def fleets_apart(self) -> Self:
        """The problem in which no truck can meet one of another fleet."""
        pairs = self.road * (self.fleet.max() + 1) + self.fleet[self.truck]
        return replace(self, road=np.unique(pairs, return_inverse=True)[1])

    def without_spaces(self) -> Self:
        """The problem in which every hub has room for all."""
        return replace(self, spaces=np.full_like(self.spaces, NONE)) if self.has_spaces else self

    def arcs(self, plan: DeparturePlan) -> Longs:
        return self.first_arc[:-1] + plan.choices

    def nodes(self, plan: DeparturePlan) -> Longs:
        return self.target[self.arcs(plan)]

    def road_rest(self, plan: DeparturePlan) -> Longs:
        """The seconds for which each leg rests on its road."""
        return self.graph.road_rest[self.nodes(plan)]

    def waits(self, plan: DeparturePlan) -> Longs:
        """The seconds before each leg in which the truck is free to go."""
        before = np.roll(plan.delays, 1)
        before[self.first[:-1]] = 0
        free: Longs = np.maximum(0, before + self.graph.least[self.arcs(plan)])
        return plan.delays - free

    def hours(self, plan: DeparturePlan) -> Longs:
        """The hour in which each leg begins."""
        return (self.ready + plan.delays) // 3600

    def benefits(self, plan: DeparturePlan) -> Floats:
        """What each leg saves if the truck follows."""
        return self.rates.benefits(self.km, self.minutes, self.hours(plan))

    def leader_benefits(self, plan: DeparturePlan) -> Floats:
        """What each leg saves if the truck leads a follower."""
        return self.rates.leader_benefits(self.km, self.hours(plan))

    def platoons(self, plan: DeparturePlan) -> PlatoonPositions:
        """Trucks line up in their order, and the cap cuts the line into the best platoons."""
        roads, legs = self.road.max(initial=0) + 1, np.arange(len(self.road))
        road = np.where(self.road_rest(plan) > 0, roads + legs, self.road)
        keys = (self.ready + plan.delays) * (roads + len(legs)) + road
        order = np.argsort(keys, kind="stable")
        place = legs - np.searchsorted(keys[order], keys[order])
        found = PlatoonPositions(np.empty_like(order), np.empty_like(order))
        positions = place % self.cap if self.cap else place
        if self.cap and self.rates.leaders_save:
            in_line = np.searchsorted(keys[order], keys[order], "right") - (legs - place)
            for trucks in np.unique(in_line[in_line > self.cap]).tolist():
                best = positions_in_line(trucks, self.cap, leaders_save=True)
                positions[in_line == trucks] = best[place[in_line == trucks]]
        found.position[order] = positions
        found.number[order] = np.cumsum(found.position[order] == 0) - 1
        return found

    def lateness(self, plan: DeparturePlan) -> Longs:
        """By leg, the seconds for which a trip that ends with it pays."""
        return np.where(self.ends_trip, plan.delays + self.road_rest(plan) - self.due, 0)

    def leg_savings(self, plan: DeparturePlan) -> Floats:
        """What each leg saves, as a follower or a leader."""
        platoons, prices = self.platoons(plan), (self.benefits(plan), self.leader_benefits(plan))
        saved: Floats = saving(*prices, platoons.follows, platoons.leads)
        return saved

    def savings(self, plan: DeparturePlan) -> Floats:
        """By truck."""
        return self.by_truck(self.leg_savings(plan))

    def costs(self, plan: DeparturePlan) -> Floats:
        """By truck."""
        return self.by_truck(self.waiting_cost * self.lateness(plan))

    def profits(self, plan: DeparturePlan) -> Floats:
        """By truck."""
        return self.savings(plan) - self.costs(plan)

    def change_costs(self, plan: DeparturePlan) -> Floats:
        """By truck, the price of the departures that it could have kept, but moves."""
        return self.by_truck(np.where(plan.delays == self.preferred, 0.0, self.keeping_worth))

    def scores(self, plan: DeparturePlan) -> Floats:
        """By truck, what the search makes largest: the profit, less the price of the changes."""
        return self.profits(plan) - self.change_costs(plan)

    def kept(self, plan: DeparturePlan) -> Floats:
        """By truck, how many departures are those of the earlier plan."""
        return self.by_truck(plan.delays == self.preferred)
