"""The one implementation of hubs. Engines decide only who calls it and how its output travels.

A partition is some queues of one stage that a process simulates together: one hub of a corridor,
all of a network, or the part of it that an actor holds.
"""

import numpy as np

from corridor.arrays import Bytes, Ints, Longs, padded_zeros, writable
from corridor.compiling.fixed_types import with_fixed_types
from corridor.errors import RunError
from corridor.simulation.accounts.history import History
from corridor.simulation.accounts.tally import Accounts, BatchCounts
from corridor.simulation.information import NO_TRUCKS, View
from corridor.simulation.joiners import Joiners
from corridor.simulation.mailbox import Mailbox
from corridor.simulation.partition_layout import Layout
from corridor.simulation.queues import advancing, departures
from corridor.simulation.queues.announcing import hear_all, new_heard
from corridor.simulation.queues.approach import new_approach, note_joiners, receive
from corridor.simulation.queues.checking import fault_in
from corridor.simulation.queues.known_trucks import Present, list_known_trucks, new_known_trucks
from corridor.simulation.queues.queueing import QueueState
from corridor.simulation.randomness import Batch, Purpose, episode_keys
from corridor.simulation.rules import Decide, TableRule, WindowRule
from corridor.simulation.traffic import Traffic, as_allowed

# Freeing one large block makes glibc keep blocks up to that size for reuse. Otherwise each batch's
# arrays go back to the system, and fetching them again takes a fifth of a simulation's time.
np.empty(30 << 20, np.uint8)


