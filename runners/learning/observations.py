"""What all queues observe at a step, as one array with a row for each.

`observation()` in `corridor/own_policies/views.py` is the plain version, for one queue. It reads
nothing but a user's view, and the tests hold the two to the same numbers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corridor.arrays import Floats, Ints, Longs, offsets
from corridor.model.model import Model, Queue
from corridor.model.pmfs import plausible_most
from corridor.model.rewards import UNLIMITED
from corridor.model.route_trees import route_trees
from corridor.own_policies.views import ABSENT, OWN_NUMBERS, observation_names
from corridor.simulation.information import JOINER, Information, View
from corridor.simulation.queues.layout import turns_of

Observations = NDArray[np.float32]


class Observer:
    """Turns the view of a partition that holds all of a model's queues into observations."""

    def __init__(self, model: Model, information: Information) -> None:
        queues, self._information, self._timeline = model.queues, information, model.simulated
        self._width = queues[0].lookahead_steps + 1  # of a series
        self.names = observation_names(information, queues[0].lookahead_steps)
        self._column = {name: column for column, name in enumerate(self.names)}
        self._own_by_hour = np.stack([_own_by_hour(queue) for queue in queues], axis=1)
        self._is_hub = np.array([queue.is_hub for queue in queues])
        self._counts_w = np.array([queue.is_hub and bool(queue.turns) for queue in queues])
        self._most_turns = max(1, *(len(queue.turns) for queue in queues))
        if information.announces:
            self._pending = _possible_releases(model, turns_of(queues).inlet)
        if information.knows_routes:
            self._stretches = _stretches(model)

    def observe(self, view: View) -> Observations:
        """A new array, so that a learner may keep its rows."""
        found, column = self.of_empty_queues(view.start), self._column
        found[:, column["queue"]] = view.queue[:, 0]
        if self._information.watches_road:
            found[:, column["since_upstream"]] = np.where(self._counts_w, view.marks[:, 0], ABSENT)
        if self._information.announces:
            self._add_announcements(found, view)
        if self._information.knows_schedules:
            joining = view.joining[:, 0, view.start + 1 : view.start + self._width]
            first = column["joining_0"] + 1
            found[:, first : first + joining.shape[1]] = joining * self._is_hub[:, None]
        if self._information.knows_routes:
            self._add_routes(found, view)
        return found

    def of_empty_queues(self, step: int) -> Observations:
        """The observations without any trucks, as they are after the last step."""
        timeline = self._timeline
        found = np.zeros((len(self._is_hub), len(self.names)), np.float32)
        hour = min(step, timeline.steps - 1) // timeline.steps_per_hour
        found[:, : len(OWN_NUMBERS)] = self._own_by_hour[hour]
        found[:, self._column["hour"]] = (step - timeline.midnight) * timeline.step_minutes / 60
        return found

    def bounds(self, trucks: int) -> tuple[Observations, Observations]:
        """Each entry's lowest and highest value, if at most this many trucks take any one road."""
        timeline, column = self._timeline, self._column
        # A series may count the trucks of every road into a queue.
        low, high = np.zeros(len(self.names)), np.zeros(len(self.names))
        high[:] = trucks * self._most_turns
        own = self._own_by_hour.reshape(-1, len(OWN_NUMBERS))
        low[: len(OWN_NUMBERS)] = np.minimum(own.min(axis=0), 0)
        high[: len(OWN_NUMBERS)] = np.maximum(own.max(axis=0), 1)  # so that no range is empty
        low[column["hour"]] = -timeline.warm_up_hours
        high[column["hour"]] = timeline.hours - timeline.warm_up_hours
        high[column["queue"]] = trucks
        if self._information.watches_road:
            low[column["since_upstream"]], high[column["since_upstream"]] = ABSENT, timeline.steps
        if self._information.knows_routes:
            stretches = self._stretches
            widest_tree = max(1, np.ceil(np.bincount(stretches.row, stretches.km).max()))
            longest_route = max(1, np.ceil(stretches.km[stretches.route].sum(axis=1).max()))
            high[column["route_km"]] = high[column["shared_km_0"] :] = widest_tree
            high[column["following_km"]] = trucks * longest_route
        return low.astype(np.float32), high.astype(np.float32)

    def _add_announcements(self, found: Observations, view: View) -> None:
        possible, step = self._pending, view.start
        begun = possible.steps_ago.searchsorted(step, "right")  # the others precede the episode
        sizes = view.announced.take(possible.by_inlet[:begun] + step)
        pending = ((sizes > 0) & (possible.steps_ago[:begun] > view.delay_steps)).nonzero()[0]
        if len(view.seen_at):  # Under noise a release may have come early.
            seen_at = view.seen_at.take(possible.by_turn[pending] + step)
            pending = pending[(seen_at == 0) | (seen_at > step)]
        entries, sizes = possible.entry[pending], sizes[pending]
        self._fill(found, "announced", entries, sizes)
        self._fill(found, "expected", entries, sizes * possible.share[pending])
        if self._information is Information.CENTRALIZED:
            staying = view.staying.take(possible.by_turn[pending] + step)
            self._fill(found, "staying", entries, staying)

    def _add_routes(self, found: Observations, view: View) -> None:
        (first, *lists, _), stretches, rows = view.trucks, self._stretches, len(found)
        destination, due, turn = (one[: first[-1]] for one in lists)
        row, due = np.arange(rows).repeat(first[1:] - first[:-1]), np.maximum(due, 0)
        self._fill(found, "staying", (row * self._width + due)[turn != JOINER], None)

        routes = stretches.route.take(stretches.last[row, destination], axis=0)  # (trucks, depth)
        is_waiting = (turn == JOINER) & (due == 0)
        drivers = np.bincount(routes.compress(is_waiting, 0).ravel(), None, len(stretches.km))
        driven = drivers[:-1].nonzero()[0]
        owner, km = stretches.row[driven], stretches.km[driven]
        found[:, self._column["route_km"]] = np.bincount(owner, km, rows)
        following = km * (drivers[driven] - 1)
        found[:, self._column["following_km"]] = np.bincount(owner, following, rows)

        # A stretch counts once for each step at which trucks are due that would share it.
        number = np.full(len(drivers), -1)  # among the driven ones. The others get a spare row
        number[driven] = np.arange(len(driven))
        is_shared = np.zeros((len(driven) + 1, self._width + 1), bool)  # and a spare column
        is_shared[number[routes], (due - is_waiting)[:, None]] = True
        shared, when = is_shared[:-1, :-1].nonzero()
        self._fill(found, "shared_km", owner[shared] * self._width + when, km[shared])

    def _fill(
        self, found: Observations, series: str, entries: Longs, amounts: Floats | Ints | None
    ) -> None:
        """Fill a series with sums. An entry is numbered row * width + steps until due."""
        sums = np.bincount(entries, amounts, len(found) * self._width)
        first = self._column[f"{series}_0"]
        found[:, first : first + self._width] = sums.reshape(len(found), self._width)


