"""A schedule's folder. A new schedule replaces an earlier one, and nothing else."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from corridor.errors import InputError
from corridor.phrases import listed
from runners.execution.runner import drawing_safely, report_wanted
from runners.scheduling import rows
from runners.scheduling.report_data import report_data
from runners.scheduling.schedule import Schedule
from runners.store.files import locked, make_folder, write_whole
from runners.text import csv_chunks

SUMMARY = "schedule.json"
TABLES = ("schedule.csv", "platoons.csv", "fleets.csv")
FIGURES = ("figures/map", "figures/time-distance")
DRAWN = ("report.html", *(f"{name}.{end}" for name in FIGURES for end in ("svg", "png", "csv")))


@contextmanager
def claimed(folder: Path, trips: Path) -> Iterator[None]:
    """Before the work, make sure that the folder can be written and that nothing would be lost."""
    names = (SUMMARY, *TABLES, *DRAWN, "manifest.json")
    taken = [name for name in names if (folder / name).exists()]
    if taken and not _is_schedule(folder):
        raise InputError(
            f"{folder} holds {listed(taken, 4, quote=False)}, but no {SUMMARY} of an earlier "
            "schedule, so it is left as it is. Name another --out."
        )
    if trips.is_file() and any(trips.samefile(folder / name) for name in taken):
        raise InputError(f"The schedule would overwrite its trips, {trips}. Name another --out.")
    make_folder(folder)
    with locked(folder):
        yield


def _is_schedule(folder: Path) -> bool:
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(summary, dict) and summary.keys() >= {"product_version", "methods"}


def write_folder(schedule: Schedule, folder: Path) -> None:
    write_whole(folder / SUMMARY, json.dumps(schedule.as_dict(), indent=2).encode())
    for name in DRAWN:  # they would show the earlier schedule
        if (folder / name).is_file():
            (folder / name).unlink()
    plan = schedule.plan
    tables = rows.leg_columns(plan), rows.platoon_columns(plan), rows.fleet_columns(plan)
    for name, columns in zip(TABLES, tables, strict=True):
        records = zip(*map(_rounded, columns.values()), strict=True)
        write_whole(folder / name, csv_chunks([columns, *records]))
    if report_wanted():
        with drawing_safely(folder):
            from runners.scheduling.report import write_report  # which loads Matplotlib

            write_report(report_data(schedule), folder)


def _rounded(values: list[Any]) -> list[Any]:
    """Without the last bits' noise, which is measured against the column's largest number."""
    if not (values and isinstance(values[0], float)):
        return values
    decimals = 12 - int(f"{max(map(abs, values)):e}".partition("e")[2])
    return [round(value, decimals) + 0.0 for value in values]
