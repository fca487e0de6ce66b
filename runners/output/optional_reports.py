"""A report is optional: a user may switch it off, and a fault in it loses no result."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from corridor.errors import RunError

log = logging.getLogger("corridor")


def report_wanted() -> bool:
    """Drawing takes seconds, which a script of many short runs may save with CORRIDOR_REPORT=0."""
    return os.environ.get("CORRIDOR_REPORT") != "0"


def where_to_look(folder: Path, file: str) -> str:
    """The sentence with which a command points to its results. `file` is the main one."""
    files = f"report.html and {file}" if report_wanted() else file
    return f"The results are in {folder}: see {files}."


@contextmanager
def drawing_safely(folder: Path) -> Iterator[None]:
    """A fault in a report is no reason to withhold the results. A full disk is still an error."""
    try:
        yield
    except RunError:
        raise
    except Exception as error:
        log.warning("The results are kept in %s, but the report failed: %r", folder, error)
