"""The results of a run, a comparison or a sweep, whether just made or read from a folder."""

import os
from pathlib import Path
from typing import Any

from runners.statistics.exports import as_dict
from runners.statistics.statistics import Statistics
from runners.terminal.tables import as_text


class Results(Statistics):
    """The statistics, and the forms in which users get them. Printing gives the command's table."""

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return as_dict(self)

    def __str__(self) -> str:
        return as_text(self)

    def __repr__(self) -> str:
        return (
            f"<Results of {self.scenario.name!r}: {len(self.cells)} cell(s), "
            f"{self.manifest.episodes} episode(s) of {', '.join(self.policies)}>"
        )


def open_results(folder: str | os.PathLike[str]) -> Results:
    """What a result folder holds now. It may be unfinished, or still being written."""
    from runners.store.folder import Folder  # which loads PyArrow

    store = Folder(Path(folder))
    store.warn_of_damage("left out until the command that wrote the folder is run again")
    return Results(store, store.path)
