"""What a partition needs to know of its queues and rules, worked out once for all batches."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from corridor.model.model import Queue
from corridor.simulation.accounts.tally import Accounts
from corridor.simulation.queues import advancing
from corridor.simulation.queues.approach import Tracked
from corridor.simulation.queues.hub_trucks import HubTrucks
from corridor.simulation.queues.layout import at_hubs, tables_of, under_rules
from corridor.simulation.queues.shared_layout import shared_layout
from corridor.simulation.rules import Rule, StepRule, TableRule


class Layout:
    """A partition's queues and rules, made ready for any number of batches.

    With `only`, no other trucks are simulated.
    """

    def __init__(
        self, queues: Sequence[Queue], rules: Sequence[Rule], only: HubTrucks | None = None
    ) -> None:
        self.queues, self.timeline, self.only = queues, queues[0].timeline, only
        self.information = information = rules[0].information
        never = TableRule.never_waiting(information, self.timeline.steps)
        self.rules = [
            rule if queue.is_hub else never for queue, rule in zip(queues, rules, strict=True)
        ]
        shared = shared_layout(queues)
        self.demands, self.spans_of = shared.demands, shared.spans_of
        turns = under_rules(shared.turns, queues, self.rules)
        exits = at_hubs(shared.exits, queues, information)
        self.arrays = advancing.LayoutArrays(
            turns, exits, tables_of(self.rules, self.timeline.steps)
        )
        self.exported = exits.queue[exits.is_exported].astype(np.int32)
        here = {queue.index for queue in queues}
        self.imported = {
            turn.source: (turn.road, queue)
            for queue in queues
            for turn in queue.turns
            if turn.source not in here
        }
        # To reach `stop`, it needs each imported road's traffic of the steps before `stop - lag`.
        self.lags = {
            source: information.lag(road, queue) for source, (road, queue) in self.imported.items()
        }
        self.senders = {q.index: rule.senders for q, rule in zip(queues, self.rules, strict=True)}
        self.receivers = {at: hub for rule in self.rules for at, hub in rule.receivers.items()}
        self.max_wait_steps = np.array(
            [queue.max_wait_steps if queue.is_hub else self.timeline.steps for queue in queues]
        )
        self.spaces = np.array([queue.reward.spaces for queue in queues], np.int64)
        self.waits_freely = bool(self.max_wait_steps.min() >= self.timeline.steps)
        self.first_marks = np.array(
            [
                -queue.main_turn.road.travel_steps if rule.uses_w and queue.main_turn else 0
                for queue, rule in zip(queues, self.rules, strict=True)
            ]
        )
        self.has_priorities = any(rule.priorities is not None for rule in self.rules)
        self.rule_groups = _rule_groups(self.rules)
        self.is_stepwise = bool(self.rule_groups)
        self.reads_announcements = information.announces and not self.arrays.tables.is_tabled.all()
        is_noisy = bool(turns.spread_steps.any()) or queues[0].misjudges_noise
        sees_joiners = information.knows_schedules
        self.reads_only_trucks = any(rules[0].reads_only_trucks for rules, _ in self.rule_groups)
        reads_sizes = self.reads_announcements and not self.reads_only_trucks
        # Spans are short if rules decide step by step, or other partitions set the pace. Otherwise
        # most spans bring a truck, and marking the arrivals would cost more than it saves.
        has_idle_spans = self.is_stepwise or bool(self.imported) or only is not None
        self.tracked = Tracked(
            arrival_bits=len(queues) > 1 and has_idle_spans,
            marks=self.has_priorities or any(rule.uses_w for rule in self.rules),
            announced=reads_sizes and (self.is_stepwise or not sees_joiners),
            staying=reads_sizes and sees_joiners,
            seen_at=self.reads_announcements and self.is_stepwise and is_noisy,
            routes=self.reads_announcements and information.knows_routes,
            flags=queues[0].has_flags,
        )

    def new_accounts(self, episodes: int) -> Accounts:
        return Accounts(self.queues, self.information, episodes)


def _rule_groups(rules: Sequence[Rule]) -> list[tuple[list[StepRule], list[int]]]:
    """Group the step rules by their batch key, each group with its rows."""
    rule_groups: dict[object, dict[int, StepRule]] = defaultdict(dict)
    for row, rule in enumerate(rules):
        if isinstance(rule, StepRule):
            rule_groups[rule.batch_key][row] = rule
    return [(list(group.values()), list(group)) for group in rule_groups.values()]
