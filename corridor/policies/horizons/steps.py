"""Releases found step by step, for all such queues of a partition in one call."""

from collections.abc import Hashable, Sequence
from functools import cached_property, lru_cache, reduce
from typing import Self

import numpy as np

from corridor.arrays import Floats, Ints, offsets, padded_zeros
from corridor.compiling.fixed_types import with_fixed_types
from corridor.dp import one_horizon, short_table
from corridor.dp.bellman import new_workspace
from corridor.dp.forecasting import STEPS, ArrivalModels, Forecast
from corridor.dp.one_horizon import HorizonScratch, PackedEndValues, PriceList
from corridor.model import pmfs
from corridor.model.rewards import Prices
from corridor.policies.horizons.problem import HorizonProblem
from corridor.simulation.information import View
from corridor.simulation.rules import Decide, StepRule


class HorizonReleases(HorizonProblem, StepRule):
    @property
    def batch_key(self) -> Hashable:
        return type(self), self.reward.is_constant

    @classmethod
    def together(cls, rules: Sequence[Self], rows: Sequence[int], episodes: range) -> Decide:
        models, end_values, first = (
            _arrival_models(rules, rows),
            _packed_end_values(rules),
            rules[0],
        )
        reward, per_hour = first.reward, first.reward.steps_per_hour
        is_short = all(rule.has_short_table for rule in rules)
        by_short_tables = with_fixed_types(one_horizon.by_short_tables)

        @lru_cache(maxsize=1)
        def prepared(first_hour: int, last_hour: int) -> tuple[PriceList, HorizonScratch]:
            prices = _price_list(rules, slice(first_hour, last_hour + 1), end_values)
            return prices, _scratch(rules, prices, len(episodes))

        def decide(view: View, found: Ints) -> None:
            last = min(view.start + first.lookahead_steps, first.steps - 1)
            hours = (0, 0) if reward.is_constant else (view.start // per_hour, last // per_hour)
            arguments = found, view, models, *prepared(*hours)
            if not is_short:
                found[models.rows] = one_horizon.UNDECIDED
            if not (is_short and by_short_tables(*arguments)):
                one_horizon.by_whole_tables(*arguments)

        return decide

    @property
    def has_short_table(self) -> bool:
        """Whether the problem fits the form of `dp/short_table.py`."""
        reward = self.reward
        if reward.cap or reward.function:
            return False
        needs_constant_prices = self.has_end_values or self.lacks_spaces or reward.leader_benefit
        return reward.is_constant or not needs_constant_prices

    def prices_in(self, hours: slice) -> list[Prices]:
        """The prices of each priority class in these hours.

        If the benefit is the same in all of them, the cheaper constant prices decide alike.
        """
        if self.reward.is_constant:
            return list(self.prices)
        benefits = set(self.reward.benefit[hours].tolist())
        if len(benefits) == 1 and self.reward.function is None and not self.has_end_values:
            return list(map(self.reward.held_at(*benefits).prices, self.release_prices))
        return [one._replace(gain=one.gain[hours], loss=one.loss[hours]) for one in self.prices]

    @property
    def settled_steps(self) -> int:
        """How many steps ahead no truck can arrive that has yet to be announced."""
        each = (one.road.shortest_steps - 1 - self.delay_steps for one in self.feeders)
        return max(0, min(each, default=self.steps))

    @cached_property
    def unannounced_in_horizon(self) -> int:
        if self.reward.is_constant:  # the table is short whatever arrives
            return 0
        every = reduce(pmfs.add, (one.fitted_pmfs for one in self.feeders), self.joining_pmfs)
        return pmfs.plausible_total(every, self.lookahead_steps)


def _arrival_models(rules: Sequence[HorizonReleases], rows: Sequence[int]) -> ArrivalModels:
    feeders = [feeder for rule in rules for feeder in rule.feeders]
    margin, hours = np.zeros(STEPS), len(rules[0].joining_pmfs)
    travel_pmfs = [np.concatenate([margin, each.road.travel_pmf, margin]) for each in feeders]
    return ArrivalModels(
        rows=np.array(rows, np.int64),
        joining=_stacked([rule.joining_pmfs for rule in rules], hours),
        joining_counts=np.array([rule.joining_pmfs.shape[1] for rule in rules], np.int64),
        most_unannounced=np.array(
            [max(rule.most_unannounced(), short_table.WIDTH) for rule in rules]
        ),
        is_noisy=np.array([any(each.road.is_noisy for each in rule.feeders) for rule in rules]),
        settled_steps=np.array([rule.settled_steps for rule in rules], np.int64),
        first_turn=offsets(len(rule.feeders) for rule in rules),
        fitted=_stacked([feeder.fitted_pmfs for feeder in feeders], hours),
        fitted_counts=np.array([feeder.fitted_pmfs.shape[1] for feeder in feeders], np.int64),
        share=np.array([feeder.share for feeder in feeders], float),
        shortest_steps=np.array([feeder.road.shortest_steps for feeder in feeders], np.int64),
        delays=np.array([len(feeder.road.travel_pmf) for feeder in feeders], np.int64),
        first_delay=offsets(map(len, travel_pmfs))[:-1] + STEPS,
        travel_pmfs=np.concatenate([[], *travel_pmfs]),
        travel_cdfs=np.concatenate([[], *map(np.cumsum, travel_pmfs)]),
        delay_steps=rules[0].delay_steps,
        lookahead_steps=rules[0].lookahead_steps,
        steps=rules[0].steps,
        steps_per_hour=rules[0].reward.steps_per_hour,
    )


def _packed_end_values(rules: Sequence[HorizonReleases]) -> PackedEndValues:
    ends = [each.tables for rule in rules for each in rule.ends]
    return PackedEndValues(
        first=offsets(table.size for table in ends),
        lengths=np.array([table.shape[1] for table in ends], np.int64),
        tables=np.concatenate([table.ravel() for table in ends]),
        stride=rules[0].ends[0].stride,
    )


def _price_list(
    rules: Sequence[HorizonReleases], hours: slice, end_values: PackedEndValues
) -> PriceList:
    prices = [each for rule in rules for each in rule.prices_in(hours)]
    shared, blank = prices[0], np.zeros((1, 1))
    costs = [
        rule.reward.benefit[hours] - rule.reward.leader_benefit + price
        for rule in rules
        for price in rule.release_prices
    ]
    return PriceList(
        shared=shared._replace(gain=blank, loss=blank),
        first=offsets(len(rule.release_prices) for rule in rules),
        platoon_cost=np.array(costs),
        lone_cost=np.array([each.lone_cost for each in prices]),
        states=np.array([each.states for each in prices], np.int64),
        spaces=np.array([each.spaces for each in prices], np.int64),
        tie=np.array([each.tie for each in prices]),
        gain=_stacked([each.gain for each in prices], len(shared.gain)),
        loss=_stacked([each.loss for each in prices], len(shared.gain)),
        first_step=hours.start * shared.steps_per_hour,
        end_values=end_values,
    )


def _scratch(rules: Sequence[HorizonReleases], prices: PriceList, episodes: int) -> HorizonScratch:
    """Working arrays, sized for the worst case: all of a queue's trucks arriving in one step."""
    widest = prices.shared._replace(states=int(prices.states.max()))
    most = max(rule.reward.longest_queue + rule.most_unannounced() for rule in rules)
    workspace, lookahead = new_workspace(widest, 1, most), rules[0].lookahead_steps
    rows, columns = workspace.rows + 3 * short_table.WIDTH, (lookahead // STEPS + 2) * STEPS
    releases = max(
        sum(lookahead + len(feeder.road.travel_pmf) for feeder in rule.feeders) for rule in rules
    )
    forecast = Forecast(
        unannounced=padded_zeros(
            (max(rule.most_unannounced() for rule in rules) + short_table.WIDTH, columns)
        ),
        pmfs=padded_zeros((rows, columns)),
        pending=np.empty((releases, 3), np.int64),
        is_due=np.zeros(columns, bool),
        staying=padded_zeros((rows,)),
    )
    unannounced = np.array([rule.unannounced_in_horizon for rule in rules], np.int64)
    workspace = workspace._replace(table=padded_zeros((rows,)))
    deepest, held = np.zeros_like(unannounced), np.zeros((len(rules), episodes, 3), np.int32)
    return HorizonScratch(forecast, workspace, np.empty(rows), unannounced, deepest, held)


def _stacked(tables: Sequence[Floats], rows: int) -> Floats:
    """The tables as one array, each padded with zeros to the width of the widest."""
    stack = np.zeros((len(tables), rows, max((table.shape[1] for table in tables), default=1)))
    for layer, table in zip(stack, tables, strict=True):
        layer[:, : table.shape[1]] = table
    return stack
