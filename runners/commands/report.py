"""`corridor report`: a folder's report, made again from what is stored in it."""

from pathlib import Path
from typing import Annotated

import typer

from runners.text import plain

FolderArgument = Annotated[
    Path, typer.Argument(metavar="DIR", help="A folder that --out has written, finished or not.")
]


def report(folder: FolderArgument) -> None:
    """Rebuild report.html and its figures from a folder's stored results."""
    from runners.results import open_results

    results = open_results(folder)
    from runners.report.writing import write_report  # which loads Matplotlib

    print(plain(str(write_report(results, folder))))
