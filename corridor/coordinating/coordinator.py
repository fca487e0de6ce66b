"""A hub that is told which trucks come, and says which of them leave."""

import bisect
import operator
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

from corridor.coordinating.announcements import Inbox, announcement_of
from corridor.coordinating.feeding import FedQueue, Line
from corridor.coordinating.junction import Junction
from corridor.coordinating.messages import Post, is_message
from corridor.coordinating.plans import HubPlans
from corridor.errors import InputError
from corridor.model.model import Queue
from corridor.model.savings import first_platoon

NO_QUEUE = -1  # in place of a queue's index, for the trucks that are sent on at once


class Release(NamedTuple):
    """Trucks that leave together.

    to: the next place. None after a corridor's last hub, and for a truck that has no road here.
    trucks: their names, from the front.
    announcement: plain data for `hear` at the next hub, or None if none is sent.
    platoons: the sizes of the platoons that they form, from the front. Only a cap makes several.
    step: when they leave.
    number: 1 for the hub's first release, 2 for its second, and so on.
    """

    to: str | None
    trucks: tuple[Any, ...]
    announcement: dict[str, Any] | None
    platoons: tuple[int, ...]
    step: int
    number: int


class Truck(NamedTuple):
    name: Hashable
    step: int  # of its arrival
    queue: int
    destination: int | None  # None if it is not known
    road: int | None  # that it came by. None if it joined here
    left_step: int | None
    shares: bool


