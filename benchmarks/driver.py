"""How many cores one driver can feed: measured on this machine, and simulated past it."""

import math
import multiprocessing
import re
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.measure import Figure, command
from runners.engines import EngineChoice
from runners.studies.execution.runner import Runner
from runners.studies.request.preparing import prepare
from runners.studies.request.study import Study

TASKS = EngineChoice("tasks")
IDLE_SECONDS = 10


def many_cells(cells: int, episodes: int = 50) -> Study:
    vary = {"leave_probability": np.linspace(0.05, 0.95, 20)}
    vary["demand_scale"] = np.linspace(0.5, 1.5, cells // 20)
    return prepare("e4", episodes=episodes, vary=vary)


def many_episodes(episodes: int) -> Study:
    return prepare("e4", "two-hub", episodes=episodes, vary={"leave_probability": [0.3, 0.6]})


def fed_figures() -> Iterator[Figure]:
    for name, make, size, aim in (
        ("500 cells, six policies, 50 episodes", many_cells, 500, "at least 400"),
        ("2 cells of `two-hub`, 600,000 episodes", many_episodes, 600_000, "at least 400"),
    ):
        used = _in_new_process(_processor_seconds, make, size)
        workers, driver, ray = used["workers"], used["driver"], used["ray"]
        yield Figure(f"{name}: cores fed by the driver", f"{workers / driver:.0f}", aim)
        yield Figure("The same with Ray's own processes", f"{workers / (driver + ray):.0f}", aim)
        found = f"{workers:.1f}, {driver:.2f} and {ray:.2f}"
        yield Figure("Processor seconds of the workers, the driver and Ray", found)
        yield Figure("Of the driver's, what it uses anyway while idle", f"{used['idle']:.2f}")


def large_cells(episodes: int) -> Study:
    vary = {"leave_probability": np.linspace(0.05, 0.95, 20)}
    return prepare("e4", episodes=episodes, vary=vary)


def simulated_figures() -> Iterator[Figure]:
    """Sweeps that give each of 1,000 cores a minute's work, however fast this machine is.

    The files are hollow, because 1,000 cores write faster than this machine's one disk may take.
    """
    simulate = partial(_simulate, cores=1000, is_hollow=True, work_seconds=60)
    for make, size in ((partial(many_cells, episodes=2000), 1000), (large_cells, 2_500_000)):
        name, seconds, load, held, account = _in_new_process(simulate, make, size)
        yield Figure(f"Simulation: {name} on 1,000 cores", f"{seconds:.0f} s", "at least 60 s")
        yield Figure("Cores busy", f"{account.worked_seconds / seconds:.0f}", "at least 800")
        yield Figure("The driver's load", f"{load:.0%}", "under 50%")
        yield Figure("The longest task", f"{account.longest_seconds:.0f} s", "at most 30 s")
        yield Figure("Tasks", f"{account.tasks:,}")
        yield Figure("The driver's memory", f"{held / 1e6:.0f} MB")
        rate = account.written_bytes / seconds
        yield Figure("What the file system would have to take", f"{rate / 1e6:.0f} MB/s")


def short_simulated_figures() -> Iterator[Figure]:
    """Sweeps that take a minute on 100 cores. On 1,000, their start and end take a large share."""
    for make, size in ((many_cells, 30_000), (many_episodes, 50_000_000)):
        for cores in (100, 1000):
            name, seconds, load, held, account = _in_new_process(_simulate, make, size, cores)
            busy = account.worked_seconds / seconds
            found = f"{seconds:.0f} s, load {load:.0%}, {held / 1e6:.0f} MB, {busy:.0f} cores busy"
            yield Figure(f"Simulation: {name} on {cores:,} cores", found)


def folder_figures() -> Iterator[Figure]:
    grid = ("--vary", "leave_probability=0:0.99:0.01", "--vary", "demand_scale=0.02:2:0.02")
    small = ("--policies", "immediate,single-hub", "--episodes", 2, "--set", "hours=1")
    with tempfile.TemporaryDirectory() as folder:
        for work, arguments in (
            ("Making a folder of 10,000 small cells", ("sweep", "e4", *grid, *small, "--out")),
            ("Resuming it when it is finished", ("sweep", "e4", *grid, *small, "--out")),
            ("`corridor report` on it", ("report",)),
        ):
            used = command(*arguments, folder, CORRIDOR_REPORT="0")
            yield Figure(work, f"{used.seconds:.0f} s, {used.peak_bytes / 1e6:.0f} MB")


def _in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    """Call the function in a new process, so that this driver's figures are its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _processor_seconds(make: Callable[[int], Study], size: int) -> Counter[str]:
    with Runner(TASKS, with_report=False) as runner, tempfile.TemporaryDirectory() as folder:
        runner.run(make(size // 12), Path(folder, "start-up"))
        before, began = _used(), time.perf_counter()
        runner.run(make(size), Path(folder, "measured"))
        used: Counter[str] = Counter()
        for process, seconds in _used().items():
            used[process[0]] += seconds - before.get(process, 0)
        elapsed, spent = time.perf_counter() - began, time.process_time()
        time.sleep(IDLE_SECONDS)
        used["idle"] = (time.process_time() - spent) * elapsed / IDLE_SECONDS
        return used


def _used() -> dict[tuple[str, int], float]:
    """The processor seconds so far, by the kind and id of each process."""
    used = {("driver", 0): time.process_time()}
    for process in psutil.Process().children(recursive=True):
        is_worker = re.match(r"ray::(IDLE|corridor)", "".join(process.cmdline()))
        used["workers" if is_worker else "ray", process.pid] = sum(process.cpu_times()[:2])
    return used


def _simulate(
    make: Callable[[int], Study],
    size: int,
    cores: int,
    is_hollow: bool = False,
    work_seconds: float | None = None,
) -> tuple[Any, ...]:
    """The sweep's name and seconds, the driver's load and memory, and the stand-in's account.

    With `work_seconds`, the size is changed so that there is that much work for each core.
    """
    from benchmarks.stand_ins import StandInEngine

    with (
        Runner(TASKS, with_report=False) as runner,
        StandInEngine(cores, is_hollow) as runner.engine,
        tempfile.TemporaryDirectory() as folder,
    ):
        whole_seconds = runner.engine.rehearse(make(size))
        if work_seconds:
            size = 100 * math.ceil(size * work_seconds * cores / whole_seconds / 100)
        study = replace(make(size), is_checked=True)
        name = f"{len(study.manifest.cells):,} cells of {study.manifest.episodes:,} episodes"
        began, used = time.perf_counter(), time.process_time()
        runner.run(study, folder)
        seconds, used = time.perf_counter() - began, time.process_time() - used
        held = re.findall(r"RssAnon:\s*(\d+)", Path("/proc/self/status").read_text())[0]
        return name, seconds, used / seconds, 1024 * int(held), runner.engine.account()
