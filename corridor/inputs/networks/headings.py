"""Headings: the direction of travel that a count or a site is for."""

import re

import numpy as np

from corridor.inputs.cells.words import MISSING, fold
from corridor.inputs.networks.pairs import refuse_first
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import readings
from corridor.inputs.tables.table import Column, Floats, Longs
from corridor.phrases import quoted

_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
_BOTH = MISSING | {"c", "b", "both", "combined", "all", "total", "twoway", "two-way", "both ways"}
# What to remove from "north-east", "northbound" or "nb" to leave a point of the compass
_SPELT_OUT = re.compile(r"(?<=[a-z])(orth|outh|ast|est|ern|[ _-]|bound|wards?)|(?<=[nsew])b$")
_UNREADABLE = -1.0


def read_headings(column: Column, lines: Longs, account: Account, *, in_degrees: bool) -> Floats:
    """Each row's heading as a unit vector east and north, or NaN for both directions.

    Numbers are refused unless they are known to be `in_degrees`.
    """
    degrees = column.read(lambda cell: _degrees(cell, in_degrees))
    refuse_first(
        degrees == _UNREADABLE,
        lines,
        lambda row: (
            f"{quoted(column.cell(row))} in {quoted(column.name)} is no heading. Write degrees "
            "from north, or N, NE, E and so on, or nothing for both directions."
        ),
        account,
    )
    return np.column_stack([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])


def holds_degrees(column: Column) -> bool:
    """A column of 1 and 2 numbers the directions in a way of its own, and holds no degrees."""
    return any(max(readings(cell).values(), default=0) > 9 for cell in column.values)


def _degrees(cell: str, in_degrees: bool) -> float:
    if (point := _SPELT_OUT.sub("", fold(cell))) in _COMPASS:
        return 22.5 * _COMPASS.index(point)
    if fold(cell) in _BOTH:
        return np.nan
    number = min(readings(cell.rstrip("°")).values(), default=_UNREADABLE)
    return number if in_degrees and 0 <= number <= 360 else _UNREADABLE
