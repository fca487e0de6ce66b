"""The keys of a hub's `arrivals`."""

import datetime
from typing import Literal

from corridor.inputs.tables.options import TableOptions

FitDays = int | tuple[datetime.date, ...] | None  # How many of the first days fit, or which.


class LogOptions(TableOptions):
    """How to read a log with one timestamp for each joining truck."""

    duplicates: Literal["keep", "drop"] | None = None
    keep_partial_days: bool = False
    keep_empty_days: bool = False
    fit_days: FitDays = None
