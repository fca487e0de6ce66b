"""A schedule's folder. A new schedule replaces an earlier one, whole, and nothing else."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from corridor.errors import InputError
from runners.output import folders
from runners.output.files import write_whole
from runners.output.folder_kinds import SCHEDULE
from runners.output.optional_reports import drawing_safely, report_wanted
from runners.output.text import csv_chunks
from runners.scheduling import rows
from runners.scheduling.report_data import ReportData, report_data
from runners.scheduling.schedule import Schedule

REPORT_DATA = "report-data.json"


@contextmanager
def claimed(folder: Path, trips: Path) -> Iterator[None]:
    """Before the work, make sure that the folder can be written and that nothing would be lost."""
    replaced = [folder / name for name in SCHEDULE.files if (folder / name).exists()]
    if trips.is_file() and any(trips.samefile(path) for path in replaced):
        raise InputError(f"The schedule would overwrite its trips, {trips}. Name another --out.")
    with folders.claimed(folder, SCHEDULE):
        yield


def finish_writing(folder: Path) -> None:
    """If a process ended while it moved a schedule's files into place, move the rest."""
    folders.finish_replacing(folder, SCHEDULE)


def write_folder(schedule: Schedule, folder: Path) -> None:
    timetable, data = schedule.plan, report_data(schedule)
    tables = {
        "schedule.csv": rows.leg_columns(timetable),
        "platoons.csv": rows.platoon_columns(timetable),
        "fleets.csv": rows.fleet_columns(timetable),
    }
    if timetable.trips.left_out:
        tables["skipped.csv"] = rows.skipped_columns(timetable.trips)
    if schedule.change_columns is not None:
        tables["changes.csv"] = schedule.change_columns
    with folders.replacing(folder, SCHEDULE) as draft:
        for name, columns in tables.items():
            records = zip(*map(_rounded, columns.values()), strict=True)
            write_whole(draft / name, csv_chunks([columns, *records]))
        write_whole(draft / SCHEDULE.summary, json.dumps(data["summary"], indent=2).encode())
        write_whole(draft / REPORT_DATA, json.dumps(data).encode())
        if report_wanted():
            with drawing_safely(folder):
                from runners.scheduling.report import write_report  # which loads Matplotlib

                write_report(data, draft)


def rebuild_report(folder: Path) -> Path:
    from runners.scheduling.report import write_report  # which loads Matplotlib

    with folders.claimed(folder, SCHEDULE):
        try:
            data: ReportData = json.loads((folder / REPORT_DATA).read_bytes())
            return write_report(data, folder)
        except (OSError, ValueError, LookupError, TypeError):
            raise InputError(
                f"The report of {folder} is made from its {REPORT_DATA}, which is missing or "
                "damaged. Schedules of version 0.1.0 have none. Run corridor schedule again."
            ) from None


def _rounded(values: list[Any]) -> list[Any]:
    """A column without rounding errors: 13 digits of its largest number are kept."""
    if not (values and isinstance(values[0], float)):
        return values
    decimals = 12 - int(f"{max(map(abs, values)):e}".partition("e")[2])
    return [round(value, decimals) + 0.0 for value in values]
