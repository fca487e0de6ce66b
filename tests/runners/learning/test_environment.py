"""The environment keeps PettingZoo's contract, and is the simulator itself."""

import copy
import sys

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

import runners
from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.simulation.information import Information
from tests.runners.learning.cases import CASES, play
from tests.runners.support import SHORT, small_network


def always(env, action):
    return lambda _: dict.fromkeys(env.hub_agents, action)


def profit_of(env, **options):
    env.reset(**options)
    play(env, always(env, 1))
    return env.profit


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("information", Information)
def test_pettingzoos_own_checks_pass(information):
    parallel_api_test(runners.environment(CASES["ring"], information))
    parallel_seed_test(lambda: runners.environment(CASES["limits"], information))


@pytest.mark.parametrize("case", CASES)
def test_replaying_each_built_in_policy_gives_its_profit_exactly(case):
    results = runners.compare(CASES[case], list(BUILT_IN_POLICIES), episodes=2, seed=3)
    for policy, entry in BUILT_IN_POLICIES.items():
        env = runners.environment(CASES[case], entry.information, seed=3)
        env.reset(options={"episode": 1})
        steps = play(env, env.actions_of(policy).__getitem__)
        assert env.profit == results.profits(policy)[1], policy
        assert sum(sum(step[1].values()) for step in steps) == pytest.approx(env.profit), policy
    assert len({results.profits(policy)[1] for policy in BUILT_IN_POLICIES}) > 2


class OneAtATime:
    information = "single-hub"

    def release(self, view):
        return min(view.queue, 1)


def test_partial_releases_replay_a_policy_that_neither_holds_nor_releases_all():
    env = runners.environment(SHORT)
    env.reset()
    with pytest.raises(runners.InputError, match=r"releases 1 of \d+ .*partial_releases=True"):
        env.actions_of(OneAtATime)
    scenario = SHORT | {"max_platoon_size": 3, "fuel_saving": [0.02, 0.2] * 12}
    for policy in (OneAtATime, "single-hub"):
        env = runners.environment(scenario, partial_releases=True)
        env.reset()
        play(env, env.actions_of(policy).__getitem__)
        results = runners.run(scenario, policy, episodes=1)
        assert env.profit == results.profits(results.policies[0])[0]


def test_resets_give_the_episodes_of_a_run_in_turn():
    first, second = (
        runners.run(SHORT, "immediate", episodes=3, seed=seed).profits("immediate").tolist()
        for seed in (4, 5)
    )
    env = runners.environment(SHORT, seed=4)
    assert [profit_of(env) for _ in range(3)] == first
    assert [profit_of(env, seed=5), profit_of(env), profit_of(env)] == second
    assert (profit_of(env, options={"episode": 1}), env.episode) == (second[1], 1)
    assert profit_of(runners.environment(SHORT, seed=4, fitting=True)) not in first


@pytest.mark.parametrize(
    "keys",
    [{}, {"max_platoon_size": 3}, {"max_wait_minutes": 4}, {"hubs": CASES["limits"]["hubs"]}],
    ids=["none", "cap", "longest wait", "spaces"],
)
def test_limits_overrule_an_agent_that_always_holds(keys):
    env = runners.environment(SHORT | keys)
    seen = [env.reset()[0]]
    steps = play(env, always(env, 0))
    seen += [step[0] for step in steps[:-1]]
    lengths = np.array([one["Åby"][env.observation_names.index("queue")] for one in seen])
    released = np.array([step[4]["Åby"]["released"] for step in steps])
    left = lengths - released
    assert left[-1] == 0
    if "max_platoon_size" in keys:
        assert (left == lengths % 3)[:-1].all()
    elif "hubs" in keys:
        assert (left == np.where(lengths > 2, 0, lengths))[:-1].all()
    elif keys:
        assert max(map(len, "".join(" x"[int(n > 0)] for n in left).split())) == 4
    else:
        assert not released[:-1].any()
    assert [step[2]["Åby"] for step in steps] == [False] * 119 + [True]


