"""Jobs, their results as plain lists, and a look at processes."""

import subprocess
import time
from pathlib import Path

import psutil
import pytest

from corridor.engine.local import LocalEngine
from corridor.engine.work import Finished, Job
from corridor.own_policies.finding import find_policy

ROOT = Path(__file__).parents[2]
UNITS = (range(3), range(3, 5))


def jobs(model, policies, units=UNITS):
    return [Job(key, model, find_policy(policy), 7, units) for key, policy in enumerate(policies)]


def listed(outcome):
    return [[column.tolist() for column in (*hub.rows, *hub.hourly, hub.waits)] for hub in outcome]


def results(engine, work):
    """Every number of every unit, by job and episodes."""
    finished = [event for event in engine.run(work) if isinstance(event, Finished)]
    found = {(event.job.key, event.episodes): listed(event.outcome) for event in finished}
    assert len(found) == len(finished) == sum(len(job.units) for job in work)
    return found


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
