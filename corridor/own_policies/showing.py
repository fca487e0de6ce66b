"""Cuts what a district may know down to what one queue may, at one step."""

from collections.abc import Iterator

from corridor.model.sites import Site
from corridor.own_policies import views
from corridor.simulation.information import Information, View

Pending = tuple[int, int, int, int]  # due in so many steps, the site's turn, size, staying


def views_at(
    site: Site, information: Information, view: View, row: int, episodes: range
) -> Iterator[views.SingleHubView]:
    """A queue's view in each episode of the batch."""
    step, timeline, reward = view.start, site.timeline, site.reward
    hour = step // timeline.steps_per_hour
    common = (
        reward.benefit.item(hour),
        reward.waiting_cost,
        site.demand.trucks_per_hour.item((hour - timeline.warm_up_hours) % 24)
        / timeline.steps_per_hour,
        reward.cap or None,
        site.to,
        site.road.km,
    )
    for number, queue in enumerate(view.queue[row].tolist()):
        own = (
            site.name,
            episodes[number],
            step - timeline.midnight,
            timeline.step_minutes,
            queue,
            *common,
        )
        if not information.watches_road:
            yield views.SingleHubView(*own)
            continue
        since = view.marks.item(row, number) if site.turns else None
        if not information.announces:
            yield views.TwoHubView(*own, since)
            continue
        pending = sorted(_pending(site, view, row, number))
        told = (
            tuple(views.Announced(due, size) for due, _, size, _ in pending),
            _stay_probability(site),
            tuple(site.turns[turn].origin for _, turn, _, _ in pending),
            tuple(site.turns[turn].share for _, turn, _, _ in pending),
        )
        if not information.knows_schedules:
            yield views.DistributedView(*own, since, *told)
            continue
        staying = tuple(trucks for _, _, _, trucks in pending)
        joining = view.joining[row, number, step + 1 : step + 1 + site.lookahead_steps]
        yield views.CentralizedView(*own, since, *told, staying, tuple(joining.tolist()))


def _stay_probability(site: Site) -> float:
    """Over all trucks on the roads that feed the queue."""
    if len(site.turns) == 1:
        return site.turns[0].share
    on_roads = sum(turn.trucks / turn.share for turn in site.turns)
    return sum(turn.trucks for turn in site.turns) / on_roads if on_roads else 0.0


def _pending(site: Site, view: View, row: int, episode: int) -> Iterator[Pending]:
    """The releases that are due by the end of the look-ahead, and have not been seen."""
    step = view.start
    for place, (_, _, road, *_) in enumerate(site.turns):
        turn = view.first_turn.item(row) + place
        first = max(0, step + 1 - road.longest_steps)
        stop = max(0, min(step, step + site.lookahead_steps + 1 - road.travel_steps))
        sizes = view.announced[view.inlet[turn], episode, first:stop]
        for offset in sizes.nonzero()[0].tolist():
            cell = turn, episode, first + offset
            if not (road.is_noisy and 0 < view.seen_at[cell] <= step):
                staying = view.staying.item(cell) if len(view.staying) else 0
                yield first + offset + road.travel_steps - step, place, sizes.item(offset), staying
