"""Small corridors and networks with any settings, for Hypothesis."""

import itertools

from hypothesis import strategies as st

from tests.corridor.support import RISING, corridor, network

WRONG_FORECASTS = [
    {"demand_scale": 0.1, "announcement_delay_minutes": 0},
    {"demand_scale": 3, "travel_time_sd_minutes": 6, "announcing_share": 1},
    {"demand_scale": 0, "travel_time_sd_minutes": 0, "announcement_delay_minutes": 10},
]
keys = st.fixed_dictionaries(
    {
        "hours": st.sampled_from([1.5, 0.5, 5 / 60]),
        "step_minutes": st.sampled_from([1, 5]),
        "travel_time_sd_minutes": st.sampled_from([0, 8]),
        "lookahead_minutes": st.sampled_from([20, 5, 0]),
        "max_platoon_size": st.sampled_from([None, None, 1, 2, 3]),
        "max_wait_minutes": st.sampled_from([None, None, 0, 7]),
        "fuel_saving": st.sampled_from([0.1, 0.1, RISING]),
        "leader_saving": st.sampled_from([0, 0, 0.04]),
        "follower_saving_per_hour": st.sampled_from([0, 0, 60]),
        "platoons_form": st.sampled_from(["anywhere", "at-hubs"]),
        "announcing_share": st.sampled_from([1, 1, 0.6, 0]),
        "announcement_loss": st.sampled_from([0, 0, 0.3]),
        "announcement_delay_minutes": st.sampled_from([0, 0, 5, 40]),
        "assumed": st.sampled_from([{}, {}, {}, *WRONG_FORECASTS]),
        "fitting_episodes": st.just(3),
    }
)
spaces = st.sampled_from([None, None, 0, 1, 3])


@st.composite
def corridors(draw):
    km = draw(st.lists(st.sampled_from([1, 8, 25, 70]), min_size=1, max_size=4))
    rates, leave = draw(st.sampled_from([0, 3, 30, 100])), draw(st.sampled_from([0, 0.4, 1]))
    return corridor(tuple(km), rates, leave_probability=leave, spaces=draw(spaces), **draw(keys))


@st.composite
def roads_and_flows(draw):
    """A one-way ring, so that every place has a route to every other, and some further roads."""
    places = "ABCDE"[: draw(st.integers(3, 5))]
    pairs = list(itertools.permutations(places, 2))
    ends = [*itertools.pairwise(places + "A"), *draw(st.lists(st.sampled_from(pairs), max_size=4))]
    roads = [(*pair, draw(st.sampled_from([16, 8, 24, 1, 0]))) for pair in ends]
    return roads, [(*pair, draw(st.sampled_from([150, 20, 500, 0]))) for pair in pairs]


@st.composite
def networks(draw):
    hubs = draw(st.sampled_from([{}, {}, {"hubs": ["A", "C"]}])) | {"spaces": draw(spaces)}
    return network(*draw(roads_and_flows()), network=hubs, **draw(keys))


models = networks() | corridors()
