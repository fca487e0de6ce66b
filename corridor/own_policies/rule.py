"""Runs a user's class as a queue's rule, and shows it only what its information allows."""

import dataclasses
import math
import numbers
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from corridor.arrays import Ints
from corridor.errors import PolicyError
from corridor.model.model import Queue
from corridor.model.rewards import UNLIMITED
from corridor.model.route_trees import RouteTree
from corridor.own_policies import views
from corridor.own_policies.user_code import explain, prints_to_stderr
from corridor.simulation.information import JOINER, Information, View
from corridor.simulation.mailbox import Mailbox
from corridor.simulation.rules import Decide, StepRule
from corridor.simulation.traffic import MOST_VALUES, Message

# Destinations, by the steps until due and the turn.
_Coming = dict[tuple[int, ...], tuple[str, ...]]


@dataclass(frozen=True, eq=False)
class NamedRoutes:
    """A queue's routes, with places by name."""

    tree: RouteTree
    places: tuple[str, ...]

    @cached_property
    def _served(self) -> dict[str, int]:
        return {self.places[place]: place for place in self.tree.destinations.tolist()}

    def shared_km(self, first: str, second: str) -> float:
        for name in (first, second):
            if name not in self._served:
                raise ValueError(f"no truck of this queue goes to {name!r}")
        return self.tree.shared_km(self._served[first], self._served[second])

    def known(self, view: View, row: int, episode: int) -> tuple[tuple[str, ...], _Coming]:
        """The destinations of the trucks in the queue, and of those that are known to come."""
        first, *columns, _ = view.trucks
        at, waiting = row * view.queue.shape[1] + episode, view.queue.item(row, episode)
        places, due, turns = (column[first[at] : first[at + 1]].tolist() for column in columns)
        coming: _Coming = {}
        for place, *when in list(zip(places, due, turns, strict=True))[waiting:]:
            coming[*when] = (*coming.get((*when,), ()), self.places[place])
        return tuple(self.places[place] for place in places[:waiting]), coming


@dataclass(frozen=True, eq=False)
class OwnRule(StepRule):
    """Each queue and episode has an instance of its own, so memory cannot leak between them."""

    information: Information
    name: str
    get_class: Callable[[], type]
    queue: Queue
    routes: NamedRoutes | None = None  # under the structures that name routes
    parameters: Mapping[str, float] = field(default_factory=dict)  # for making an instance
    sends: bool = False  # whether the class is asked for a message at each step
    senders: Mapping[int, str] = field(default_factory=dict)
    receivers: Mapping[int, str] = field(default_factory=dict)

    @property
    def uses_w(self) -> bool:  # type: ignore[override]
        return self.information.watches_road

    @classmethod
    def with_mailbox(
        cls, rules: Sequence[Self], rows: Sequence[int], episodes: range, mailbox: Mailbox
    ) -> Decide:
        return cls.together(rules, rows, episodes, mailbox)

    @classmethod
    def together(
        cls,
        rules: Sequence[Self],
        rows: Sequence[int],
        episodes: range,
        mailbox: Mailbox | None = None,
    ) -> Decide:
        instances: list[dict[int, Any]] = [{} for _ in rules]

        def decide(view: View, sizes: Ints) -> None:
            with prints_to_stderr():
                for rule, row, own in zip(rules, rows, instances, strict=True):
                    for number, shown in enumerate(_views_at(rule, view, row, episodes, mailbox)):
                        sizes[row, number] = rule._ask(own, shown)
                        if rule.sends and mailbox:
                            rule._send(own[shown.episode], shown, number, mailbox)

        return decide

    def _ask(self, instances: dict[int, Any], view: views.SingleHubView) -> int:
        try:
            if view.episode not in instances:
                instances[view.episode] = self.get_class()(**self.parameters)
            answer = instances[view.episode].release(view)
        except (Exception, SystemExit) as error:
            raise self._failure(view, f"raised {self._explain(error, view)}") from error
        is_count = hasattr(answer, "__index__") and not isinstance(answer, bool | np.ndarray)
        if not (is_count and 0 <= operator.index(answer) <= view.queue):
            raise self._failure(
                view,
                f"returned {answer!r:.40} with {view.queue} trucks waiting. "
                f"It must return an int from 0 to {view.queue}",
            )
        return operator.index(answer)

    def _send(
        self, instance: Any, view: views.SingleHubView, episode: int, mailbox: Mailbox
    ) -> None:
        """Ask for a message, and send it to the next hubs. `episode` counts within the batch."""
        try:
            answer = instance.message(view)
        except (Exception, SystemExit) as error:
            raise self._failure(view, f"raised {self._explain(error, view)}") from error
        if answer is None:
            return
        try:
            values = _as_values(answer)
        except (ValueError, OverflowError) as error:
            raise self._failure(
                view,
                f"returned a message that cannot be sent: {error}. message(view) must return "
                f"None, or a list of up to {MOST_VALUES} finite numbers",
            ) from None
        step = view.step + self.queue.timeline.midnight
        for receiver in self.receivers:
            mailbox.send(Message(self.queue.index, receiver, episode, step, values))

    def _heard(self, mailbox: Mailbox, episode: int, step: int) -> tuple[views.HeardMessage, ...]:
        """Sorted, because the order in which they came depends on the engine."""
        midnight = self.queue.timeline.midnight
        heard = (
            views.HeardMessage(self.senders[one.sender], one.step - midnight, one.values)
            for one in mailbox.take(self.queue.index, episode, step)
        )
        return tuple(sorted(heard))

    def _explain(self, error: BaseException, view: views.SingleHubView) -> str:
        code = getattr(getattr(self.get_class(), "release", None), "__code__", None)
        text = explain(error, code and code.co_filename)
        if isinstance(error, AttributeError) and error.obj is view:
            shown = ", ".join(one.name for one in dataclasses.fields(view))
            text += f". With {self.information} information a view holds: {shown}"
        return text

    def _failure(self, view: views.SingleHubView, what: str) -> PolicyError:
        return PolicyError(
            f"Policy {self.name}, at hub {self.queue.label}, step {view.step} "
            f"({self.queue.timeline.scored.clock(view.step)}) of episode {view.episode}, {what}."
        )


