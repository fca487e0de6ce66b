"""Jobs, their results as plain lists, and a look at processes."""

import subprocess
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

from actors.engines.jobs import Finished, Job
from actors.engines.on_actors import ActorEngine
from corridor.engine.local import LocalEngine
from corridor.engine.work import Errand
from corridor.own_policies.finding import find_policy
from corridor.phrases import numbered
from corridor.policies.policy import plan
from corridor.simulation.episodes import simulate

ROOT = Path(__file__).parents[2]
CHUNKS = (range(3), range(3, 5))


def jobs(model, policies, chunks=CHUNKS):
    return [Job(key, model, find_policy(policy), 7, chunks) for key, policy in enumerate(policies)]


def listed(outcome):
    return [[column.tolist() for column in (*hub.rows, *hub.hourly, hub.waits)] for hub in outcome]


def results(engine, work):
    """Every number of every chunk, by job and episodes. Without hub actors, a chunk is a task."""
    if isinstance(engine, ActorEngine):
        finished = [event for event in engine.run(work) if isinstance(event, Finished)]
        found = [(event.job.key, event.episodes, event.outcome) for event in finished]
    else:
        chunks = [(job.key, chunk) for job in work for chunk in job.chunks]
        label = "{} of {}".format
        errands = (
            Errand(label(numbered("episode", u), work[k].policy.name), (k, u)) for k, u in chunks
        )
        done = engine.each(partial(_simulate, work), partial(next, errands, None))
        found = [(*errand.item, outcome) for errand, outcome, _ in done]
    assert len(found) == sum(len(job.chunks) for job in work)
    return {(key, episodes): listed(outcome) for key, episodes, outcome in found}


def _simulate(work, item, _):
    job = work[item[0]]
    return simulate(job.model, plan(job.model, job.policy, job.seed), job.seed, item[1]), None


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
