"""A coordinator's step, and its memory over weeks. Times are the processor's, for this thread."""

import gc
import sys
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

import runners
from benchmarks.measure import Figure

POLICIES = ("two-hub", "distributed", "cooperative-distributed", "routed-distributed")
STEPS_PER_DAY = 1_440
WEEKS = 4


def figures() -> Iterator[Figure]:
    """Skellefteå on `e4`, as busy all day as it is at noon."""
    for policy in POLICIES:
        hub = runners.coordinator("e4", policy, "Skellefteå")
        generator = np.random.default_rng(0)
        run(hub, generator, days=1)  # which compiles any rare kernel
        taken = 1e3 * run(hub, generator, days=7)
        yield Figure(
            f"`{policy}`, ms a step: mean, 99th percentile and longest",
            f"{taken.mean():.2f}, {np.percentile(taken, 99):.2f} and {taken.max():.1f}",
            "under 1",
        )
    tracemalloc.start()
    held = []
    for days in (7, 7 * (WEEKS - 1)):
        run(hub, generator, days)
        gc.collect()
        # Python's cache of attribute names has a fixed size, which Numba's calls fill slowly.
        getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    yield Figure(f"Memory after {WEEKS} weeks, against one", f"{held[1] / held[0]:.2f}", "1")


def run(hub: "runners.Coordinator", generator: np.random.Generator, days: int) -> np.ndarray:
    """The seconds of each step, with its arrivals and its announcement."""
    travel_steps, coming, taken = 98, {}, np.zeros(days * STEPS_PER_DAY)
    for number in range(len(taken)):
        now, joining = hub.now, generator.poisson(20 / 60)
        size = 5 if generator.random() < 9 / 60 else 0
        coming[now + travel_steps] = staying = generator.binomial(size, 0.5)
        told = {"from": "Luleå", "to": "Skellefteå", "step": now, "size": size}
        start = time.thread_time()
        if size:
            hub.hear(told | {"destinations": ["Umeå"] * staying})
        for truck in range(coming.pop(now, 0)):
            hub.arrive(f"{now} from Luleå {truck}", "Umeå", "Luleå")
        for truck in range(joining):
            hub.arrive(f"{now} joining {truck}", "the end")
        hub.step()
        taken[number] = time.thread_time() - start
    return taken