def _as_values(answer: object) -> tuple[float, ...]:
    """What `message` returned, as floats. A single number is a message too."""
    if isinstance(answer, np.ndarray | np.generic):
        answer = answer.tolist()
    values: Sequence[Any] = answer if isinstance(answer, list | tuple) else [answer]
    if len(values) > MOST_VALUES:
        raise ValueError(f"it has {len(values):,} values")
    for value in values:
        if not (isinstance(value, numbers.Real | np.bool_) and math.isfinite(value)):
            raise ValueError(f"{value!r:.40} is not a finite number")
    return tuple(map(float, values))


_Pending = tuple[int, int, int, int]  # steps until due, index in queue.turns, size, staying
_VIEWS = {
    Information.DISTRIBUTED: views.DistributedView,
    Information.CENTRALIZED: views.CentralizedView,
    Information.DISTRIBUTED_ROUTES: views.DistributedRoutesView,
    Information.CENTRALIZED_ROUTES: views.CentralizedRoutesView,
}


def _views_at(
    rule: OwnRule, view: View, row: int, episodes: range, mailbox: Mailbox | None
) -> Iterator[views.SingleHubView]:
    """A queue's view in each episode of the batch."""
    queue, information, routes = rule.queue, rule.information, rule.routes
    step, timeline, reward = view.start, queue.timeline, queue.reward
    hour, sees_joiners = step // timeline.steps_per_hour, information.knows_schedules
    common = (
        reward.benefit.item(hour),
        reward.waiting_cost,
        queue.demand.trucks_per_hour.item((hour - timeline.warm_up_hours) % 24)
        / timeline.steps_per_hour,
        reward.cap or None,
        queue.to,
        queue.road.km,
        None if reward.spaces == UNLIMITED else reward.spaces,
        reward.leader_benefit,
    )
    for number, length in enumerate(view.queue[row].tolist()):
        own = (
            queue.name,
            episodes[number],
            step - timeline.midnight,
            timeline.step_minutes,
            length,
            *common,
        )
        if not information.watches_road:
            yield views.SingleHubView(*own)
            continue
        since = view.marks.item(row, number) if queue.turns else None
        if not information.announces:
            yield views.TwoHubView(*own, since)
            continue
        pending = sorted(_pending(queue, view, row, number))
        announcements = (
            tuple(views.Announced(due, size) for due, _, size, _ in pending),
            _stay_probability(queue),
            tuple(queue.turns[turn].origin for _, turn, _, _ in pending),
            tuple(queue.turns[turn].share for _, turn, _, _ in pending),
            queue.lookahead_steps,
        )
        fields: tuple[Any, ...] = (*own, since, *announcements)
        if sees_joiners:
            joining = view.joining[row, number, step + 1 : step + 1 + queue.lookahead_steps]
            fields += tuple(trucks for _, _, _, trucks in pending), tuple(joining.tolist())
        if routes:
            waiting, coming = routes.known(view, row, number)
            announced = tuple(coming.get((due, turn), ()) for due, turn, _, _ in pending)
            fields += waiting, announced, routes.shared_km
            if sees_joiners:
                fields += (tuple(coming.get((due + 1, JOINER), ()) for due in range(len(joining))),)
        heard = rule._heard(mailbox, number, step) if rule.senders and mailbox else ()
        yield _VIEWS[information](*fields, messages=heard)


def _stay_probability(queue: Queue) -> float:
    """The share of all trucks on the roads into the hub that come to this queue."""
    if len(queue.turns) == 1:
        return queue.turns[0].share
    on_roads = sum(turn.trucks / turn.share for turn in queue.turns)
    return sum(turn.trucks for turn in queue.turns) / on_roads if on_roads else 0.0


def _pending(queue: Queue, view: View, row: int, episode: int) -> Iterator[_Pending]:
    """The releases that are due by the end of the look-ahead, and have not been seen."""
    step = view.start
    for place, (_, _, road, *_) in enumerate(queue.turns):
        turn = view.first_turn.item(row) + place
        first = max(0, step + 1 - road.longest_steps)
        stop = max(
            0, min(step - view.delay_steps, step + queue.lookahead_steps + 1 - road.travel_steps)
        )
        sizes = view.announced[view.inlet[turn], episode, first:stop]
        for offset in sizes.nonzero()[0].tolist():
            cell = turn, episode, first + offset
            if not (len(view.seen_at) and 0 < view.seen_at[cell] <= step):
                staying = view.staying.item(cell) if len(view.staying) else 0
                yield first + offset + road.travel_steps - step, place, sizes.item(offset), staying
