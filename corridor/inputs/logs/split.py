"""Splits logged days into those that fit a policy and those that score it."""

import logging

from corridor.errors import InputError
from corridor.inputs.logs.options import FitDays
from corridor.inputs.logs.whole_days import Days
from corridor.phrases import listed_days
from corridor.scenario.schema import RecordedDays

log = logging.getLogger("corridor")


def split(logs: list[Days], wishes: set[FitDays]) -> list[RecordedDays]:
    """One split for all hubs, so that an episode is the same date along the whole corridor.

    By default the earlier half fits and the later half scores, as a forecast would be used.
    """
    days = sorted(set.intersection(*map(set, logs)))
    if len(days) < 2:
        found = f"arrivals: found {len(days)} logged day(s){' in common' if len(logs) > 1 else ''}."
        raise InputError(f"{found} At least two are needed, to fit on one and score on another.")
    if unshared := {day for hub in logs for day in hub} - set(days):
        log.warning("Left out, because not every hub's log has them: %s.", listed_days(unshared))
    wish, *others = [wish for wish in wishes if wish is not None] or [len(days) // 2]
    if others:
        raise InputError("the hubs give different fit_days. Give it once, or alike.")
    if isinstance(wish, tuple) and (unknown := set(wish) - set(days)):
        raise InputError(f"fit_days names {min(unknown)}, which is not among {listed_days(days)}.")
    count = wish if isinstance(wish, int) else len(set(wish))
    if not 0 < count < len(days):
        mend = f"Take from 1 to {len(days) - 1}, so that some fit and others score."
        raise InputError(f"fit_days takes {count} of {len(days)} logged days. {mend}")
    fitting = days[:wish] if isinstance(wish, int) else sorted(set(wish))
    scoring = [day for day in days if day not in fitting]
    log.info("Fitting on %s. Scoring on %s.", listed_days(fitting), listed_days(scoring))
    return [
        RecordedDays(fitting={d: hub[d] for d in fitting}, scoring={d: hub[d] for d in scoring})
        for hub in logs
    ]
