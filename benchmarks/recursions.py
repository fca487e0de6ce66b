"""What each recursion for a horizon saves: a day without it, against one with it.

Both are in processor time, without planning, and must give the same rows.
"""

import contextlib
import dataclasses
import importlib.util
import inspect
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any
from unittest import mock

import numba
import numpy as np

import runners
from benchmarks.days import RUSH_HOURS
from benchmarks.measure import Figure, cores, spread
from benchmarks.networks import SCENARIOS
from corridor.compiling.kernels import inlined
from corridor.dp import one_horizon, screening
from corridor.model.building import build_model
from corridor.policies.catalogue import built_in_policy
from corridor.policies.horizons.steps import HorizonReleases
from corridor.policies.horizons.windows import HorizonThresholds
from corridor.policies.policy import plan
from corridor.scenario.settings import parse_settings
from corridor.simulation.episodes import simulate
from corridor.simulation.plan import Plan

SWEDEN = str(SCENARIOS / "sweden.toml")
CASES = {  # for each recursion: the scenario, the policy, the episodes and any settings
    "lot_sizing": [("e4", "centralized", 400)],
    "screening": [("e4", "distributed", 150), ("e4", "cooperative-centralized", 100)],
    "horizon": [
        ("e4", "distributed", 100, "max_platoon_size=4"),
        ("e4", "distributed", 100, "lookahead_minutes=120"),
    ],
    "first_arrival": [
        (SWEDEN, "cooperative-distributed", 29),
        ("lakeland", "cooperative-distributed", 60),
        ("lakeland", "cooperative-centralized", 60),
    ],
    "short_table": [
        (SWEDEN, "cooperative-distributed", 29),
        ("e4", "distributed", 60, RUSH_HOURS.removeprefix("--set=")),
        ("e4", "distributed-robust", 60, "travel_time_sd_minutes=10"),
    ],
}


def figures() -> Iterator[Figure]:
    with cores(1):
        for recursion, cases in CASES.items():
            for scenario, policy, episodes, *settings in cases:
                if scenario == SWEDEN and not SCENARIOS.exists():
                    continue
                model = build_model(runners.load_scenario(scenario, parse_settings(settings)))
                run = partial(simulate, model, seed=0, episodes=range(episodes))
                factors = _factors(recursion, run, plan(model, built_in_policy(policy), 0))
                case = " ".join([model.scenario.name[:12], policy, *settings])[:70]
                yield Figure(f"Without `{recursion}`: {case}", factors, "1.5 times as long")


def _factors(recursion: str, run: Callable[[Plan], Any], planned: Plan) -> str:
    def timed(planned: Plan) -> tuple[float, list[Any]]:
        start, outcome = time.process_time(), run(planned)
        return time.process_time() - start, [hub.rows for hub in outcome]

    factors = []
    for _ in range(4):
        usual, rows = timed(planned)
        with _without(recursion, planned) as other:
            longer, same = timed(other)
        assert np.array_equal(rows, same)
        factors.append(longer / usual)
    return spread(factors[1:], ".1f")  # the first round compiles


@contextlib.contextmanager
def _without(recursion: str, planned: Plan) -> Iterator[Plan]:
    with contextlib.ExitStack() as stack:

        def patch(owner: object, name: str, value: object) -> None:
            stack.enter_context(mock.patch.object(owner, name, value))

        if recursion == "lot_sizing":
            patch(HorizonThresholds, "lacks_spaces", True)
        elif recursion == "screening":
            patch(screening, "screen", lambda *_: None)
        elif recursion == "horizon":
            planned = dataclasses.replace(planned, rules=tuple(map(_step_by_step, planned.rules)))
        elif recursion == "first_arrival":
            patch(one_horizon, "by_short_tables", _kernel_without_bounds())
        else:
            patch(one_horizon, "by_short_tables", _leave_undecided)
        yield planned


def _step_by_step(rule: Any) -> Any:
    if not isinstance(rule, HorizonThresholds):
        return rule
    return HorizonReleases(*(getattr(rule, field.name) for field in dataclasses.fields(rule)))


def _leave_undecided(found: Any, _: object, models: Any, *__: object) -> bool:
    found[models.rows] = one_horizon.UNDECIDED
    return False


@cache
def _kernel_without_bounds() -> Any:
    """Compiled from a second copy of the module, and not cached, so that no run can pick it up."""
    assert one_horizon.__spec__
    assert one_horizon.__spec__.loader
    copy: Any = importlib.util.module_from_spec(one_horizon.__spec__)
    one_horizon.__spec__.loader.exec_module(copy)
    copy.verdict = inlined(lambda choice, forecast, models, pending, joining, pmf: 0)
    return numba.njit(inspect.unwrap(copy.by_short_tables), _nrt=False, error_model="numpy")
