"""What a sweep would do, without doing any of it."""

from pathlib import Path

from corridor.phrases import counted
from runners.output.text import columns, paragraph, print_json
from runners.studies.statistics.exports import about
from runners.studies.store.manifest import Manifest
from runners.studies.terminal.tables import heading


def print_dry_run(manifest: Manifest, engine: str, out: Path | None, as_json: bool) -> None:
    total, done = manifest.total_episodes, _done(manifest, out)
    plans = len(manifest.cells) * len(manifest.policies)
    if as_json:
        cells = [{"cell": cell, "settings": values} for cell, values in enumerate(manifest.cells)]
        work = {"plans": plans, "episodes": total, "episodes_done": done}
        fields = {"policies": manifest.policies, "cells": cells, "work": work}
        print_json(about(manifest, engine) | fields)
        return
    rows = [[str(cell), *map(str, values.values())] for cell, values in enumerate(manifest.cells)]
    work_in_words = (
        f"Work: {counted(plans, 'plan')} ({counted(len(manifest.cells), 'cell')} under "
        f"{', '.join(manifest.policies)}) of {counted(manifest.episodes, 'episode')} each, "
        f"{counted(total, 'episode')} in all."
    )
    if done:
        work_in_words += f" {out} holds {done:,} of them, so {total - done:,} remain."
    table = columns([["cell", *manifest.axes], *rows], left=0)
    print(*heading(manifest, engine), "", *table, "", *paragraph(work_in_words), sep="\n")


def _done(manifest: Manifest, out: Path | None) -> int:
    """The episodes that `out` holds already. A folder that the sweep would refuse is refused."""
    if out is None:
        return 0
    from runners.studies.store.folder import resumable

    folder = resumable(out, manifest)
    return folder.chunks.episodes if folder else 0
