"""An outside check: SUMO drives the trucks of a short corridor, and coordinators release them.

The trucks are those of our own episodes. Each stops at the parking area of every hub on its way,
until the hub releases it. The profit is then worked out from SUMO's record of the stops alone.
It needs the extra `sumo`.
"""

import importlib.util
import itertools
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

import runners
from benchmarks.measure import Figure
from corridor.model.building import build_model
from corridor.model.model import Model
from corridor.simulation.joiners import draw_joiners
from corridor.simulation.randomness import Batch

EPISODES = 5
STEP_SECONDS = 60
HUB_METRES = 400  # of each road, the first part, which has the parking area
PLATOON_GAP_SECONDS = 20  # a truck follows if its stop ends within so long of the one before
SPEED = 80 / 3.6
# Trucks join for four hours, and have all left by the end, so that no episode cuts any short.
SCENARIO = {
    "hours": 7,
    "lookahead_minutes": 20,
    "hubs": [
        {"name": name, "km_to_next": km, "trucks_per_hour": [rate] * 4 + [0] * 20}
        for name, km, rate in (("A", 40, 40), ("B", 60, 20), ("C", 80, 20))
    ],
}
# Pulling out and parking make each road a step longer. SUMO's trucks still drive at 80 km/h.
AS_DRIVEN = {"speed_kmh": 78}
CASES = [
    ("immediate", {}),
    ("two-hub", {}),
    ("distributed", {}),
    ("distributed", AS_DRIVEN),
]


class Stop(NamedTuple):
    hub: str
    started: float  # in seconds
    ended: float


class Day(NamedTuple):
    stops: list[Stop]  # SUMO's record
    told: list[Stop]  # the same as the coordinators saw it, in whole steps
    late_steps: list[int]  # of each arrival from a hub, against the scenario's travel time


def figures() -> Iterator[Figure]:
    if not importlib.util.find_spec("libsumo"):
        yield Figure("Skipped", 'it needs SUMO: pip install -e ".[sumo]"')
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_roads(folder)
        for policy, settings in CASES:
            yield from _compared(folder, policy, settings)


def _compared(folder: Path, policy: str, settings: dict[str, float]) -> Iterator[Figure]:
    model = build_model(runners.load_scenario(SCENARIO, settings))
    names = model.scenario.hub_names
    hubs = {name: runners.coordinator(SCENARIO, policy, name, settings=settings) for name in names}
    days = [drive(folder, model, hubs, episode) for episode in range(EPISODES)]
    ours = runners.run(SCENARIO, policy, episodes=EPISODES, settings=settings).profits(policy)
    told = np.array([accounts(model, day.told) for day in days])
    recorded = np.array([accounts(model, day.stops) for day in days])
    profits = recorded[:, 0] - recorded[:, 1]
    error = (profits - ours).std(ddof=1) / np.sqrt(EPISODES)
    yield Figure(
        f"`{policy}` at {model.scenario.speed_kmh:g} km/h: SEK an episode, ours and SUMO's",
        f"{ours.mean():,.0f} and {profits.mean():,.0f}, a difference of "
        f"{(profits - ours).mean():+,.0f} with a standard error of {error:,.0f}",
    )
    causes = (
        (told[:, 0] - told[:, 1] - ours).mean(),
        (told[:, 1] - recorded[:, 1]).mean(),
        (recorded[:, 0] - told[:, 0]).mean(),
    )
    yield Figure(
        "of which: other arrival steps, waiting besides whole steps, platoons that part or join",
        ", ".join(f"{cause:+,.0f}" for cause in causes),
    )
    late = np.concatenate([day.late_steps for day in days])
    yield Figure("arrivals in the planned step", f"{(late == 0).mean():.0%} of {len(late):,}")


def accounts(model: Model, stops: list[Stop]) -> tuple[float, float]:
    """What the followers save, and what the stops cost."""
    scenario, saved = model.scenario, 0.0
    for hub in scenario.hubs:
        ends = sorted(stop.ended for stop in stops if stop.hub == hub.name)
        followers = (np.diff(ends) <= PLATOON_GAP_SECONDS).sum()
        saved += followers * hub.km_to_next * scenario.fuel_cost_per_km * scenario.fuel_saving
    hours = sum(stop.ended - stop.started for stop in stops) / 3600
    return saved, hours * scenario.waiting_cost_per_hour


