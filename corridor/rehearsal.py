"""Tiny runs that between them call every kernel, so that all are compiled in one go."""

import datetime

from corridor.model import build_model
from corridor.planning import plan
from corridor.policies import find_policy
from corridor.scenario import HubSpec, RecordedDays, Scenario
from corridor.simulation import simulate


def rehearse() -> None:
    monday, tuesday = datetime.date(2024, 1, 1), datetime.date(2024, 1, 2)
    log = RecordedDays(fitting={monday: (0, 60)}, scoring={tuesday: (0, 60)})
    hubs = (
        HubSpec(name="A", km_to_next=20, trucks_per_hour=60),
        HubSpec(name="B", km_to_next=20, recorded=log),
    )
    scenario = Scenario(
        hours=0.5, lookahead_minutes=5, travel_time_sd_minutes=1, fitting_episodes=2, hubs=hubs
    )
    model = build_model(scenario)
    for name in ("two-hub", "distributed", "distributed-robust", "centralized"):
        simulate(model, plan(model, find_policy(name), 0), 0, range(2))
