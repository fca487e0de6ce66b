"""The learning environment's speed, beside that of the simulator that it wraps."""

from collections.abc import Iterator
from functools import partial

import runners
from benchmarks.measure import ROUNDS, Figure, cores, seconds, spread
from corridor.simulation.information import Information

SCENARIO = "lakeland"
DAYS = 500  # of the simulator, for each of the environment


def figures() -> Iterator[Figure]:
    """The environment replays `single-hub`, so that both make the same decisions."""
    scenario = runners.load_scenario(SCENARIO)
    simulate = partial(runners.run, scenario, "single-hub")
    with cores(1):
        for information in Information:
            env = runners.environment(scenario, information)
            env.reset()
            actions = env.actions_of("single-hub")

            def replay(env=env, actions=actions) -> None:
                env.reset(seed=0)
                for step in actions:
                    env.step(step)

            replay()  # which compiles any rare kernel
            assert env.profit == simulate(episodes=1).profits("single-hub")[0]
            thousands, slower = [], []
            for _ in range(ROUNDS):
                few, many = (seconds(partial(simulate, episodes=1 + n)) for n in (0, DAYS))
                taken = seconds(replay)
                thousands.append(len(actions) * len(env.hub_agents) / taken / 1000)
                slower.append(taken * DAYS / (many - few))
            name = f"`{information}`"
            yield Figure(
                f"{name}, thousands of decisions a second",
                spread(thousands, ",.0f"),
                "at least 100",
            )
            yield Figure(f"{name}, times the simulator's day", spread(slower, ",.0f"))
