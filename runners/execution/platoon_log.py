"""The file of `corridor run --trace`: a CSV row for each platoon."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from corridor.errors import InputError
from corridor.model.model import Model
from corridor.simulation.plan import Plan
from runners.store.files import make_folder, write_whole
from runners.text import csv_chunks

HEADER = (
    "episode",
    "hub",
    "departure_step",
    "departure",
    "size",
    "mean_wait_minutes",
    "longest_wait_minutes",
    "arrival_step",
    "arrival",
)


def check_trace_file(path: Path) -> None:
    """Refuse, before the run, a file that could not be written after it, or should not be."""
    real = Path(os.path.realpath(path))
    nearest = next(place for place in real.parents or [real] if os.path.exists(place))
    if os.path.isdir(real):
        problem = "that is a folder"
    elif _is_stream(path):
        return
    elif not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        problem = f"no file can be made in {nearest}"
    elif os.path.exists(real) and not _holds_a_trace(real):
        problem = "it holds something other than a trace, and is left as it is"
    else:
        return
    raise InputError(f"--trace {path}: {problem}. Name another file, such as platoons.csv.")


def _holds_a_trace(path: Path) -> bool:
    """An empty file counts as one."""
    header = ",".join(HEADER).encode()
    with path.open("rb") as file:
        return file.read(len(header)) in (header, b"")


def _is_stream(path: Path) -> bool:
    """Such as a named pipe or /dev/stdout, which must be written into and not replaced."""
    return os.path.exists(path) and (path.parent == Path("/dev") or not path.is_file())


def write_trace(path: Path, model: Model, plan: Plan, seed: int, episodes: int) -> None:
    chunks = csv_chunks(_rows(model, plan, seed, episodes))
    if _is_stream(path):
        with path.open("ab") as stream:
            stream.writelines(chunks)
    else:
        make_folder(path.resolve().parent)
        write_whole(path.resolve(), chunks)


def _rows(model: Model, plan: Plan, seed: int, episodes: int) -> Iterator[tuple[object, ...]]:
    """The header, then platoons by episode, hub and departure. One batch is held at a time."""
    from corridor.simulation.trace import trace  # which loads Numba

    clock, minutes = model.timeline.clock, model.timeline.step_minutes
    on_network = model.scenario.network is not None
    yield (*HEADER, "to") if on_network else HEADER
    for hubs in trace(model, plan, seed, range(episodes)):
        table = np.vstack(
            [
                np.column_stack([np.full(len(hub.platoons.size), index), *hub.platoons])
                for index, hub in enumerate(hubs)
            ]
        )
        for row in table[np.argsort(table[:, 1], kind="stable")]:
            hub, episode, left, came, size, waited, longest = row.tolist()
            waits = round(minutes * waited / size, 4), round(minutes * longest, 4)
            queue = model.queues[hub]
            found = episode, queue.name, left, clock(left), size, *waits, came, clock(came)
            yield (*found, queue.to) if on_network else found