class Partition:
    """Advances a batch of episodes through windows of steps. Results do not depend on either."""

    def __init__(self, layout: Layout, batch: Batch) -> None:
        self.layout, self.batch = layout, batch
        self.step = 0  # the next step to run
        # By imported road, the first step whose traffic has not been received.
        self._known_until = dict.fromkeys(layout.lags, 0)
        queues, (turns, exits, _), steps = layout.queues, layout.arrays, layout.timeline.steps
        self.approach = approach = new_approach(turns, len(batch.episodes), steps, layout.tracked)
        joiners = self._draw_joiners()
        self.heard = new_heard(turns, len(batch.episodes), steps, layout.tracked)
        # Upstream trucks are added to `arrivals`, so rules that see joiners need a copy.
        self._notices = self._joining = approach.arrivals[:0].copy()
        if layout.reads_announcements and layout.information.knows_schedules:
            self._notices = joiners.with_notice()
            self._joining = joiners.counts.copy() if len(joiners.flags) else self._notices
        self.queue_state = self._new_queue_state()
        keys = episode_keys(batch, Purpose.TRAVEL_TIME, exits.queue)
        loss_keys = keys[:0].copy()
        if exits.edits_announcements:
            loss_keys = episode_keys(batch, Purpose.ANNOUNCEMENT_LOSS, exits.queue)
        lines = departures.new_lines(
            joiners, turns, keys, loss_keys, has_flags=layout.tracked.flags
        )
        outbox = departures.new_outbox(lines, exits, steps)
        scratch = advancing.new_scratch(steps)
        self._state = advancing.State(
            approach, self.heard, self.queue_state, lines, outbox, scratch
        )
        self._advance = with_fixed_types(advancing.advance)
        self._observe = with_fixed_types(advancing.observe)
        self._list_known_trucks = with_fixed_types(list_known_trucks)
        self._known_trucks = (
            new_known_trucks(lines, self.heard) if layout.tracked.routes else NO_TRUCKS
        )
        self.mailbox = Mailbox(queues, layout.senders, batch)
        self._deciders = self._new_deciders()
        self._given = padded_zeros((*keys.shape, 1), np.int32)

    def receive(self, traffic: Traffic, *, trusted: bool = False) -> None:
        """Take in the next window of traffic on some roads, and check it unless it is `trusted`."""
        known, window = self._known_until, range(traffic.start, traffic.stop)
        if not trusted and (fault := self.mailbox.fault_in(traffic.messages, window, self.step)):
            name = self.layout.queues[0].name
            raise RunError(f"Hub {name} was sent impossible traffic: {fault}.")
        self.mailbox.receive(traffic.messages)
        if not (roads := [road for road in traffic.roads.tolist() if road in known]):
            return
        if not trusted:
            traffic, layout = writable(traffic), self.layout
            due = {road: (known[road], *layout.imported[road]) for road in roads}
            if fault := fault_in(traffic, due, len(self.batch.episodes), layout.information):
                name = layout.imported[roads[0]][1].name
                raise RunError(f"Hub {name} was sent impossible traffic: {fault}.")
        receive(self.approach, self.layout.arrays.turns, traffic.platoons)
        if traffic.announcements is not None and self.layout.reads_announcements:
            hear_all(self.heard, self.layout.arrays.turns, traffic.announcements)
        known.update(dict.fromkeys(roads, traffic.stop))

    def advance(self, stop: int, sizes: Ints | Longs | None = None) -> Traffic | None:
        """Run the steps before `stop`. Returns what other partitions need of them, if any do.

        `sizes`, of shape (rows, episodes), stand in for the step rules' decisions in a single step.
        """
        start, layout = self.step, self.layout
        if not start < stop <= layout.timeline.steps:
            name = layout.queues[0].name
            raise RunError(f"Hub {name} cannot advance from step {start} to {stop}.")
        for road, lag in layout.lags.items():
            if self._known_until[road] < stop - lag:
                name = layout.imported[road][1].name
                raise RunError(f"Hub {name} lacks the upstream traffic to reach step {stop}.")
        if sizes is not None:
            self._given[..., 0] = sizes
            self._run(start, stop)
        elif layout.is_stepwise:
            for step in range(start, stop):
                view = self._view(step, step + 1)
                for decide in self._deciders:
                    decide(view, self._given.reshape(view.queue.shape))
                self._run(step, step + 1)
        else:
            if isinstance(rule := layout.rules[0], WindowRule):
                self._given = rule.thresholds(self._view(start, stop))[None]
            self._run(start, stop)
        self.step = stop
        if self.approach.lost[0] or self.heard.overflow[0]:
            raise RunError(
                f"Far more trucks came to hub {layout.queues[0].name} than are plausible."
            )
        if len(layout.exported) == 0:
            return None
        has_ended = stop == layout.timeline.steps
        platoons, told = departures.emptied(
            self._state.outbox, layout.arrays.exits, for_good=has_ended
        )
        allowed = as_allowed(told, layout.information)
        return Traffic(start, stop, layout.exported, platoons, allowed, self.mailbox.emptied())

    def next_view(self) -> View:
        """What the queues know at the next step, once its trucks have arrived."""
        return self._view(self.step, self.step + 1)

    def histories(self) -> list[History]:
        """Each queue's history. Only the steps before `step` are filled in."""
        lines, released = self._state.lines, self.queue_state.released
        return [
            History(queue, self.approach.arrivals[row], released[row], lines.flags[:, first:])
            for row, (queue, first) in enumerate(zip(self.layout.queues, lines.first, strict=False))
        ]

    @property
    def lines(self) -> departures.Lines:
        return self._state.lines

    def latest_flags(self, row: int, trucks: int) -> Bytes:
        """The flags of the last trucks that have left a queue, in the first episode."""
        lines = self._state.lines
        front = lines.first[row] + lines.gone[row, 0]
        return lines.flags[0, front - trucks : front]

    def add_to(self, accounts: Accounts) -> None:
        """Add the batch to the accounts. Call it after the last step."""
        assert self.step == self.layout.timeline.steps
        state, lines = self.queue_state, self._state.lines
        arrivals = self.approach.arrivals
        accounts.add(BatchCounts(arrivals, state.released, state.came, lines.flags, lines.first))
        if self.mailbox.sent:
            accounts.add_own_messages(self.mailbox.counts(self.layout.receivers))

    def threshold(self, row: int) -> int | None:
        """A queue's threshold at the latest step of the first episode, if its rule has any."""
        rule, step = self.layout.rules[row], self.step - 1
        if isinstance(rule, WindowRule):
            return int(self._given[0, 0, -1])
        if isinstance(rule, TableRule) and rule.sizes is None:
            decisions = rule.flat[rule.first[step] : rule.first[step + 1]]
            return int(decisions[np.clip(self.queue_state.marks[row, 0], 0, len(decisions) - 1)])
        return None

    def _draw_joiners(self) -> Joiners:
        layout, approach = self.layout, self.approach
        if layout.only:
            joiners, cells = layout.only.draw(layout.demands, self.batch, approach.arrivals)
        else:
            joiners = layout.demands.draw(self.batch, approach.arrivals)
            if not (layout.has_priorities or layout.tracked.arrival_bits):
                return joiners
            cells = joiners.cells()
        note_joiners(approach, layout.arrays.turns, cells, joiners.destinations)
        return joiners

    def _run(self, start: int, stop: int) -> None:
        spans = self.layout.spans_of(stop - start)
        self._advance(self._state, self.layout.arrays, self._given, spans, start)

    def _new_queue_state(self) -> QueueState:
        layout, shape = self.layout, self.approach.arrivals.shape
        came, waiting, overdue, marks = np.zeros((4, *shape[:2]), np.int32)
        marks[:] = layout.first_marks[:, None]
        released, cap = padded_zeros(shape, np.int32), layout.queues[0].reward.cap
        return QueueState(
            released, came, waiting, overdue, marks, layout.max_wait_steps, layout.spaces, cap
        )

    def _new_deciders(self) -> list[Decide]:
        return [
            rules[0].with_mailbox(rules, rows, self.batch.episodes, self.mailbox)
            for rules, rows in self.layout.rule_groups
        ]

    def _view(self, start: int, stop: int) -> View:
        approach, queues, (turns, _, tables) = self.approach, self.queue_state, self.layout.arrays
        seen = np.empty((2, *queues.came.shape), np.int32)
        self._observe(seen, self._state, self.layout.arrays, start)
        if (layout := self.layout).tracked.routes:
            now = Present(
                start,
                layout.queues[0].lookahead_steps,
                layout.queues[0].messaging.delay_steps,
                seen[0],
                queues.waiting,
                self._joining,
                tables.is_tabled,
                lists_empty=not layout.reads_only_trucks,
            )
            self._list_known_trucks(
                self._known_trucks, now, self._state.lines, approach, self.heard, turns
            )
        return View(
            start,
            stop,
            turns.first,
            turns.inlet,
            self.heard.announced,
            self.heard.staying,
            approach.seen_at,
            self._notices,
            approach.arrivals if layout.waits_freely else approach.arrivals[:0],
            seen[0],
            seen[1],
            self._known_trucks,
            layout.queues[0].messaging.delay_steps,
        )
