"""`corridor report`: a folder's report, made again from what is stored in it."""

from pathlib import Path
from typing import Annotated

import typer

from runners.output.text import plain

FolderArgument = Annotated[
    Path, typer.Argument(metavar="DIR", help="A folder that --out has written, finished or not.")
]


def report(folder: FolderArgument) -> None:
    """Rebuild report.html and its figures from a folder's stored results."""
    from runners.output.folder_kinds import REPRODUCTION, SCHEDULE, SEARCH, kind_of

    kind = kind_of(folder)
    if kind is SCHEDULE:
        from runners.scheduling.folder import rebuild_report  # which loads Numba

        page = rebuild_report(folder)
    elif kind is REPRODUCTION:
        from runners.reproduction import studies
        from runners.reproduction.claims import claims
        from runners.reproduction.conclusions import write_page

        findings = studies.stored(folder)
        page = write_page(findings, claims(findings), folder)
    elif kind is SEARCH:
        from runners.locating.locating import rebuild_report

        page = rebuild_report(folder)
    else:
        from runners.studies.results import open_results

        results = open_results(folder)
        from runners.studies.report.writing import write_report  # which loads Matplotlib
        from runners.studies.statistics.summary_files import write_summaries

        if results.finished_share == 1:  # an earlier release wrote fewer figures
            write_summaries(results, folder)
        page = write_report(results, folder)
    print(plain(str(page)))
