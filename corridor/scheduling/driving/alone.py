"""A vehicle's earliest lawful plan when it drives alone, by an A* search.

It is the plan of `immediate`, and a truck pays only for arriving later than in it. Each leg departs
as early as its rest allows. Where a day would then grow too long, its first departure is put off,
which shortens the gaps between its trips. A trip's last departure may also be put off, so that the
gap after it is only the first part of a break.
"""

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from corridor.scheduling.driving.rests import (
    FOREVER,
    NONE,
    ROAD,
    WORK,
    Driver,
    Hours,
    RestOption,
    Tour,
    is_outlasted,
)

Rank = tuple[int, float, int]  # the seconds past deadlines, the cost, and the trips' delays


class Arrival(NamedTuple):
    """What is asked of a leg's arrival. Only the last leg of a trip has a limit or a cost."""

    spare: int = FOREVER  # the longest delay that meets the deadline
    cost: float = 0.0  # for a second
    ends_trip: bool = False


class Label(NamedTuple):
    """A plan up to the end of some leg."""

    rank: Rank
    arrival: int  # as a delay
    delays: tuple[int, ...]  # of the departures
    options: tuple[RestOption, ...]
    hours: Hours
    day_began: int
    shortest_day: int  # how long the day has been, without the gaps that a later start would close
    # Whether a tachograph would show the first part of a break. Unlike `hours.has_first_part`,
    # this also counts a wait that the plan did not mean as one.
    has_first_part: bool
    has_driven: bool  # since the last break, likewise
    before: "Label | None"


def earliest_plan(tour: Tour, arrivals: Sequence[Arrival]) -> Label | int:
    """The best plan, or else the number of the first leg that cannot be driven lawfully.

    Among equals, rests come as late as they can.
    """
    driver, planner = Driver(tour), _Planner(tour, arrivals)
    start = Label(
        rank=(0, 0.0, 0),
        arrival=0,
        delays=(),
        options=(),
        hours=driver.at_start,
        day_began=tour.day_began,
        shortest_day=0,
        has_first_part=False,
        has_driven=tour.driven > 0,
        before=None,
    )
    taken: list[list[Label]] = [[] for _ in tour.legs]  # by the number of their legs
    heap, serial = [(planner.promise(start), 0, start)], count(1)
    while heap:
        label = heappop(heap)[-1]
        if (at := len(label.delays)) == len(tour.legs):
            return label
        if any(_dominates(other, label) for other in taken[at]):
            continue
        taken[at].append(label)
        for option in driver.options(at, label.hours):
            if longer := planner.lawful(label, option):
                heappush(heap, (planner.promise(longer), next(serial), longer))
    return max(at for at, labels in enumerate(taken) if labels)


def _dominates(one: Label, other: Label) -> bool:
    return (
        one.rank <= other.rank
        and one.arrival <= other.arrival
        and one.hours.until_break >= other.hours.until_break
        and one.hours.until_daily_rest >= other.hours.until_daily_rest
        and one.hours.has_first_part >= other.hours.has_first_part
        and one.hours.has_driven >= other.hours.has_driven
        and one.has_first_part == other.has_first_part
        and one.has_driven == other.has_driven
        and one.day_began >= other.day_began
        and one.shortest_day <= other.shortest_day
    )


def _ranked(rank: Rank, asked: Arrival, arrival: int) -> Rank:
    late, cost, delays = rank
    return (
        late + max(0, arrival - asked.spare),
        cost + asked.cost * arrival,
        delays + arrival if asked.ends_trip else delays,
    )


