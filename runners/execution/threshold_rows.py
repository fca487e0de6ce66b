"""A planned policy's thresholds as rows, or the reason why it has none."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from corridor.errors import InputError
from corridor.model.sites import Site
from corridor.policies.policy import plan
from runners.study.preparing import Study

if TYPE_CHECKING:  # bad input is refused without loading Numba
    from corridor.simulation.rules import Rule, Table

_THOSE_WITH_THRESHOLDS = "single-hub, two-hub, cooperative, periodic or immediate"

log = logging.getLogger("corridor")


class Threshold(NamedTuple):
    hub: str
    step: int
    time: str
    w: int | None  # None where the hub does not use it
    threshold: int | None  # None where the hub holds any queue


def threshold_rows(study: Study) -> Iterator[Threshold]:
    """Plans and checks at once. The rows, which may be millions, are made as they are read."""
    if len(study.policies) > 1:
        raise InputError("--policy takes one policy. Ask for the thresholds of each in turn.")
    from corridor.engine.warming import warm_up

    model, (policy,) = study.model(), study.policies
    warm_up()
    hubs = list(zip(model.sites, plan(model, policy, study.manifest.seed).rules, strict=True))
    tables = [threshold_table(policy.name, site, rule) for site, rule in hubs]
    if cap := model.scenario.max_platoon_size:
        log.info("Full platoons of %d always leave. The thresholds apply to the rest.", cap)
    if (minutes := model.scenario.max_wait_minutes) is not None:
        log.info("A hub also releases when a truck has waited %g minutes.", minutes)
    return chain.from_iterable(map(_rows, model.sites, tables))


def threshold_table(policy: str, site: Site, rule: "Rule") -> "Table":
    """A rule's thresholds, or an InputError that says why it has none."""
    from corridor.simulation import rules

    if isinstance(rule, rules.Table):
        return rule if rule.sizes is None else _from_releases(policy, site, rule)
    if not rule.information.announces:
        cause = "decides in its own code at each step"
    elif rule.information.knows_schedules:
        cause = "decides afresh at each step, from the arrivals that it knows are coming"
    else:
        cause = "decides afresh at each step, from the releases announced to it"
    raise InputError(
        f"{policy} has no fixed thresholds: {site.label} {cause}. Take --policy "
        f"{_THOSE_WITH_THRESHOLDS}."
    )


def _from_releases(policy: str, site: Site, rule: "Table") -> "Table":
    """Release sizes have threshold form if they hold just the queues below some length."""
    from corridor.simulation.rules import NEVER

    assert rule.sizes is not None
    queues, cap = np.arange(rule.sizes.shape[1]), site.reward.cap
    waiting = queues % cap if cap else queues  # once full platoons have left
    releases = (rule.sizes == queues) & (waiting > 0)
    thresholds = np.where(releases, waiting, NEVER).min(axis=1)
    implied = np.where(waiting >= thresholds[:, None], queues, queues - waiting)
    irregular = (rule.sizes != implied).any(axis=1)[rule.flat]
    if irregular.any():
        entry = irregular.argmax()
        step, row = int(np.searchsorted(rule.first, entry, "right")) - 1, rule.flat[entry]
        queue = (rule.sizes[row] != implied[row]).argmax()
        raise InputError(
            f"{policy} has no thresholds under this reward: at {site.timeline.clock(step)} "
            f"{site.label} releases {rule.sizes[row, queue]} of {queue} trucks, where a threshold "
            f"that fits its other decisions would release {implied[row, queue]}. A hub may hold a "
            "long queue for an hour that pays better. One fuel_saving all day gives thresholds."
        )
    uses_w = rule.uses_w and len(rule.flat) > site.timeline.steps
    return replace(rule, flat=thresholds[rule.flat].astype(np.int32), sizes=None, uses_w=uses_w)


def _rows(site: Site, table: "Table") -> Iterator[Threshold]:
    from corridor.simulation.rules import NEVER

    for step in range(site.timeline.steps):
        time = site.timeline.clock(step)
        for w, threshold in enumerate(
            table.flat[table.first[step] : table.first[step + 1]].tolist()
        ):
            yield Threshold(
                site.name,
                step,
                time,
                w if table.uses_w else None,
                None if threshold == NEVER else threshold,
            )