def most_trucks(model: Model) -> int:
    """More than take any one road in an episode, as the simulator itself assumes."""
    return plausible_most(max(queue.trucks for queue in model.queues))


def _own_by_hour(queue: Queue) -> Observations:
    """The first numbers of a queue's observation in each hour, with 0 for the time and length."""
    timeline, reward = queue.timeline, queue.reward
    spaces = ABSENT if reward.spaces == UNLIMITED else reward.spaces
    values: dict[str, ArrayLike] = {
        "benefit": reward.benefit,
        "waiting_cost": reward.waiting_cost,
        "joining_per_step": timeline.by_hour(queue.demand.trucks_per_hour)
        / timeline.steps_per_hour,
        "km": queue.road.km,
        "max_platoon_size": reward.cap or ABSENT,
        "spaces": spaces if queue.is_hub else 0,
    }
    own = np.zeros((timeline.hours, len(OWN_NUMBERS)), np.float32)
    for name, value in values.items():
        own[:, OWN_NUMBERS.index(name)] = value
    return own


class _Stretches(NamedTuple):
    """The nodes of all queues' route trees, end to end, and then one of no length as padding."""

    km: Floats
    row: Longs  # of the queue whose tree it is in
    route: Longs  # (stretches, depth) the stretch and those that lead to it, padded
    last: Longs  # (rows, places) the last stretch of the route to each destination


def _stretches(model: Model) -> _Stretches:
    trees = route_trees(model)
    first = offsets(len(tree.km) for tree in trees.values())
    padding, parents = int(first[-1]), []
    last = np.zeros((len(model.queues), len(model.routes.places)), np.int64)
    for (row, tree), start in zip(trees.items(), first, strict=False):
        last[row] = tree.node_of + start
        parents.append(np.where(tree.parent < 0, padding, tree.parent + start))
    parent, route = np.concatenate([*parents, [padding]]), [np.arange(padding + 1)]
    while (before := parent[route[-1]]).min() < padding:
        route.append(before)
    km = np.concatenate([*(tree.km for tree in trees.values()), [0.0]])
    rows = np.append(np.repeat(list(trees), np.diff(first)), 0)
    return _Stretches(km, rows, np.column_stack(route), last)


class _PossibleReleases(NamedTuple):
    """The upstream releases that a hub's queue may be waiting for: one for each turn and age."""

    steps_ago: Longs  # in rising order
    by_inlet: Longs  # with the step added, its index in a view's flattened `announced`
    by_turn: Longs  # the same for `staying` and `seen_at`
    entry: Longs  # the queue's row * the width of a series + the steps until it is due
    share: Floats  # of the trucks on that road, those that take the turn


def _possible_releases(model: Model, inlets: Longs) -> _PossibleReleases:
    pairs = [(queue, turn) for queue in model.queues for turn in queue.turns]
    found = [
        (queue.index, turn.road.travel_steps - ago, number, ago, turn.share)
        for number, (queue, turn) in enumerate(pairs)
        if queue.is_hub
        for ago in range(
            max(1, turn.road.travel_steps - queue.lookahead_steps), turn.road.longest_steps
        )
    ]
    table = np.array(sorted(found, key=lambda one: one[3])).reshape(-1, 5)
    row, due, turn, steps_ago = table[:, :4].T.astype(np.int64)
    entry = row * (model.queues[0].lookahead_steps + 1) + np.maximum(due, 0)
    by_inlet, by_turn = (one * model.simulated.steps - steps_ago for one in (inlets[turn], turn))
    return _PossibleReleases(steps_ago, by_inlet, by_turn, entry, table[:, 4].copy())
