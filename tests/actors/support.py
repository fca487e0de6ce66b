"""Chunks to simulate, their results as plain lists, and a look at processes."""

import subprocess
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

from actors.engines import ActorEngine
from corridor.engine.work import LocalEngine, Task
from corridor.own_policies.finding import find_policy
from corridor.phrases import numbered
from corridor.policies.policy import plan
from corridor.simulation.episodes import simulate

ROOT = Path(__file__).parents[2]
SEED = 7
CHUNKS = (range(3), range(3, 5))


def cases(model, policies, chunks=CHUNKS):
    return [(model, find_policy(policy), chunks) for policy in policies]


def hub_tasks(work):
    """Each case is planned when its first chunk is taken. Its place in `work` is its cell."""
    from actors.hubs.simulating import HubTask  # which imports Ray

    for cell, (model, policy, chunks) in enumerate(work):
        planned = plan(model, policy, SEED)
        yield from (HubTask(cell, model, planned, SEED, episodes) for episodes in chunks)


def listed(outcome):
    return [[column.tolist() for column in (*hub.rows, *hub.hourly, hub.waits)] for hub in outcome]


def results(engine, work):
    """Every number of every chunk, by case and episodes."""
    if isinstance(engine, ActorEngine):
        done = engine.simulate(hub_tasks(work))
        found = [(task.cell, task.episodes, outcome) for task, outcome in done]
    else:
        tasks = (
            Task(f"{numbered('episode', episodes)} of {policy.name}", (cell, episodes))
            for cell, (_, policy, chunks) in enumerate(work)
            for episodes in chunks
        )
        done = engine.run_tasks(partial(_simulate, work), partial(next, tasks, None))
        found = [(*task.item, outcome) for task, outcome, _ in done]
    assert len(found) == sum(len(chunks) for _, _, chunks in work)
    return {(cell, episodes): listed(outcome) for cell, episodes, outcome in found}


def _simulate(work, item, _):
    model, policy, _ = work[item[0]]
    return simulate(model, plan(model, policy, SEED), SEED, item[1]), None


def undisturbed(work):
    with LocalEngine() as engine:
        return results(engine, work)


def first_time(marker):
    """True once, among all processes."""
    try:
        Path(marker).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def titled(title, ancestor=None):
    """The descendants whose title, as Ray sets it, begins so."""
    found = []
    for process in (ancestor or psutil.Process()).children(recursive=True):
        try:
            if "".join(process.cmdline()).startswith(title):
                found.append(process)
        except psutil.Error:
            continue
    return found


def require(*command):
    """Skip the test unless the command runs."""
    try:
        subprocess.run(command, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs the tools and the rights to run `{' '.join(command)}`")
