"""The keys of a hub's `arrivals`."""

import datetime
from typing import Literal

from corridor.inputs.tables.options import TableOptions


class LogOptions(TableOptions):
    """How to read a log with one timestamp for each joining truck."""

    duplicates: Literal["keep", "drop"] | None = None
    keep_partial_days: bool = False
    keep_empty_days: bool = False


class ArrivalOptions(LogOptions):
    """A hub's `arrivals`. `fit_days` is how many of the first days fit, or a list of dates."""

    fit_days: int | tuple[datetime.date, ...] | None = None
