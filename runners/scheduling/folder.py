"""A schedule's folder. A new schedule replaces an earlier one, whole, and nothing else.

All files are first written to a hidden folder inside it. Renaming that one is the moment from which
the new schedule counts. Its files are then moved out, and a process that finds it there finishes
the move. `schedule.json` goes first and comes last, so it never stands beside another plan's files.
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from corridor.errors import InputError, RunError
from corridor.phrases import listed
from runners.output.files import LOCK, locked, make_folder, sync, write_whole
from runners.output.optional_reports import drawing_safely, report_wanted
from runners.output.text import csv_chunks
from runners.scheduling import rows
from runners.scheduling.report_data import ReportData, report_data
from runners.scheduling.schedule import Schedule

SUMMARY, REPORT_DATA = "schedule.json", "report-data.json"
TABLES = ("schedule.csv", "platoons.csv", "fleets.csv", "skipped.csv", "changes.csv")
FIGURES = ("figures/map", "figures/time-distance")
DRAWN = ("report.html", *(f"{name}.{end}" for name in FIGURES for end in ("svg", "png", "csv")))
FILES = (*TABLES, *DRAWN, REPORT_DATA, SUMMARY)
DRAFT, READY = ".schedule.unfinished", ".schedule.ready"
CONTENTS = "contents.json"  # in READY: the names of the new schedule's files


@contextmanager
def claimed(folder: Path, trips: Path) -> Iterator[None]:
    """Before the work, make sure that the folder can be written and that nothing would be lost."""
    taken = [name for name in (*FILES, "manifest.json") if (folder / name).exists()]
    if taken and not is_schedule(folder):
        raise InputError(
            f"{folder} holds {listed(taken, 4, quote=False)}, but no {SUMMARY} of an earlier "
            "schedule, so it is left as it is. Name another --out."
        )
    if trips.is_file() and any(trips.samefile(folder / name) for name in taken):
        raise InputError(f"The schedule would overwrite its trips, {trips}. Name another --out.")
    is_new = not folder.exists()
    make_folder(folder)
    with locked(folder):
        _move_out(folder)
        try:
            yield
        finally:
            shutil.rmtree(folder / DRAFT, ignore_errors=True)
            if is_new and all(file.name == LOCK for file in folder.glob("*")):
                shutil.rmtree(folder, ignore_errors=True)


def is_schedule(folder: Path) -> bool:
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return (folder / READY / CONTENTS).is_file()
    return isinstance(summary, dict) and summary.keys() >= {"product_version", "methods"}


def finish_writing(folder: Path) -> None:
    """If a process ended while it moved a schedule's files into place, move the rest."""
    if (folder / READY).is_dir():
        with locked(folder):
            _move_out(folder)


def write_folder(schedule: Schedule, folder: Path) -> None:
    draft, table, data = folder / DRAFT, schedule.plan, report_data(schedule)
    shutil.rmtree(draft, ignore_errors=True)
    make_folder(draft)
    skipped = rows.skipped_columns(table.trips) if table.trips.left_out else None
    tables = rows.leg_columns(table), rows.platoon_columns(table), rows.fleet_columns(table)
    for name, columns in zip(TABLES, (*tables, skipped, schedule.change_columns), strict=True):
        if columns is not None:
            records = zip(*map(_rounded, columns.values()), strict=True)
            write_whole(draft / name, csv_chunks([columns, *records]))
    write_whole(draft / SUMMARY, json.dumps(data["summary"], indent=2).encode())
    write_whole(draft / REPORT_DATA, json.dumps(data).encode())
    if report_wanted():
        with drawing_safely(folder):
            from runners.scheduling.report import write_report  # which loads Matplotlib

            write_report(data, draft)
    names = [name for name in FILES if (draft / name).exists()]
    write_whole(draft / CONTENTS, json.dumps(names).encode())
    with _failing_clearly(folder):
        draft.rename(folder / READY)
    try:
        _move_out(folder)
    except KeyboardInterrupt:
        _move_out(folder)
        raise


def rebuild_report(folder: Path) -> Path:
    from runners.scheduling.report import write_report  # which loads Matplotlib

    with locked(folder):
        _move_out(folder)
        try:
            data: ReportData = json.loads((folder / REPORT_DATA).read_bytes())
            return write_report(data, folder)
        except (OSError, ValueError, LookupError, TypeError):
            raise InputError(
                f"The report of {folder} is made from its {REPORT_DATA}, which is missing or "
                "damaged. Schedules of version 0.1.0 have none. Run corridor schedule again."
            ) from None


def _move_out(folder: Path) -> None:
    """It can be repeated from any point."""
    ready = folder / READY
    with _failing_clearly(folder):
        if (ready / SUMMARY).exists():
            names = json.loads((ready / CONTENTS).read_bytes())
            (folder / SUMMARY).unlink(missing_ok=True)
            for name in FILES:
                if (ready / name).exists():
                    (folder / name).parent.mkdir(exist_ok=True)
                    (ready / name).replace(folder / name)
                elif name not in names:  # it would show the earlier schedule
                    with suppress(FileNotFoundError, NotADirectoryError):
                        (folder / name).unlink()
            sync(folder)
    shutil.rmtree(ready, ignore_errors=True)


@contextmanager
def _failing_clearly(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        file = error.filename2 or error.filename
        raise RunError(
            f"Cannot put the schedule in {folder}: {error.strerror} ({file}). "
            f"Mend that, and then run corridor report {folder} to finish it."
        ) from error


def _rounded(values: list[Any]) -> list[Any]:
    """Without the last bits' noise, which is measured against the column's largest number."""
    if not (values and isinstance(values[0], float)):
        return values
    decimals = 12 - int(f"{max(map(abs, values)):e}".partition("e")[2])
    return [round(value, decimals) + 0.0 for value in values]
