"""Every lawful choice of rests, as a graph in which a vehicle takes one path.

Each leg has a *node* for each state in which the driver can end it. An *arc* leads to it from a
node of the leg before, and says how long the truck must stand between them. A truck that needs no
rest has one node and one arc on each leg.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from corridor.arrays import Longs, ranges
from corridor.scheduling.driving.rests import (
    FOREVER,
    NONE,
    Driver,
    RestOption,
    RoadRests,
    Tour,
    is_outlasted,
)


class Graph(NamedTuple):
    """A leg's nodes lie together, as do the arcs into a node. `RestOption` explains the times."""

    first_node: Longs  # (legs + 1,)
    first_arc: Longs  # (nodes + 1,)
    soonest: Longs  # (nodes,) the least delay
    latest: Longs  # (nodes,) the longest delay
    road_rest: Longs  # (nodes,) a truck that rests on the road drives it alone
    day_ends: Longs  # (nodes,)
    day_begins: Longs  # (nodes,)
    on_road: Longs  # (nodes,) the number of its `RoadRests`
    source: Longs  # (arcs,) counted among the nodes of the leg before. 0 on a vehicle's first leg.
    least: Longs  # (arcs,) by how much the delay must grow. A gap between trips lets it fall.
    rest: Longs  # (arcs,)

    def only(self, legs: Longs) -> "Graph":
        nodes = ranges(self.first_node[legs], self.first_node[legs + 1])
        arcs = ranges(self.first_arc[nodes], self.first_arc[nodes + 1])
        return Graph(
            np.append(0, (self.first_node[legs + 1] - self.first_node[legs]).cumsum()),
            np.append(0, (self.first_arc[nodes + 1] - self.first_arc[nodes]).cumsum()),
            *(values[nodes] for values in self[2:8]),
            *(values[arcs] for values in self[8:]),
        )


@dataclass(eq=False)
class _Node:
    option: RestOption  # any that leads here. They differ only in the rest before the leg.
    earliest: int
    latest: int
    day_began: int  # at the latest
    arcs: list[tuple["_Node", int, int]] = field(default_factory=list)  # source, least and rest


class GraphBuilder:
    """Lays the graphs of many vehicles end to end. TourLeg 0 serves every leg without a choice."""

    def __init__(self) -> None:
        self.road_rests: dict[RoadRests, int] = {(): 0}
        self._first_node, self._first_arc = [0, 1], [0, 1]
        self._nodes, self._arcs = [(0, FOREVER, 0, NONE, NONE, 0)], [(0, 0, 0)]

    def add(self, tour: Tour, limits: Sequence[int], *, with_daily_rests: bool) -> int:
        """Give the number of the tour's first leg. `limits` are the longest delays on arrival."""
        layers, first = _layers(tour, limits, with_daily_rests), len(self._first_node) - 1
        _prune(layers)
        for before, layer in pairwise(layers):
            numbers = {node: number for number, node in enumerate(before)}
            for node in layer:
                option = node.option
                on_road = self.road_rests.setdefault(option.on_road, len(self.road_rests))
                times = option.road_rest, option.day_ends, option.day_begins
                self._nodes.append((node.earliest, node.latest, *times, on_road))
                self._arcs += [(numbers[source], least, rest) for source, least, rest in node.arcs]
                self._first_arc.append(len(self._arcs))
            self._first_node.append(len(self._nodes))
        return first

    def choices(
        self, first_leg: int, options: Sequence[RestOption], delays: Sequence[int]
    ) -> list[int]:
        """For each leg, which of its arcs makes the option with that delay."""
        choices, source = [], 0
        for leg, (option, delay) in enumerate(zip(options, delays, strict=True), first_leg):
            start, stop = self._first_node[leg : leg + 2]
            node, arc = next(
                (node, arc)
                for node in range(start, stop)
                for arc in range(*self._first_arc[node : node + 2])
                if self._arcs[arc][::2] == (source, option.rest)
                and self._nodes[node][-1] == self.road_rests[option.on_road]
                and self._nodes[node][0] <= delay <= self._nodes[node][1]
            )
            choices.append(arc - self._first_arc[start])
            source = node - start
        return choices

    def graph(self) -> Graph:
        columns = (*np.array(self._nodes).T.copy(), *np.array(self._arcs).T.copy())
        return Graph(np.array(self._first_node), np.array(self._first_arc), *columns)


def _layers(tour: Tour, limits: Sequence[int], with_daily_rests: bool) -> list[list[_Node]]:
    """The nodes that can be reached in time: one for the start, and then those of each leg."""
    driver, rule, limits = Driver(tour), tour.rule, list(limits)
    for at in reversed(range(len(limits) - 1)):
        limits[at] = min(limits[at], limits[at + 1] + tour.legs[at + 1].gap)
    layers = [[_Node(RestOption(0, (), 0, NONE, NONE, driver.at_start), 0, 0, tour.day_began)]]
    for at, leg in enumerate(tour.legs):
        nodes: dict[object, _Node] = {}
        for source in layers[-1]:
            for option in driver.options(at, source.option.hours):
                if option.rest == rule.daily_rest and not with_daily_rests:
                    continue
                least = source.option.road_rest + max(0, option.rest - leg.stop) - leg.gap
                earliest = max(source.earliest + least, leg.earliest)
                latest = min(limits[at] - option.road_rest, leg.earliest if leg.fixed else FOREVER)
                if option.day_ends != NONE:
                    latest = min(latest, source.day_began + rule.day - option.day_ends - leg.ready)
                standing = leg.stop + leg.gap + earliest - source.latest - source.option.road_rest
                is_free = leg.may_rest and not leg.fixed
                if is_free and is_outlasted(rule, source.option.hours, option, standing):
                    continue
                for side, low, high in _ranges(tour, at, option, earliest, latest):
                    day_began = source.day_began
                    if option.day_begins != NONE:
                        day_began = leg.ready + high + option.day_begins
                    node = nodes.setdefault((option[1:], side), _Node(option, low, high, day_began))
                    node.earliest, node.latest = min(node.earliest, low), max(node.latest, high)
                    node.day_began = max(node.day_began, day_began)
                    node.arcs.append((source, least, option.rest))
        layers.append(list(nodes.values()))
    return layers


def _ranges(
    tour: Tour, at: int, option: RestOption, low: int, high: int
) -> list[tuple[int, int, int]]:
    """Numbered ranges of delays. Those that leave a whole break until the next trip are apart."""
    cut, rule = NONE, tour.rule
    if rule.first_part and at + 1 < len(tour.legs) and (after := tour.legs[at + 1]).gap:
        cut = after.gap + after.stop - rule.rest_of_break(option.hours.has_first_part)
        cut -= option.road_rest
    sides = (0, low, min(high, cut)), (1, max(low, cut + 1), high)
    return [side for side in sides if side[1] <= side[2]]


def _prune(layers: list[list[_Node]]) -> None:
    """Drop the nodes and arcs from which the tour cannot be finished in time."""
    for at in reversed(range(1, len(layers))):
        latest: dict[_Node, int] = {}
        for node in layers[at]:
            node.arcs = [arc for arc in node.arcs if arc[0].earliest + arc[1] <= node.latest]
            for source, least, _ in node.arcs:
                latest[source] = max(latest.get(source, 0), node.latest - least)
        layers[at - 1] = [node for node in layers[at - 1] if node in latest]
        for node in layers[at - 1]:
            node.latest = min(node.latest, latest[node])
