"""The corridor under fixed thresholds, as one would write it in SimPy. It is a yardstick only."""

from collections.abc import Generator, Sequence

import numpy as np
import simpy

from corridor.scenario.schema import Scenario

Process = Generator[simpy.Event, None, None]


def simulate_day(
    scenario: Scenario, thresholds: Sequence[Sequence[int]], generator: np.random.Generator
) -> float:
    """The profit of one day of one-minute steps: a process per hub, and one per platoon."""
    world, queues, profit = simpy.Environment(), [0] * len(scenario.hubs), 0.0

    def platoon(size: int, minutes: int, to_hub: int) -> Process:
        yield world.timeout(minutes - 0.5)  # so that it is there when the hub decides
        queues[to_hub] += generator.binomial(size, 1 - scenario.leave_probability)

    def hub(index: int) -> Process:
        nonlocal profit
        km, rates = scenario.hubs[index].km_to_next, scenario.hubs[index].trucks_per_hour
        assert isinstance(rates, tuple)
        assert isinstance(scenario.fuel_saving, float)
        benefit = scenario.fuel_saving * scenario.fuel_cost_per_km * km
        for minute, threshold in enumerate(thresholds[index]):
            queues[index] += generator.poisson(rates[minute // 60] / 60)
            if queues[index] >= threshold:
                profit += benefit * (queues[index] - 1)
                if index + 1 < len(queues):
                    minutes = round(60 * km / scenario.speed_kmh)
                    world.process(platoon(queues[index], minutes, index + 1))
                queues[index] = 0
            profit -= scenario.waiting_cost_per_hour / 60 * queues[index]
            yield world.timeout(1)

    for index in range(len(queues)):
        world.process(hub(index))
    world.run()
    return profit
