"""A user's program, written against release 4327c24, that uses every public name.

Run in an empty folder, it prints as JSON what it found. program.json is that release's output.
"""

import json
from pathlib import Path

import runners

ROAD = {
    "name": "Two depots",
    "hours": 2,
    "fitting_episodes": 10,
    "lookahead_minutes": 8,
    "hubs": [
        {"name": "North", "km_to_next": 30, "trucks_per_hour": 40},
        {"name": "South", "km_to_next": 80, "trucks_per_hour": 15},
    ],
}
ESTIMATE = "mean ci95 margin episodes"
SUMMARY = """name episodes trucks_per_episode mean_platoon_size follower_share mean_wait_minutes
    largest_platoon longest_wait_minutes platoon_messages announcement_messages"""
VIEW = """hub episode step step_minutes queue benefit waiting_cost joining_per_step max_platoon_size
    since_upstream announced stay_probability staying joining"""
POLICY_FILE = """
class Three:
    information = "single-hub"

    def release(self, view):
        return view.queue if view.queue >= 3 else 0
"""

views = []


class Watchful:
    name = "watchful"
    information = "centralized"

    def release(self, view):
        if view.step == 40:
            views.append(fields(view, VIEW))
        is_due = any(each.due_in_steps == 1 and each.size > 1 for each in view.announced)
        return 0 if is_due or view.queue < 2 else view.queue


def reward(hub, queue, released):
    assert hub.name in ("North", "South")
    followers = max(0, released - 1)
    bonus = hub.km_to_next / 1000 * followers**2
    return hub.benefit * followers + bonus - hub.waiting_cost * (queue - released)


def fields(value, names):
    return {name: getattr(value, name) for name in names.split()}


def error_of(call):
    try:
        call()
    except (runners.InputError, runners.RunError) as error:
        return [isinstance(error, kind) for kind in (ValueError, RuntimeError)]


class Impossible:
    information = "single-hub"

    def release(self, view):
        return -1


def findings():
    Path("three.py").write_text(POLICY_FILE)
    scenario = runners.load_scenario(ROAD, {"hubs.South.km_to_next": 90})
    policies = ["two-hub", "three.py:Three", Watchful]
    options = {"episodes": 3, "seed": 5, "engine": "local", "progress": False}
    idle = {"address": None, "workers": None, "window": 7}
    compared = runners.compare(scenario, policies, bound=True, **options, **idle)
    summary = compared.summary(cell=0)["two-hub"]
    single = runners.run(ROAD, "single-hub", episodes=2, settings={"hours": 1}, reward=reward)
    runners.sweep(ROAD, {"demand_scale": "0.5:1:0.5"}, ["periodic"], episodes=2, out="swept")
    swept = runners.open_results("swept")
    rows = runners.thresholds(ROAD, "two-hub", seed=1, settings={"hours": 1}, reward=None)
    return {
        "scenario": [scenario.as_dict(), scenario.hubs[1].km_to_next, compared.scenario.name],
        "shipped": runners.load_scenario("e4").as_dict(),
        "json": compared.as_dict() | {"product_version": None},
        "is printed": "Two depots" in str(compared) and isinstance(compared, runners.Results),
        "policies": compared.policies,
        "views": views[:6],
        "summary": [fields(each, SUMMARY) for each in (summary, *summary.hubs)],
        "estimates": [
            fields(estimate, ESTIMATE)
            for estimate in (
                summary.profit,
                compared.difference("two-hub", "Three", cell=0),
                compared.ratio("two-hub", "watchful"),
                compared.loss_percent("Three", "two-hub"),
                compared.share_of_bound("two-hub"),
                compared.bound.profit,
            )
        ],
        "bounds": compared.bound.episode_profits,
        "profits": single.profits("single-hub").tolist(),
        "folders": [compared.folder, str(swept.folder), swept.finished_share, swept.cells],
        "sweep": swept.as_dict() | {"product_version": None},
        "thresholds": [
            [*row, fields(row, "hub step time w threshold")] for row in rows[:: len(rows) // 9]
        ],
        "errors": [
            error_of(lambda: runners.load_scenario("no such road")),
            error_of(lambda: runners.run(ROAD, Impossible, episodes=1)),
        ],
    }


if __name__ == "__main__":
    print(json.dumps(findings()))
