"""A network with few counts, which release 74af597 estimated by entropy, with a warning.

Run against that release, `python -m tests.released.few_counts` writes estimated/ into the
current folder. Reports and figures are then deleted.
"""

import json
from pathlib import Path

import runners

ROADS = [("A", "B", 60), ("B", "C", 80), ("B", "D", 50), ("D", "E", 70), ("D", "F", 40)]
COUNTS = [("A", "B", 900), ("D", "B", 600), ("D", "E", 250)]
SCENARIO = {
    "hours": 2,
    "fitting_episodes": 5,
    "network": {
        "roads": [{"from": a, "to": b, "km": km, "two_way": True} for a, b, km in ROADS],
        "counts": [{"from": a, "to": b, "trucks_per_day": trucks} for a, b, trucks in COUNTS],
        "mean_trip_km": 110,
    },
}


def run(out, episodes, **options):
    return runners.run(SCENARIO, "single-hub", episodes=episodes, out=out, **options)


def search(out):
    return runners.locate(SCENARIO, 1, policy="single-hub", search_days=2, episodes=2, out=out)


if __name__ == "__main__":
    run(Path("estimated", "run"), 2)
    search(Path("estimated", "search"))
    profits = run(None, 3).profits("single-hub").tolist()
    Path("estimated", "profits.json").write_text(json.dumps(profits) + "\n")
