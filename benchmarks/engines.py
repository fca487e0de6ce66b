"""What the Ray engines gain on two cores, and what a long sweep asks of the driver."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.measure import Figure, command, cores, further_day, spread

ROUNDS = 3
RUNS = {"local": (1, 15_000), "tasks": (2, 50_000), "actors": (2, 30_000)}  # cores, episodes


def speed_figures() -> Iterator[Figure]:
    def day(engine: str) -> float:
        count, episodes = RUNS[engine]
        with cores(count):
            return further_day("distributed", episodes, engine=engine)

    rounds = [{engine: day(engine) for engine in RUNS} for _ in range(ROUNDS)]
    for engine, aim in (("tasks", "1.7"), ("actors", "1.2")):
        gain = spread([days["local"] / days[engine] for days in rounds], ".2f")
        work = f"`{engine}` on two cores, times faster than `local` on one, under `distributed`"
        yield Figure(work, gain, f"at least {aim}")
    with tempfile.TemporaryDirectory() as folder, cores(2):
        long = Path(folder, "long.toml")
        hub = '[[hubs]]\nname = "Hub {}"\nkm_to_next = 120\ntrucks_per_hour = 20\n'
        long.write_text("".join(map(hub.format, range(1, 21))))
        for name, scenario, aim in (("e4", "e4", ""), ("20 hubs", long, "at most 3")):
            runs = [
                [
                    command("compare", scenario, "--engine", one).seconds
                    for one in ("actors", "local")
                ]
                for _ in range(ROUNDS)
            ]
            times = spread([actors / local for actors, local in runs], ".1f")
            taken = " and ".join(f"{median(column):.1f} s" for column in zip(*runs, strict=True))
            yield Figure(f"`compare` on {name}, `actors` over `local`", f"{times}: {taken}", aim)


def memory_figures() -> Iterator[Figure]:
    def sweep(episodes: int) -> int:
        with tempfile.TemporaryDirectory() as folder:
            grid = ("--vary", "leave_probability=0.1:0.9:0.2", "--vary", "demand_scale=0.5,1")
            rest = ("--policies", "single-hub,two-hub", "--episodes", episodes, "--out", folder)
            return command("sweep", "e4", *grid, *rest).peak_bytes

    small, large = sweep(50_000), sweep(500_000)
    yield Figure(
        "The driver's peak memory for ten million corridor-days, against that for one",
        f"{large / small:.2f} ({large / 1e6:.0f} MB and {small / 1e6:.0f} MB)",
        "at most 1.2",
    )