class _Planner:
    def __init__(self, tour: Tour, arrivals: Sequence[Arrival]) -> None:
        self._tour, self._arrivals = tour, arrivals
        # From each leg to the end of its trip: the driving, the stated standing, and what is asked.
        self._ahead = [(0, FOREVER, Arrival())]
        credits = tour.break_credits()
        for leg, asked, credit in zip(tour.legs[::-1], arrivals[::-1], credits[::-1], strict=True):
            driving, standing, last = (0, 0, asked) if asked.ends_trip else self._ahead[-1]
            self._ahead.append(
                (driving + leg.driving, standing + leg.stop + leg.gap + credit, last)
            )
        self._ahead.reverse()

    def promise(self, label: Label) -> tuple[object, ...]:
        """The search's order: the best rank that the label can have when its present trip ends.

        It counts the fewest rests that the driving ahead needs, so it never promises too little.
        """
        rule, hours = self._tour.rule, label.hours
        driving, standing, asked = self._ahead[len(label.delays)]
        days = max(0, -((hours.until_daily_rest - driving) // rule.daily_driving))
        breaks = max(0, -((hours.until_break - driving) // rule.driving) - days)
        resting = 0
        if breaks:
            resting = rule.rest_of_break(hours.has_first_part) + (breaks - 1) * rule.break_
        arrival = max(0, label.arrival + days * rule.daily_rest + resting - standing)
        return (
            _ranked(label.rank, asked, arrival),
            label.delays,
            [one.rest for one in label.options],
        )

    def lawful(self, label: Label, option: RestOption) -> Label | None:
        """The plan with one more leg, if its day can be kept short enough."""
        leg, rule = self._tour.legs[len(label.delays)], self._tour.rule
        standing = leg.stop + leg.gap - label.arrival
        if leg.gap and not leg.fixed and is_outlasted(rule, label.hours, option, standing):
            put_off = standing + 1 - rule.rest_of_break(label.hours.has_first_part)
            label = self._put_off(label, put_off) or label
        longer = self._extended(label, option)
        if longer and (excess := self._excess(label, longer)) > 0:
            later = self._begun_later(label, excess)
            longer = later and self._extended(later, option)
            if later and longer and self._excess(later, longer) > 0:
                return None
        return longer

    def _put_off(self, label: Label, seconds: int) -> Label | None:
        """The same plan, with its last road begun later. Any work or jam after it follows."""
        if label.before is None:
            return None
        if self._tour.legs[len(label.delays) - 1].kind == ROAD:
            return self._extended(label.before, label.options[-1], label.delays[-1] + seconds)
        before = self._put_off(label.before, seconds)
        return before and self._extended(before, label.options[-1])

    def _excess(self, label: Label, longer: Label) -> int:
        """By how much the last leg of `longer` overruns the day of `label`."""
        if (day_ends := longer.options[-1].day_ends) == NONE:
            return 0
        departure = self._tour.legs[len(label.delays)].ready + longer.delays[-1]
        return departure + day_ends - label.day_began - self._tour.rule.day

    def _begun_later(self, label: Label, seconds: int) -> Label | None:
        """The same options, with the first departure of the present day put off."""
        if label.before is None or (option := label.options[-1]).day_begins > 0:
            return None
        if option.day_begins == 0:
            return self._extended(label.before, option, label.delays[-1] + seconds)
        before = self._begun_later(label.before, seconds)
        return before and self._extended(before, option)

    def _extended(self, label: Label, option: RestOption, not_before: int = 0) -> Label | None:
        leg, asked = self._tour.legs[len(label.delays)], self._arrivals[len(label.delays)]
        least = label.arrival + max(0, option.rest - leg.stop) - leg.gap
        delay = max(least, leg.earliest, not_before)
        latest = max(max(least, 0) + leg.max_wait, leg.earliest)
        if delay > (leg.earliest if leg.fixed else latest):
            return None
        standing = leg.stop + leg.gap + delay - label.arrival
        has_first_part, has_driven, is_spoilt = self._split_break(label, option, standing)
        if not leg.fixed:
            if leg.may_rest and is_outlasted(self._tour.rule, label.hours, option, standing):
                return None
            if is_spoilt:
                return None
        arrival, day_began = delay + option.road_rest, label.day_began
        shortest_day = label.shortest_day + max(option.rest, leg.stop)
        if option.day_begins != NONE:
            day_began = leg.ready + delay + option.day_begins
            # A day that begins with a stop cannot begin later, so none of its gaps can be closed.
            shortest_day = -option.day_begins if leg.kind == ROAD else FOREVER
        return Label(
            rank=_ranked(label.rank, asked, arrival),
            arrival=arrival,
            delays=(*label.delays, delay),
            options=(*label.options, option),
            hours=option.hours,
            day_began=day_began,
            shortest_day=shortest_day + leg.travel + option.road_rest,
            has_first_part=has_first_part,
            has_driven=has_driven or leg.kind != WORK,
            before=label,
        )

    def _split_break(
        self, label: Label, option: RestOption, standing: int
    ) -> tuple[bool, bool, bool]:
        """After the standing and any rests on the road: whether a break has its first part, whether
        the driver has driven since the last break, and whether a second part lacked its first.
        """
        rule = self._tour.rule
        if not rule.first_part:
            return False, True, False
        second_part = rule.rest_of_break(has_first_part=True)
        is_complete = standing >= rule.rest_of_break(label.has_first_part)
        has_driven = label.has_driven and not is_complete
        has_first_part = has_driven and (label.has_first_part or standing >= rule.first_part)
        is_spoilt = option.rest == second_part and not is_complete
        if option.on_road:
            is_spoilt |= option.on_road[0][1] == second_part and not has_first_part
            has_first_part = False
        return has_first_part, has_driven, is_spoilt