def drive(folder: Path, model: Model, hubs: dict[str, "runners.Coordinator"], episode: int) -> Day:
    import libsumo

    visits = write_trucks(folder, model, episode)
    files = {
        "net-file": "net.xml",
        "additional-files": "parking.xml",
        "route-files": "trucks.xml",
        "stop-output": "stops.xml",
    }
    options = [f"--{option}={folder / name}" for option, name in files.items()]
    libsumo.start(["sumo", *options, f"--seed={episode}", "--no-step-log", "--time-to-teleport=-1"])
    for hub in hubs.values():
        hub.reset()
    travel_steps = {queue.name: queue.road.travel_steps for queue in model.queues}
    came, left, told, late_steps = {}, {}, [], []
    for step in range(model.simulated.steps):
        if len(told) == visits and not any(map(libsumo.parkingarea.getVehicleCount, hubs)):
            break
        libsumo.simulationStep((step + 1) * STEP_SECONDS)
        for name, hub in hubs.items():
            for truck in libsumo.parkingarea.getVehicleIDs(name):
                if (truck, name) not in came:
                    came[truck, name] = step
                    before, left_step = left.get(truck, (None, None))
                    hub.arrive(truck, came_from=before, left_step=left_step)
                    if before:
                        late_steps.append(step - left_step - travel_steps[before])
            for release in hub.step():
                for truck in release.trucks:
                    libsumo.vehicle.resume(truck)
                    left[truck] = name, step
                    told.append(Stop(name, came[truck, name] * STEP_SECONDS, step * STEP_SECONDS))
                if release.to:
                    hubs[release.to].hear(release.announcement)
    libsumo.close()
    stops = [
        Stop(one.get("parkingArea"), float(one.get("started")), float(one.get("ended")))
        for one in ElementTree.parse(folder / "stops.xml").getroot()
    ]
    assert len(stops) == len(told) == visits, "every truck must stop once at each hub on its way"
    return Day(stops, told, late_steps)


def write_roads(folder: Path) -> None:
    """A straight road of two lanes. Each hub's own part of it has a parking area beside it."""
    import sumo

    nodes, edges, areas, metres = [_tag("node", id=0, x=0, y=0)], [], [], 0
    for hub in SCENARIO["hubs"]:
        name = hub["name"]
        parts = {f"at-{name}": HUB_METRES, f"after-{name}": 1000 * hub["km_to_next"] - HUB_METRES}
        for edge, length in parts.items():
            ends = {"from": metres, "to": metres + length}
            metres += length
            nodes.append(_tag("node", id=metres, x=metres, y=0))
            edges.append(_tag("edge", id=edge, numLanes=2, speed=SPEED, **ends))
        place = {"lane": f"at-{name}_0", "startPos": 50, "endPos": HUB_METRES - 10}
        areas.append(_tag("parkingArea", id=name, roadsideCapacity=18, **place))
    _write(folder / "nodes.xml", "nodes", nodes)
    _write(folder / "edges.xml", "edges", edges)
    _write(folder / "parking.xml", "additional", areas)
    netconvert = Path(sumo.SUMO_HOME, "bin", "netconvert")
    command = [netconvert, "-n", "nodes.xml", "-e", "edges.xml", "-o", "net.xml"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def write_trucks(folder: Path, model: Model, episode: int) -> int:
    """Each truck starts in the parking area, at a random second of the step in which it joins.

    Returns how many stops the trucks make in all.
    """
    generator, names = np.random.default_rng(episode), model.scenario.hub_names
    by_second, numbers, visits = defaultdict(list), itertools.count(), 0
    for queue in model.queues:
        joiners = draw_joiners(queue, Batch(0, range(episode, episode + 1)))
        steps = np.arange(model.simulated.steps).repeat(joiners.counts[0])
        for step, destination in zip(steps, joiners.destinations, strict=False):
            way = names[queue.place : destination]
            second = int(step * STEP_SECONDS + generator.integers(STEP_SECONDS))
            route = _tag("route", edges=" ".join(f"at-{name} after-{name}" for name in way))
            stops = "".join(_tag("stop", parkingArea=name, duration=86_400) for name in way)
            start = {"depart": second, "departPos": "stop", "type": "truck"}
            by_second[second].append(_tag("vehicle", route + stops, id=next(numbers), **start))
            visits += len(way)
    # All keep to the speed limit, as the trucks of a platoon would.
    kind = _tag("vType", id="truck", vClass="trailer", speedDev=0, sigma=0)
    trucks = [truck for second in sorted(by_second) for truck in by_second[second]]
    _write(folder / "trucks.xml", "routes", [kind, *trucks])
    return visits


def _tag(name: str, inside: str = "", **attributes: object) -> str:
    listed = " ".join(f'{key}="{value}"' for key, value in attributes.items())
    return f"<{name} {listed}>{inside}</{name}>"


def _write(path: Path, root: str, tags: list[str]) -> None:
    path.write_text(_tag(root, "\n".join(tags)), encoding="utf-8")
