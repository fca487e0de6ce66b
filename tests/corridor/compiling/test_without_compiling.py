"""Under NUMBA_DISABLE_JIT=1, which debuggers and coverage need, small cases give the same rows.

Run as a program, this file prints what they give.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import runners
from corridor.policies.catalogue import BUILT_IN_POLICIES
from tests.released import corridors, networks
from tests.runners.scheduling.cases import generated, long_trips
from tests.runners.scheduling.support import lagrangian_bound

SMALL = {"hours": 0.75, "lookahead_minutes": 6, "fitting_episodes": 2}
LOG, BY_HOUR = corridors.CORRIDORS["log"], corridors.CORRIDORS["benefit by hour"]
HORIZONS = ["distributed-robust", "centralized"]
CASES = [
    (corridors.road(**SMALL), list(BUILT_IN_POLICIES)),
    (corridors.road(**SMALL, max_platoon_size=3, max_wait_minutes=4), ["periodic", *HORIZONS]),
    (corridors.road(**SMALL, travel_time_sd_minutes=2), HORIZONS),
    (LOG | SMALL, ["single-hub"]),
    (BY_HOUR | SMALL | {"step_minutes": 5, "hours": 1.25}, ["two-hub", *HORIZONS]),
    (
        networks.ring(**SMALL),
        ["periodic", "cooperative", "routed-centralized", "cooperative-centralized", "distributed"],
    ),
]
# Seeds that HiGHS proves, since annealing in plain Python would take minutes.
SCHEDULES = [(generated(0, "all"), None), (long_trips(4, "eu"), "eu")]


def findings():
    studies = [runners.compare(*case, episodes=2).to_arrow().to_pylist() for case in CASES]
    plans = [runners.schedule(*case, rests=law).legs() for case, law in SCHEDULES]
    return json.dumps([studies, plans, lagrangian_bound(runners.schedule(*SCHEDULES[0][0]), 2)])


def test_plain_python_gives_the_rows_of_the_compiled_kernels(tmp_path):
    plain = subprocess.run(
        [sys.executable, "-W", "error", "-m", "tests.corridor.compiling.test_without_compiling"],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1", "CORRIDOR_CACHE": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert plain.returncode == 0, plain.stderr
    assert json.loads(plain.stdout) == json.loads(findings())
    assert list(tmp_path.iterdir()) == []  # so a later run does not take it for compiled


if __name__ == "__main__":
    print(findings())