class Coordinator:
    """One hub under a planned policy. `runners.coordinator` makes one.

    now: the current step, counted from midnight of the first day. It is negative in a warm-up.
    waiting: the names of the trucks that are here.
    messages: what a user's class sent in the latest step, each for `hear` at the hub in its "to".
    """

    def __init__(self, plans: HubPlans, hub: str) -> None:
        self._plans = plans
        self._junction = Junction(plans.model, hub, knows_routes=plans.information.knows_routes)
        # Where the scenario sets no limit, a day does: no rule may hold a truck for ever.
        longest = max(plans.steps_per_day, plans.model.simulated.steps)
        daily = plans.daily_model.queues[next(iter(self._junction.queues))]
        is_limited = plans.model.scenario.max_wait_minutes is not None
        self._max_wait_steps = min(daily.max_wait_steps, longest) if is_limited else longest
        self.reset()

    def reset(self) -> None:
        """Go back to the first step, with no trucks and nothing heard, and keep the plans."""
        plans, junction = self._plans, self._junction
        self.now, self._releases = plans.first_step, 0
        self._trucks: dict[Hashable, Truck] = {}
        self._lines: dict[int, list[Truck]] = {index: [] for index in (*junction.queues, NO_QUEUE)}
        # By queue, the step from which w is counted. At first no truck can have come.
        self._w_from = {
            index: self.now - 1 + (queue.main_turn.road.travel_steps if queue.main_turn else 0)
            for index, queue in junction.queues.items()
        }
        roads = {road: plans.model.queues[road].road for road in junction.roads_in.values()}
        planned = plans.model.as_planned.queues
        kept_steps = {
            index: max(road.longest_steps, planned[index].road.longest_steps)
            for index, road in roads.items()
        }
        self._inbox = Inbox(junction, roads, kept_steps, plans.steps_per_day)
        self._post = Post(plans, junction)
        self.messages: list[dict[str, Any]] = []
        self._begin_period()

    @property
    def waiting(self) -> tuple[Any, ...]:
        """The trucks that are at the hub, queue after queue and each from its front."""
        return tuple(truck.name for line in self._lines.values() for truck in line)

    def arrive(
        self,
        truck: Hashable,
        destination: str | None = None,
        came_from: str | None = None,
        *,
        left_step: int | None = None,
        shares: bool = True,
    ) -> str:
        """Report a truck in the current step. Returns "queued", "repeated" or "no road".

        came_from: the place before this one, or None for a truck that joins here.
        left_step: the step at which it left that place. Where travel times vary, it tells which
            announced release has come. Without it, the likeliest one is taken.
        shares: False keeps the truck out of announcements.

        A truck that is here already keeps its place. One with no road leaves at this step.
        """
        for name, place in {"destination": destination, "came_from": came_from}.items():
            if not isinstance(place, str | None):
                raise InputError(f"{name} must be the name of a place or None, not {place!r:.60}.")
        if truck is None or not isinstance(truck, Hashable):
            raise InputError(f"A truck needs a name, such as its plate, not {truck!r:.60}.")
        if left_step is not None and not hasattr(left_step, "__index__"):
            raise InputError(f"left_step must be a whole number or None, not {left_step!r:.60}.")
        if truck in self._trucks:
            return "repeated"
        queue = self._junction.queue_for(destination)
        self._admit(
            Truck(
                name=truck,
                step=self.now,
                queue=queue.index if queue else NO_QUEUE,
                destination=self._junction.place_ahead(destination),
                road=self._junction.roads_in.get(came_from or ""),
                left_step=None if left_step is None else operator.index(left_step),
                shares=bool(shares),
            )
        )
        return "queued" if queue else "no road"

    def leave(self, truck: Hashable) -> bool:
        """Report that a truck has left by itself. Returns whether it was here."""
        found = self._trucks.pop(truck, None)
        if found:
            self._lines[found.queue].remove(found)
        return found is not None

    def hear(self, announcement: Mapping[str, Any] | None) -> str:
        """Take in another hub's announcement or message. Returns "heard", or why it is passed over.

        That is "repeated", "stale" if its trucks must have come, "early" if it is over a day ahead,
        or "elsewhere" if it is None or not of a road on which this hub expects trucks.
        """
        if announcement is None:
            return "elsewhere"
        box = self._post if is_message(announcement) else self._inbox
        outcome = box.outcome(announcement, self.now)
        if outcome == "heard":
            box.add(announcement, self.now)
        return outcome

    def step(self) -> list[Release]:
        """Decide who leaves in the current step, and move on to the next.

        If a user's policy fails, it raises `RunError`. The hub then keeps its trucks and its step.
        """
        return self._carry_out(self._decide())

    def _admit(self, truck: Truck) -> None:
        """As in the simulation, one step's trucks line up road by road, and the joiners last."""

        def order(one: Truck) -> tuple[int, bool, int]:
            return one.step, one.road is None, one.road or 0

        self._trucks[truck.name] = truck
        bisect.insort(self._lines[truck.queue], truck, key=order)

    def _begin_period(self) -> None:
        self._period = self._plans.period_at(self.now)
        self._fed = {
            index: FedQueue(self._junction, index, self._period, self._plans.seed)
            for index in self._junction.queues
        }

    def _decide(self) -> dict[int, int]:
        """By queue, how many trucks leave. Queues that release none are left out."""
        self._note_arrivals()
        self._post.sent = []
        sizes = {NO_QUEUE: len(self._lines[NO_QUEUE])}
        is_own = bool(self._plans.policy.information)  # Such a class is asked at every step.
        for index, queue in self._junction.queues.items():
            if self._lines[index] or is_own:
                line = self._line(queue)
                sizes[index] = self._fed[index].decide(self.now, line, self._inbox, self._post)
        return {index: size for index, size in sizes.items() if size}

    def _note_arrivals(self) -> None:
        """Work out what this step's trucks show of the roads that they came by."""
        unmatched: dict[int, list[int]] = defaultdict(list)  # by road, each truck's queue
        for index, queue in self._junction.queues.items():
            for truck in self._lines[index][self._came_by(index, self.now - 1) :]:
                if truck.road is None:
                    continue
                if queue.main_turn and truck.road == queue.main_turn.source:
                    self._w_from[index] = self.now
                if truck.left_step is None:
                    unmatched[truck.road].append(index)
                else:
                    self._inbox.see(truck.road, truck.left_step, index, self.now)
        for road, queues in unmatched.items():
            for left_step in self._inbox.likely_releases(road, len(queues), self.now):
                for index in set(queues):
                    self._inbox.see(road, left_step, index, self.now)

    def _came_by(self, index: int, step: int) -> int:
        """How many of a queue's trucks had come by a step."""
        return bisect.bisect_right(self._lines[index], step, key=lambda truck: truck.step)

    def _line(self, queue: Queue) -> Line:
        trucks = self._lines[queue.index]
        return Line(
            destinations=[self._junction.as_planned(queue, one.destination) for one in trucks],
            kept=self._came_by(queue.index, self.now - 1),
            overdue=self._came_by(queue.index, self.now - max(1, self._max_wait_steps)),
            w=self.now - self._w_from[queue.index],
        )

    def _carry_out(self, sizes: Mapping[int, int]) -> list[Release]:
        releases = []
        for index, line in self._lines.items():
            trucks = line[: sizes.get(index, 0)]
            del line[: len(trucks)]
            for truck in trucks:
                del self._trucks[truck.name]
            if index == NO_QUEUE:
                releases += [self._release(None, [truck]) for truck in trucks]
            elif trucks:
                releases.append(self._release(self._junction.queues[index], trucks))
        self.now += 1
        self.messages = self._post.sent
        self._inbox.forget(self.now)
        self._post.forget(self.now)
        if self.now == self._period.stop:
            self._begin_period()
        return releases

    def _release(self, queue: Queue | None, trucks: list[Truck]) -> Release:
        self._releases += 1
        platoons, left = [], len(trucks)
        while left:
            size = first_platoon(left, queue.reward.cap, queue.leaders_save) if queue else left
            platoons.append(size)
            left -= size
        return Release(
            to=queue.to if queue else None,
            trucks=tuple(truck.name for truck in trucks),
            announcement=self._announcement(queue, trucks) if queue else None,
            platoons=tuple(platoons),
            step=self.now,
            number=self._releases,
        )

    def _announcement(self, queue: Queue, trucks: list[Truck]) -> dict[str, Any] | None:
        information = self._plans.information
        going = [truck.destination for truck in trucks if truck.shares]
        if queue.to is None or not going or not information.announces:
            return None
        names = None
        if information.knows_routes:
            places = self._junction.routes.places
            names = [places[one] for one in going if one is not None and one != queue.head]
        return announcement_of(queue.name, queue.to, self.now, len(going), names)
