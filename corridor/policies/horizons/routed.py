"""Releases decided from the destinations of the waiting and the announced trucks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from corridor.arrays import Floats, Ints, Shorts, offsets
from corridor.compiling.fixed_types import with_fixed_types
from corridor.dp import routed_horizon
from corridor.dp.routed_horizon import COUNTS, WIDTH, Holding, Hour, RoutedQueues, RoutedScratch
from corridor.model.model import Queue
from corridor.model.pmfs import add
from corridor.model.roads.road import Road
from corridor.model.route_trees import RouteTree
from corridor.simulation.information import Information, View
from corridor.simulation.rules import Decide, StepRule

LEAST_HORIZON_MINUTES = 20  # past a shorter look-ahead, the horizon goes on with fitted arrivals


@dataclass(frozen=True, eq=False)
class RoutedReleases(StepRule):
    information: Information
    queue: Queue
    tree: RouteTree
    further_share: float  # of the benefit past the next hub, where trucks might have met anyway
    benefit_per_km: Floats  # (hours,)
    leader_share: float  # what a leader saves, as a share of what a follower does
    fitted_pmfs: tuple[Floats, ...]  # of each turn's arrivals, by hour
    unheard_pmfs: Floats | None = None  # of the arrivals that are never announced, if there are any

    reads_only_trucks = True

    @classmethod
    def together(cls, rules: Sequence[Self], rows: Sequence[int], episodes: range) -> Decide:
        (streams, pmfs), first = _unannounced(rules), rules[0]
        queues, timeline = _routed_queues(rules, rows, streams), first.queue.timeline
        holding = Holding(*np.zeros((2, len(rules), len(episodes)), np.int32))
        kernel = with_fixed_types(routed_horizon.decide)

        @lru_cache(maxsize=1)
        def scratch(trucks: int) -> RoutedScratch:
            steps = streams.shape[1] + 1
            by_step = np.full((3, steps), -1, np.int64)
            return RoutedScratch(
                by_step[0],
                np.empty(trucks, np.int64),
                by_step[1],
                by_step[2],
                np.empty((steps, WIDTH)),
                np.empty(steps),
                np.zeros(len(queues.parent) + 1, np.int64),
            )

        @lru_cache(maxsize=1)
        def in_hour(hour: int) -> Hour:
            benefit = max(float(first.benefit_per_km[hour]), 1e-30)
            mean_gap = 1 / np.maximum(1 - pmfs[hour, :, -1, 0], 1e-9)
            return Hour(pmfs[hour], mean_gap, first.queue.reward.waiting_cost / benefit)

        def decide(view: View, found: Ints) -> None:
            hour = in_hour(view.start // timeline.steps_per_hour)
            kernel(found, view, queues, hour, holding, scratch(len(view.trucks.turn)))

        return decide


def _routed_queues(
    rules: Sequence[RoutedReleases], rows: Sequence[int], streams: Shorts
) -> RoutedQueues:
    trees, cap = [rule.tree for rule in rules], rules[0].queue.reward.cap
    first = offsets(len(tree.parent) for tree in trees)
    nodes = RouteTree(*map(np.concatenate, zip(*trees, strict=True)))
    km = nodes.km_to_hub + rules[0].further_share * (nodes.km - nodes.km_to_hub)
    parent, (unannounced_costs, node_costs) = (
        nodes.parent,
        _costs(km, nodes.share, rules[0].leader_share),
    )
    spaces = np.array([rule.queue.reward.spaces for rule in rules], np.int64)
    roads = [turn.road for rule in rules for turn in rule.queue.turns]
    return RoutedQueues(
        rows=np.array(rows, np.int64),
        node_of=nodes.node_of.reshape(len(trees), -1) + first[:-1, None].astype(np.int32),
        parent=np.where(parent < 0, parent, parent + first[:-1].repeat(np.diff(first))).astype(
            np.int32
        ),
        node_costs=node_costs,
        unannounced_costs=np.add.reduceat(unannounced_costs, first[:-1]),
        streams=streams,
        most_held=np.minimum(spaces, cap - 1) if cap else spaces,
        first_turn=offsets(len(rule.queue.turns) for rule in rules),
        least_steps=np.array([_least_steps(road) for road in roads], np.int64),
        cap=cap,
        max_wait_steps=rules[0].queue.max_wait_steps,
        steps=rules[0].queue.timeline.steps,
    )


def _costs(km: Floats, share: Floats, leader_share: float) -> tuple[Floats, Floats]:
    """Each node's part of R for k unannounced trucks alone, and `RoutedQueues.node_costs`."""
    missed = _powers(1 - share)  # the chance that none of the k trucks drives the node
    unused = km[:, None] * missed
    if not leader_share:
        return km[:, None] - unused, unused[:, None]
    alone = np.zeros_like(unused)  # the km, times the chance that just one of them drives it
    alone[:, 1:] = unused[:, :-1] * share[:, None] * COUNTS[1:]
    unannounced = (1 - leader_share) * (km[:, None] - unused) + leader_share * alone
    return unannounced, np.stack([unused - leader_share * alone, -leader_share * unused], axis=1)


