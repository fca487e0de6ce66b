"""Networks that release 74af597 fitted to the scenario while reading them.

Run against that release, `python -m tests.released.fitted_networks` writes fitted/ into the
current folder. Reports and figures are then deleted.
"""

import json
from itertools import pairwise
from pathlib import Path

import runners


def _scenario(roads, pairs):
    flows = [{"from": a, "to": b, "trucks_per_day": 900} for a, b in pairs]
    return {"hours": 1, "network": {"roads": roads, "flows": flows, "simplify": True}}


STREET = [f"J{number}" for number in range(9)]
MERGED = _scenario(
    [{"from": a, "to": b, "km": 0.3} for a, b in pairwise(STREET)],
    [(name, STREET[-1]) for name in STREET[:-1]],
)
PARTLY_TIMED = _scenario(
    [{"from": "A", "to": "B", "km": 11, "minutes": 14}, {"from": "B", "to": "C", "km": 13}],
    [("A", "C")],
)


def run(scenario, out, episodes):
    return runners.run(scenario, "immediate", episodes=episodes, out=out)


def sweep(scenario, out, episodes):
    return runners.sweep(scenario, {"speed_kmh": [40, 80]}, "immediate", episodes=episodes, out=out)


if __name__ == "__main__":
    profits = {}
    for name, scenario, study in (
        ("merged", MERGED, run),
        ("partly_timed", PARTLY_TIMED, run),
        ("speeds", PARTLY_TIMED, sweep),
    ):
        study(scenario, Path("fitted", name), 2)
        profits[name] = study(scenario, None, 3).profits("immediate").tolist()
    Path("fitted", "profits.json").write_text(json.dumps(profits) + "\n")
