"""A planned policy's thresholds as rows, or the reason why it has none."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from corridor.engine.precompiling import compile_kernels
from corridor.errors import InputError
from corridor.model.model import Model, Queue
from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.policies.policy import plan
from runners.output.text import between_semicolons
from runners.studies.request.study import Study

if TYPE_CHECKING:  # bad input is refused without loading Numba
    from corridor.simulation.rules import Rule, TableRule

log = logging.getLogger("corridor")


class Threshold(NamedTuple):
    """A row of `thresholds` on a corridor: the hub releases when its queue reaches `threshold`.

    step, time: when, as a number from 0 and as a clock time.
    w: the steps since trucks last came from upstream, or None if the hub does not use it.
    threshold: None if the hub holds any queue.
    """

    hub: str
    step: int
    time: str
    w: int | None
    threshold: int | None


class RoadThreshold(NamedTuple):
    """A row of `thresholds` on a network, where a hub keeps a queue for each road that leaves it.

    It has the fields of `Threshold`, and these:
    to: where the queue's road leads.
    stake: the highest priority class among the waiting trucks, or None if the queue has no classes.
    destinations: those of the trucks that join this queue and have this stake.
    """

    hub: str
    step: int
    time: str
    w: int | None
    threshold: int | None
    to: str
    stake: int | None
    destinations: tuple[str, ...]


def threshold_rows(study: Study) -> Iterator[Threshold | RoadThreshold]:
    """Plans and checks at once. The rows, which may be millions, are made as they are read."""
    if len(study.policies) > 1:
        raise InputError("--policy takes one policy. Ask for the thresholds of each in turn.")
    model, (policy,) = study.model(), study.policies
    compile_kernels([policy.name], model.scenario)
    rules = plan(model, policy, study.manifest.seed).rules
    queues = [queue for queue in model.queues if queue.is_hub]
    tables = [threshold_table(policy.name, queue, rules[queue.index]) for queue in queues]
    if len(queues) < len(model.queues):
        log.info("Nobody waits at a place that is no hub, so those places have no rows.")
    if any(table.priorities is not None for table in tables):
        log.info(
            "A truck has the stake whose row of step 0 lists its destination. A queue follows the "
            "threshold of the highest stake among its waiting trucks."
        )
    if cap := model.scenario.max_platoon_size:
        log.info("Full platoons of %d always leave. The thresholds apply to the rest.", cap)
    if (minutes := model.scenario.max_wait_minutes) is not None:
        log.info("A hub also releases when a truck has waited %g minutes.", minutes)
    rows = partial(_road_rows, model) if model.scenario.network else _rows
    return chain.from_iterable(map(rows, queues, tables))


def threshold_cells(study: Study, *, short: bool = False) -> Iterator[Sequence[object]]:
    """The header and the rows for CSV, where each list of destinations stands only once."""
    rows = threshold_rows(study)
    if short:
        log.info(
            "A threshold holds until the queue's next time. Where a time has several rows, each "
            "holds from its w up to the next row's. With no threshold, nobody is released."
        )
        rows = only_changes(rows)
    if study.manifest.scenario.network is None:
        return chain([Threshold._fields], rows)
    return chain([RoadThreshold._fields], ((*row[:-1], _listed(row)) for row in rows))


def only_changes(
    rows: Iterable[Threshold | RoadThreshold],
) -> Iterator[Threshold | RoadThreshold]:
    """The rows from which all others follow.

    A step keeps a row for each w at which its threshold changes. It is left out if it then says
    the same as the step before, for the same queue and stake.
    """

    def queue_and_stake(row: Threshold | RoadThreshold) -> tuple[object, ...]:
        return (row.hub,) if isinstance(row, Threshold) else (row.hub, row.to, row.stake)

    latest: dict[tuple[object, ...], list[tuple[int | None, int | None]]] = {}
    for (queue, _), by_w in groupby(rows, lambda row: (queue_and_stake(row), row.step)):
        kept = [next(same) for _, same in groupby(by_w, lambda row: row.threshold)]
        says = [(row.w, row.threshold) for row in kept]
        if says != latest.get(queue):
            latest[queue] = says
            yield from kept


def _listed(row: Threshold | RoadThreshold) -> str:
    """The row's destinations between semicolons, but only in the first row that has them."""
    if row.step or row.w or isinstance(row, Threshold):
        return ""
    return between_semicolons(row.destinations)