def _powers(values: Floats) -> Floats:
    """By products, since NumPy's `power` differs in its last bit between processors."""
    return np.where(COUNTS > 0, values[:, None], 1.0).cumprod(axis=1)


def _least_steps(road: Road) -> int:
    """The mean delay of the platoons that are late, and at least one step."""
    late = road.travel_pmf[road.travel_steps - road.shortest_steps + 1 :]
    return math.floor((late * np.arange(1, len(late) + 1)).sum() / late.sum()) if len(late) else 1


def _unannounced(rules: Sequence[RoutedReleases]) -> tuple[Shorts, Floats]:
    """The arrivals that the queues have no word of: `RoutedQueues.streams`, and each hour's pmfs.

    A stream is a queue's joiners, or one of its turns. Each is unannounced from some step ahead on:
    a turn from its travel time, less the delay, and all from the end of the look-ahead. The trucks
    that are never heard of are in no stream, and in every pmf.
    """
    lookahead, timeline = rules[0].queue.lookahead_steps, rules[0].queue.timeline
    ahead = np.arange(1 + max(lookahead, timeline.nearest_steps(LEAST_HORIZON_MINUTES), 1))
    joiners_from = lookahead + 1 if rules[0].information.knows_schedules else 0
    most = 1 + max(len(rule.queue.turns) for rule in rules)
    streams, own = [], np.zeros((timeline.hours, len(rules), most + 1, WIDTH))
    own[..., 0] = 1.0
    for number, rule in enumerate(rules):
        queue, messaging = rule.queue, rule.queue.messaging
        joining, never = queue.demand.step_pmfs, rule.unheard_pmfs
        if never is not None and rule.information.knows_schedules:
            joining, never = (
                messaging.with_notice(joining),
                add(never, messaging.without_notice(joining)),
            )
        if never is not None:
            own[:, number, 0, : never.shape[1]] = never[:, :WIDTH]
        warnings = (turn.road.travel_steps - messaging.delay_steps for turn in queue.turns)
        starts = [joiners_from, *(min(steps, lookahead + 1) for steps in warnings)]
        pmfs = [joining, *map(messaging.heard, rule.fitted_pmfs)]
        streams.append(np.searchsorted(sorted(starts), ahead, side="right"))
        for place, stream in enumerate(np.argsort(starts, kind="stable"), 1):
            own[:, number, place, : pmfs[stream].shape[1]] = pmfs[stream][:, :WIDTH]
    summed = np.zeros_like(own)
    summed[:, :, 0] = own[:, :, 0]
    for place in range(1, most + 1):
        for count in range(WIDTH):
            earlier = summed[:, :, place - 1, : WIDTH - count]
            summed[:, :, place, count:] += earlier * own[:, :, place, count, None]
    return np.array(streams, np.int16), summed
