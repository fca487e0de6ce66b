"""Cuts what a partition may know down to what one queue may, at one step."""

from collections.abc import Iterator

from corridor.model.model import Queue
from corridor.own_policies import views
from corridor.simulation.information import Information, View

Pending = tuple[int, int, int, int]  # due in so many steps, the queue's turn, size, staying


def views_at(
    queue: Queue, information: Information, view: View, row: int, episodes: range
) -> Iterator[views.SingleHubView]:
    """A queue's view in each episode of the batch."""
    step, timeline, reward = view.start, queue.timeline, queue.reward
    hour = step // timeline.steps_per_hour
    common = (
        reward.benefit.item(hour),
        reward.waiting_cost,
        queue.demand.trucks_per_hour.item((hour - timeline.warm_up_hours) % 24)
        / timeline.steps_per_hour,
        reward.cap or None,
        queue.to,
        queue.road.km,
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
        told = (
            tuple(views.Announced(due, size) for due, _, size, _ in pending),
            _stay_probability(queue),
            tuple(queue.turns[turn].origin for _, turn, _, _ in pending),
            tuple(queue.turns[turn].share for _, turn, _, _ in pending),
        )
        if not information.knows_schedules:
            yield views.DistributedView(*own, since, *told)
            continue
        staying = tuple(trucks for _, _, _, trucks in pending)
        joining = view.joining[row, number, step + 1 : step + 1 + queue.lookahead_steps]
        yield views.CentralizedView(*own, since, *told, staying, tuple(joining.tolist()))


def _stay_probability(queue: Queue) -> float:
    """Over all trucks on the roads that feed the queue."""
    if len(queue.turns) == 1:
        return queue.turns[0].share
    on_roads = sum(turn.trucks / turn.share for turn in queue.turns)
    return sum(turn.trucks for turn in queue.turns) / on_roads if on_roads else 0.0


def _pending(queue: Queue, view: View, row: int, episode: int) -> Iterator[Pending]:
    """The releases that are due by the end of the look-ahead, and have not been seen."""
    step = view.start
    for place, (_, _, road, *_) in enumerate(queue.turns):
        turn = view.first_turn.item(row) + place
        first = max(0, step + 1 - road.longest_steps)
        stop = max(0, min(step, step + queue.lookahead_steps + 1 - road.travel_steps))
        sizes = view.announced[view.inlet[turn], episode, first:stop]
        for offset in sizes.nonzero()[0].tolist():
            cell = turn, episode, first + offset
            if not (road.is_noisy and 0 < view.seen_at[cell] <= step):
                staying = view.staying.item(cell) if len(view.staying) else 0
                yield first + offset + road.travel_steps - step, place, sizes.item(offset), staying
