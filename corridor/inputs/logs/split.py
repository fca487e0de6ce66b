"""Splits logged days into those that fit a policy and those that score it."""

import datetime
import logging
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from corridor.errors import InputError
from corridor.phrases import listed_days
from corridor.scenario.schema import RecordedDays

log = logging.getLogger("corridor")


class HubLog(NamedTuple):
    days: Mapping[datetime.date, tuple[int, ...]]
    fit_days: int | tuple[datetime.date, ...] | None


def split(logs: Sequence[HubLog], origin: str) -> list[RecordedDays]:
    """One split for all hubs, so that an episode is the same date along the whole corridor.

    By default the earlier half fits and the later half scores, as a forecast would be used.
    """
    days = sorted(set.intersection(*(set(hub.days) for hub in logs)))
    if len(days) < 2:
        shared = " in common" if len(logs) > 1 else ""
        raise InputError(
            f"{origin}: arrivals: found {len(days)} logged day(s){shared}. At least two are "
            "needed, to fit on one and score on another."
        )
    if unshared := {day for hub in logs for day in hub.days} - set(days):
        log.warning("Left out, because not every hub's log has them: %s.", listed_days(unshared))
    wishes = {hub.fit_days for hub in logs} - {None}
    if len(wishes) > 1:
        raise InputError(f"{origin}: the hubs give different fit_days. Give it once, or alike.")
    fitting = _fitting_days(days, wishes.pop() if wishes else None, origin)
    scoring = [day for day in days if day not in fitting]
    log.info("Fitting on %s. Scoring on %s.", listed_days(fitting), listed_days(scoring))
    return [
        RecordedDays(
            fitting={day: hub.days[day] for day in fitting},
            scoring={day: hub.days[day] for day in scoring},
        )
        for hub in logs
    ]


def _fitting_days(
    days: list[datetime.date], wish: int | tuple[datetime.date, ...] | None, origin: str
) -> list[datetime.date]:
    if wish is None:
        return days[: len(days) // 2]
    if isinstance(wish, tuple) and (unknown := set(wish) - set(days)):
        raise InputError(
            f"{origin}: fit_days names {min(unknown)}, which is not among {listed_days(days)}."
        )
    count = wish if isinstance(wish, int) else len(set(wish))
    if not 0 < count < len(days):
        raise InputError(
            f"{origin}: fit_days takes {count} of {len(days)} logged days. Take from 1 to "
            f"{len(days) - 1}, so that some fit and others score."
        )
    return days[:wish] if isinstance(wish, int) else sorted(set(wish))
