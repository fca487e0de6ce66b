"""The kinds of folder that `--out` writes, the files of each, and which kind a folder is.

A folder keeps one kind of result, because several kinds have a report.html and figures of the same
names. Only the page of a check may stand beside any of them.
"""

import os
from pathlib import Path
from typing import NamedTuple

from corridor.errors import InputError
from corridor.phrases import listed

CONTENTS = "contents.json"  # in a kind's `ready` folder: the names of the new files


class FolderKind(NamedTuple):
    name: str
    marker: str  # the file by which the kind is recognised
    marker_texts: tuple[str, ...]  # what the marker contains, and a user's file of that name lacks
    files: tuple[str, ...]  # all the files and folders that it writes, apart from `yielding_files`
    yielding_files: tuple[str, ...] = ()  # not written where the user has a file of that name
    summary: str = ""  # the file with the answer, for a kind whose answers replace one another

    @property
    def draft(self) -> str:
        """The hidden folder in which a new answer's files are written."""
        return f".{self.name}.unfinished"

    @property
    def ready(self) -> str:
        """The name that the draft gets once it is complete."""
        return f".{self.name}.ready"


def _figures(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}.{suffix}" for name in names for suffix in ("svg", "png", "csv"))


_VERSION_KEY = '"product_version"'
_GIS_FILES = ("roads.geojson", "hubs.geojson")

STUDY = FolderKind(
    name="study",
    marker="manifest.json",
    marker_texts=(_VERSION_KEY,),
    files=(
        "manifest.json",
        "episodes",
        "summary.csv",
        "summary-roads.csv",
        "bound.json",
        "details",
        "resolved.toml",
        "report.html",
        "figures",
    ),
    yielding_files=_GIS_FILES,
)
SEARCH = FolderKind(
    name="search",
    marker="search.json",
    marker_texts=(_VERSION_KEY,),
    files=(
        "search.json",
        "evaluations.json",
        "locate.json",
        "chosen.toml",
        "resolved.toml",
        "report.html",
        *_figures("figures/map", "figures/hubs"),
    ),
    yielding_files=_GIS_FILES,
    summary="locate.json",
)
SCHEDULE = FolderKind(
    name="schedule",
    marker="schedule.json",
    marker_texts=(_VERSION_KEY, '"methods"'),
    files=(
        "schedule.json",
        "schedule.csv",
        "platoons.csv",
        "fleets.csv",
        "skipped.csv",
        "changes.csv",
        "report-data.json",
        "report.html",
        *_figures("figures/map", "figures/time-distance"),
    ),
    summary="schedule.json",
)
# It also holds a study in each of four subfolders, and those are claimed as any other study is.
REPRODUCTION = FolderKind(
    name="reproduction",
    marker="hourly/manifest.json",
    marker_texts=(_VERSION_KEY,),
    files=("claims.csv", "report.html", "figures"),
)
CHECK = FolderKind(
    name="check",
    marker="check.html",
    marker_texts=("<!-- platoon-corridor: Scenario check -->",),
    files=("check.html", *_figures("check-map")),
)

# Earlier releases let two of these share a folder. The one that comes first here gets the report.
RESULT_KINDS = (SCHEDULE, STUDY, REPRODUCTION, SEARCH)


def holds(folder: Path, kind: FolderKind) -> bool:
    """Whether this program has begun such work in the folder."""
    if os.path.isfile(folder / kind.ready / CONTENTS):  # The marker may be on its way.
        return True
    if kind is REPRODUCTION and not os.path.isdir(folder / "leave-probability"):
        return False  # A user may have named a study of their own "hourly".
    try:
        content = (folder / kind.marker).read_bytes()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return False
    except OSError as error:
        raise InputError(f"Cannot read {folder / kind.marker}: {error.strerror}.") from None
    return all(text.encode() in content for text in kind.marker_texts)


def kind_of(folder: Path) -> FolderKind:
    """The kind of result that a folder keeps. Raises an InputError if it keeps none."""
    for kind in RESULT_KINDS:
        if holds(folder, kind):
            return kind
    for kind in (STUDY, SEARCH, SCHEDULE):
        if os.path.exists(folder / kind.marker):
            raise InputError(
                f"{folder / kind.marker} is damaged, or is not from this program. Restore it from "
                "a copy, or start a new folder."
            )
    if holds(folder, CHECK):
        raise InputError(
            f"{folder} holds only the page of a check. corridor check --out draws it again."
        )
    cause = "it holds no study, search, schedule or reproduction"
    if not folder.is_dir():
        cause = "there is no such folder"
    raise InputError(f"{folder} is not a result folder: {cause}. Name one that --out has written.")


def refuse_other_work(folder: Path, kind: FolderKind) -> None:
    """Raise an InputError unless the folder is of this kind, or can become so without a loss."""
    if os.path.exists(folder) and not folder.is_dir():
        raise InputError(f"Cannot write results to {folder}: it is a file. Name another --out.")
    if holds(folder, kind):
        return
    if kind in RESULT_KINDS:
        for other in RESULT_KINDS:
            if holds(folder, other):
                raise InputError(
                    f"{folder} holds a {other.name}, and a folder keeps one kind of result, so it "
                    f"is left as it is. Name another --out for the {kind.name}."
                )
    taken = [name for name in kind.files if _is_taken(folder / name)]
    if kind.marker in taken:
        raise InputError(
            f"{folder} holds {kind.marker}, which is damaged or not from this program, so it is "
            "left as it is. Name another --out, or restore that file from a copy."
        )
    if taken:
        raise InputError(
            f"{folder} holds {listed(taken, 4, quote=False)}, but no earlier {kind.name}, so it is "
            "left as it is. Name another --out."
        )


def _is_taken(path: Path) -> bool:
    """An empty folder where one of our folders goes is no obstacle."""
    if not path.suffix and os.path.isdir(path):
        return any(path.glob("*"))
    return os.path.lexists(path)
