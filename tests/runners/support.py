"""A short scenario, and ways to run commands on it and to read what they store."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pyarrow.parquet as pq

from runners.cli import main
from runners.studies.execution import sizing

COMMAND = [sys.executable, "-m", "runners"]
ROOT = Path(__file__).parents[2]

SHORT = {
    "name": "Short road",
    "source": "Made up for tests.",
    "hours": 2,
    "lookahead_minutes": 5,
    "fitting_episodes": 10,
    "hubs": [
        {"name": "Åby", "km_to_next": 30, "trucks_per_hour": 40},
        {"name": "Bro", "km_to_next": 60, "trucks_per_hour": 20},
    ],
}


def small_network(network=None, **keys):
    """A fork with a two-way trunk. No truck takes the road to Ö."""
    roads = [("A", "B", 40), ("B", "A", 40), ("B", "C", 30), ("B", "D; east", 90), ("C", "Ö", 5)]
    flows = [("A", "B", 300), ("A", "C", 200), ("A", "D; east", 400), ("B", "A", 250)]
    table = {
        "roads": [{"from": start, "to": end, "km": km} for start, end, km in roads],
        "flows": [{"from": start, "to": end, "trucks_per_day": n} for start, end, n in flows],
    }
    defaults = {"name": "Fork", "hours": 2, "fitting_episodes": 5}
    return defaults | keys | {"network": table | (network or {})}


def short_file(folder):
    lines = [f"{key} = {value!r}" for key, value in SHORT.items() if key != "hubs"]
    for hub in SHORT["hubs"]:
        lines += ["[[hubs]]", *(f"{key} = {value!r}" for key, value in hub.items())]
    path = folder / "short.toml"
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


class Ended(NamedTuple):
    status: int
    out: str
    err: str


def command(capsys, *arguments):
    """Run a command line in this process."""
    status = main([str(argument) for argument in arguments])
    return Ended(status, *capsys.readouterr())


def start(*arguments, **options):
    """Start a command line in a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], cwd=ROOT, **(pipes | options))


def rows(folder):
    order = [(name, "ascending") for name in ("cell", "policy", "episode", "hub")]
    return pq.read_table(folder / "episodes").sort_by(order)


def assert_same_results(folder, other):
    assert rows(folder).num_rows > 0
    assert rows(folder).equals(rows(other))
    assert (folder / "summary.csv").read_bytes() == (other / "summary.csv").read_bytes()


def assert_resumed_like(folder, fresh):
    """A released folder has a fresh one's results, except that it cannot tell `most_waiting`."""
    released = [name for name in rows(fresh).column_names if name != "most_waiting"]
    assert rows(folder).select(released).equals(rows(fresh).select(released))
    old, new = ((one / "summary.csv").read_text("utf-8").splitlines() for one in (folder, fresh))
    assert new[0].endswith(",most_waiting,most_waiting_95")
    assert old == [line.rsplit(",", 2)[0] for line in new]


def chunk_files(folder):
    return sorted((folder / "episodes").glob("*.parquet"))


def chunks_of(monkeypatch, episodes):
    """Make every chunk at most this long."""
    monkeypatch.setattr(sizing, "next_stop", lambda at, whole, *_: min(at + episodes, whole.stop))
