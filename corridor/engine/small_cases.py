"""Tiny runs that call the kernels of the default policies, so that all are compiled in one go.

Run as a module, it compiles only some policies' own kernels, so that a second core can help.
"""

import contextlib
import gc
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from corridor.arrays import padded_zeros
from corridor.compiling.cache import cache_root
from corridor.model.building import build_model
from corridor.model.model import Model
from corridor.policies.catalogue import built_in_policy
from corridor.policies.policy import plan
from corridor.processors import usable_processors
from corridor.scenario.schema import HubSpec, Scenario
from corridor.simulation.episodes import simulate
from corridor.simulation.information import View
from corridor.simulation.rules import WindowRule

ON_SECOND_CORE = ("two-hub", "distributed", "centralized", "periodic")


def run_small_cases() -> None:
    with _second_core():
        _run("immediate")
        _run("single-hub")
    for name in ON_SECOND_CORE:  # from the cache, unless the other process failed
        _run(name)


def _model() -> Model:
    hubs = tuple(HubSpec(name=name, km_to_next=20, trucks_per_hour=60) for name in "AB")
    return build_model(Scenario(hours=0.5, lookahead_minutes=5, hubs=hubs))


def _run(policy: str) -> None:
    model = _model()
    simulate(model, plan(model, built_in_policy(policy), 0), 0, range(2))


@contextlib.contextmanager
def _second_core() -> Iterator[None]:
    if usable_processors() < 2 or not sys.executable:
        yield
        return
    variables = {"CORRIDOR_CACHE": str(cache_root()), "PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | variables,
    ) as helper:
        try:
            yield
            with contextlib.suppress(subprocess.TimeoutExpired):
                helper.wait(timeout=300)
        finally:
            helper.kill()


def _decide_once(policy: str) -> None:
    """Call a policy's own kernels, but not the simulation's, which the first process compiles."""
    model, none = _model(), padded_zeros((1, 1, 30), np.int32)
    if policy == "periodic":  # whose second hub would be fitted on a simulated first
        model = replace(model, queues=model.queues[:1])
    rule = plan(model, built_in_policy(policy), 0).rules[-1]
    turns, queue = np.arange(2), np.ones((1, 1), np.int32)
    view = View(0, 2, turns, turns, none, none, none, none, none, queue, queue)
    if isinstance(rule, WindowRule):
        rule.thresholds(view)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the parent's end closes, however it ends
    os._exit(1)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for name in ON_SECOND_CORE:
        _decide_once(name)
    os._exit(0)  # the parent is waiting, and tidying up takes a second