def threshold_table(policy: str, queue: Queue, rule: "Rule") -> "TableRule":
    """A rule's thresholds from midnight on, or an InputError that says why it has none."""
    from corridor.simulation import rules

    if isinstance(rule, rules.TableRule):
        table = rule.scored(queue.timeline)
        return table if table.sizes is None else _from_releases(policy, queue, table)
    if not rule.information.announces:
        cause = "decides in its own code at each step"
    elif rule.information.knows_schedules:
        cause = "decides afresh at each step, from the arrivals that it knows are coming"
    else:
        cause = "decides afresh at each step, from the releases announced to it"
    # A built-in policy that hears no announcements plans a table of thresholds.
    *others, last = (
        name for name, one in BUILT_IN_POLICIES.items() if not one.information.announces
    )
    raise InputError(
        f"{policy} has no fixed thresholds: {queue.label} {cause}. Take --policy "
        f"{', '.join(others)} or {last}."
    )


def _from_releases(policy: str, queue: Queue, rule: "TableRule") -> "TableRule":
    """Turn a table of release sizes into thresholds.

    That is possible if, at each step, short queues stay and all longer ones leave whole. Otherwise
    it raises an InputError.
    """
    from corridor.simulation.rules import as_thresholds

    assert rule.sizes is not None
    timeline = queue.timeline.scored
    thresholds, implied = as_thresholds(rule.sizes, queue.reward.cap)
    irregular = (rule.sizes != implied).any(axis=1)[rule.flat]
    if irregular.any():
        entry = irregular.argmax()
        step, row = int(np.searchsorted(rule.first, entry, "right")) - 1, rule.flat[entry]
        length = (rule.sizes[row] != implied[row]).argmax()
        if queue.reward.is_constant:
            cause = (
                "With a leader_saving it can pay to keep a truck back as a partner for the next. "
                "--policy two-hub releases whole queues, and gives thresholds."
            )
        else:
            cause = (
                "A hub may hold a long queue for an hour that pays better. One fuel_saving all day "
                "gives thresholds."
            )
        raise InputError(
            f"{policy} has no thresholds under this reward: at {timeline.clock(step)} "
            f"{queue.label} releases {rule.sizes[row, length]} of {length} trucks, where a "
            f"threshold that fits its other decisions would release {implied[row, length]}. {cause}"
        )
    uses_w = rule.uses_w and len(rule.flat) > timeline.steps
    return replace(rule, flat=thresholds[rule.flat], sizes=None, uses_w=uses_w)


def _rows(queue: Queue, table: "TableRule") -> Iterator[Threshold]:
    for step, time, column, threshold in _decisions(queue, table):
        yield Threshold(queue.name, step, time, column if table.uses_w else None, threshold)


def _road_rows(model: Model, queue: Queue, table: "TableRule") -> Iterator[RoadThreshold]:
    assert model.loads is not None
    places = model.loads.destinations[model.loads.roads == queue.index]
    priorities = np.zeros_like(places) if table.priorities is None else table.priorities[places]
    names = {
        priority: tuple(model.routes.places[place] for place in places[priorities == priority])
        for priority in set(priorities.tolist())
    }
    for step, time, column, threshold in _decisions(queue, table):
        w = column if table.uses_w else None
        priority = None if table.priorities is None else column
        going = names.get(priority or 0, ())
        yield RoadThreshold(queue.name, step, time, w, threshold, str(queue.to), priority, going)


def _decisions(queue: Queue, table: "TableRule") -> Iterator[tuple[int, str, int, int | None]]:
    """Each step, its time, the table's column (w or a priority class) and the threshold."""
    from corridor.simulation.rules import NEVER

    timeline = queue.timeline.scored
    for step in range(timeline.steps):
        time, some = timeline.clock(step), table.flat[table.first[step] : table.first[step + 1]]
        for column, threshold in enumerate(some.tolist()):
            yield step, time, column, None if threshold == NEVER else threshold
