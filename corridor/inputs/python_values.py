"""Turns what a program passes, such as NumPy and pandas values, into what a TOML file would give.

pandas is known by its methods, because it need not be installed.
"""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from corridor.errors import InputError

_DEEPEST = 8  # levels of nesting: more than any scenario has, and it stops a list that holds itself


def plain_table(table: object, what: str, example: str) -> dict[str, Any]:
    """A dictionary or a labelled Series, as a dictionary of plain values."""
    if isinstance(table, Mapping) or _is_series(table):
        found = {plain(key): plain(value) for key, value in table.items()}  # type: ignore[attr-defined]
        if all(isinstance(key, str) for key in found):
            return found
    raise InputError(
        f"{what} must be a dictionary with text as keys, such as {example}, not {table!r:.60}."
    )


def plain_settings(settings: object) -> dict[str, Any]:
    return {} if settings is None else plain_table(settings, "settings", "{'hours': 4}")


def plain(value: Any, depth: int = 0) -> Any:
    """The value in Python's own types. Any other object is left for validation to refuse."""
    if depth > _DEEPEST or type(value) in (int, float, str):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind == "M":
        return _dates(value)
    if isinstance(value, Mapping):
        return {plain(key, depth + 1): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        items = [plain(item, depth + 1) for item in value]
        return tuple(items) if isinstance(value, tuple) else items
    if hasattr(value, "iterrows"):
        return [_record(row, depth) for _, row in value.astype(object).iterrows()]
    if _is_series(value):
        return _from_series(value, depth)
    if callable(getattr(value, "tolist", None)) and not isinstance(value, type):
        return plain(value.tolist(), depth + 1)
    return value


def _is_series(value: object) -> bool:
    return hasattr(value, "dropna") and hasattr(value, "items") and not hasattr(value, "columns")


def _from_series(series: Any, depth: int) -> Any:
    """Numbers labelled 0, 1, 2, ... go in that order, however they were sorted."""
    labels = series.index.tolist()
    if "name" in labels or "file" in labels:
        return _record(series, depth)
    if set(labels) == set(range(len(labels))):
        series = series.sort_index()
    return plain(series.tolist(), depth + 1)


def _record(row: Any, depth: int) -> Any:
    """A row of a DataFrame, in which an empty cell is a key that is not given."""
    return plain(dict(row.dropna().items()), depth + 1)


def _dates(value: Any) -> Any:
    days = value.astype("datetime64[D]")
    return (days if np.all(days == value) else value.astype("datetime64[s]")).tolist()