def test_a_copy_goes_on_alike_and_apart():
    env = runners.environment(CASES["ring"], "centralized-routes")
    env.reset()
    for step in range(30):
        env.step(dict.fromkeys(env.agents, step % 7 == 0))
    twin = copy.deepcopy(env)
    ends = [
        play(one, lambda step: dict.fromkeys(env.hub_agents, step % 3 == 0)) for one in (env, twin)
    ]
    np.testing.assert_equal(*ends)
    assert env.profit == twin.profit


@pytest.mark.parametrize(
    ("actions", "words"),
    [
        ({"Åby": 2, "Bro": 0}, "action for 'Åby' is 2. It must be 0 to hold or 1 to release"),
        ({"Åby": 0, "Bro": -1}, "action for 'Bro' is -1"),
        ({"Åby": 0.5, "Bro": 0}, "is 0.5"),
        ({"Åby": "1", "Bro": 0}, "is '1'"),
        ({"Åby": np.array([0, 1]), "Bro": 0}, r"is array\(\[0, 1\]\)"),
        ({"Åby": 1}, "no action for 'Bro'"),
        ({"Åby": 1, "Bro": 1, "Broo": 1}, "Unknown agent 'Broo'.*'Bro'"),
        ([1, 1], "takes a dictionary"),
    ],
)
def test_a_wrong_action_is_refused_and_changes_nothing(actions, words):
    env = runners.environment(CASES["corridor"])
    expected = profit_of(env)
    env.reset(seed=0)
    with pytest.raises(runners.InputError, match=words):
        env.step(actions)
    assert len(play(env, lambda _: {"Åby": np.int8(1), "Bro": np.True_})) == 60
    assert env.profit == expected


def test_a_step_outside_an_episode_is_refused():
    env = runners.environment(CASES["corridor"])
    with pytest.raises(runners.RunError, match=r"No episode has begun. Call reset\(\)"):
        env.step({})
    profit_of(env)
    with pytest.raises(runners.RunError, match=r"The episode has ended. Call reset\(\)"):
        env.step({"Åby": 1, "Bro": 1})


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"information": "distributd"}, "Unknown information 'distributd'.*'distributed'"),
        ({"seed": -1}, "seed"),
        ({"fitting": "no"}, "fitting must be True or False"),
        ({"scenario": small_network({"hubs": ["Ö"]})}, "nothing to decide"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    with pytest.raises(runners.InputError, match=words):
        runners.environment(**{"scenario": SHORT} | arguments)


def test_without_the_extra_the_error_has_the_line_to_type(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    with pytest.raises(ImportError, match=r'pip install "platoon-corridor\[learning\]"'):
        runners.environment("e4")


def picks(env, **options):
    env.reset(**options)
    first = env.episode
    env.reset()
    return first, env.episode


def test_shuffled_copies_play_different_days_unless_they_get_the_same_seed():
    env = runners.environment(SHORT, shuffle=True, seed=4)
    env.reset()
    copies = [copy.deepcopy(env) for _ in range(3)]
    assert len({episode for one in copies for episode in picks(one)}) > 4
    first, same, other = (
        picks(one, seed=seed) for one, seed in zip(copies, (1, 1, 2), strict=True)
    )
    assert first == same != other
    assert first[0] != first[1]
    in_turn = runners.environment(SHORT, seed=4)
    assert profit_of(env) == profit_of(in_turn, options={"episode": env.episode})
    assert picks(env, options={"episode": 17})[0] == 17


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("chance", [0, 0.3])
def test_the_state_is_all_observations_and_they_keep_within_finite_bounds(case, chance):
    env, twin = (runners.environment(CASES[case], "centralized-routes") for _ in range(2))
    with pytest.raises(runners.RunError, match="reset"):
        env.state()
    space, dice = env.observation_space(env.possible_agents[0]), np.random.default_rng(0)
    assert space.is_bounded()
    assert (space.low < space.high).all()
    assert all(env.observation_space(agent) == space for agent in env.possible_agents)
    env.reset()
    observations, _ = twin.reset()  # which is never asked for its state
    while True:
        assert env.state().tolist() == np.ravel(list(observations.values())).tolist()
        assert env.state() in env.state_space
        if not env.agents:
            break
        actions = {agent: dice.random() < chance for agent in env.agents}
        env.step(actions)
        observations, *_ = twin.step(actions)
