"""Short scenarios that between them have every setting, and a way to play an episode."""

from tests.runners.support import SHORT, small_network

RING = {
    "roads": [
        {"from": start, "to": end, "km": km}
        for start, end, km in zip("ABCDBE", "BCDAFB", (14, 4, 12, 9, 25, 16), strict=True)
    ],
    "flows": [
        {"from": start, "to": end, "trucks_per_day": 250}
        for start, end in ("AC", "BA", "CB", "DC", "EA", "EC", "BF", "AF", "AD")
    ],
}
HOUR = {"hours": 1, "lookahead_minutes": 8, "fitting_episodes": 5}
LIMITS = {"max_platoon_size": 3, "max_wait_minutes": 6}

CASES = {
    "corridor": SHORT | HOUR,
    "limits": SHORT | HOUR | LIMITS | {"hubs": [hub | {"spaces": 2} for hub in SHORT["hubs"]]},
    "ring": small_network(RING, **HOUR, travel_time_sd_minutes=2),
    # B is no hub, so A plans with a benefit that is not that of its own road.
    "few hubs": small_network(
        RING | {"hubs": ["A", "C"], "simplify": True}, **HOUR, warm_up_hours=1
    ),
    "real messages": small_network(
        RING,
        **HOUR,
        announcing_share=0.7,
        announcement_loss=0.2,
        announcement_delay_minutes=2,
        assumed={"demand_scale": 0.5, "travel_time_sd_minutes": 2},
    ),
    "real platoons": small_network(
        RING | {"hubs": ["A", "C"]}, **HOUR, platoons_form="at-hubs", leader_saving=0.02
    ),
}


def play(env, act):
    """Run the episode that has begun. `act` gets the step. Returns what each step returned."""
    steps = []
    while env.agents:
        steps.append(env.step(act(len(steps))))
    return steps
