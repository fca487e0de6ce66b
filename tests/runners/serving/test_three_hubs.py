"""The three hubs of `e4` as three processes on loopback, through a day in which one is killed."""

import collections
import itertools
import json
import random
import shutil
from pathlib import Path

import pytest

from actors.serving.keys import own_keys
from tests.runners.serving.support import Process, clock, free_ports, of_kind

HUBS = ("Luleå", "Skellefteå", "Umeå")
TRAVEL_STEPS = {"Luleå": 20, "Skellefteå": 20}  # of five minutes
SETTINGS = (
    "--set",
    "step_minutes=5",
    "--set",
    "fitting_episodes=5",
    "--set",
    "max_wait_minutes=30",
)
STEPS, KILLED_AT, BACK_AT = 288, 144, 147


@pytest.fixture
def start_hub(tmp_path):
    ports, started = dict(zip(HUBS, free_ports(3), strict=True)), []
    pairs = [*itertools.pairwise(HUBS), *itertools.pairwise(HUBS[::-1])]
    for hub in HUBS:
        (tmp_path / hub).mkdir()
        own_keys(tmp_path / hub, hub)
    for hub, peer in pairs:
        shutil.copy(tmp_path / peer / "public.key", tmp_path / hub / "peers" / f"{peer}.key")

    def start(hub):
        peers = [f"--peer={peer}={ports[peer]}" for one, peer in pairs if one == hub]
        named = ("--policy", "distributed", "--hub", hub, "--state", tmp_path / hub)
        started.append(Process("e4", *named, "--listen", ports[hub], *peers, *SETTINGS))
        return started[-1]

    yield start
    for process in started:
        if process.popen.returncode is None:
            process.kill()


def test_every_truck_is_accounted_for(start_hub, tmp_path):
    processes = {hub: start_hub(hub) for hub in HUBS}
    for process in processes.values():
        assert process.until_status()[-1]["listening"].startswith("tcp://127.0.0.1:")
    maps = Path(f"/proc/{processes[HUBS[0]].popen.pid}/maps")
    assert not maps.exists() or "_raylet" not in maps.read_text()
    draw, way = random.Random(0), {}  # by truck, the hubs that it passes
    arrivals = {hub: collections.defaultdict(list) for hub in HUBS}  # by step
    for step, first in itertools.product(range(STEPS - 60), range(3)):
        for number in range(draw.randint(0, 3)):
            way[truck := f"{step}-{first}-{number}"] = HUBS[first : draw.randint(first, 2) + 1]
            arrivals[HUBS[first]][step].append({"arrive": truck})
    releases = {hub: {} for hub in HUBS}  # by number

    def lines_of(hub, step):
        return [*arrivals[hub][step], clock(5 * (step + 1))]

    def take(hub, lines):
        assert of_kind("error", lines) == []
        for release in of_kind("release", lines):
            if release["number"] in releases[hub]:
                assert release == releases[hub][release["number"]]
                continue
            releases[hub][release["number"]] = release
            for truck in (one for one in release["trucks"] if release["to"] in way[one]):
                arrival = {"arrive": truck, "came_from": hub}
                arrivals[release["to"]][release["step"] + TRAVEL_STEPS[hub]].append(arrival)

    middle = HUBS[1]
    for step in range(STEPS):
        if step == KILLED_AT:  # with one truck surely waiting, and more lines on their way
            way["witness"] = (middle,)
            processes[middle].send({"arrive": "witness"}, {"status": True})
            *_, before = processes[middle].until_status()
            processes[middle].send(*lines_of(middle, step))
            take(middle, processes.pop(middle).kill())
        if step == BACK_AT:
            processes[middle] = start_hub(middle)
            take(middle, lines := processes[middle].until_status())
            gone = [truck for one in releases[middle].values() for truck in one["trucks"]]
            assert "witness" in before["waiting"]
            assert set(before["waiting"]) <= {*lines[-1]["waiting"], *gone}
            for missed in range(lines[-1]["step"], step):
                processes[middle].send(*lines_of(middle, missed))
        for hub, process in processes.items():
            process.send(*lines_of(hub, step), {"status": True})
        for hub, process in processes.items():
            take(hub, process.until_status())
        if step == STEPS - 50:
            for before_it, hub in itertools.pairwise(HUBS):
                journal = (tmp_path / hub / "journal.jsonl").read_text().splitlines()
                heard = [one["hear"] for one in map(json.loads, journal) if "hear" in one]
                sent = [one["announcement"] for one in releases[before_it].values()]
                # Those from around the kill are among them.
                assert [one for one in sent if 100 < one["step"] < 200 and one not in heard] == []

    for hub in HUBS:
        assert sorted(releases[hub]) == [*range(1, len(releases[hub]) + 1)]
        left = [truck for release in releases[hub].values() for truck in release["trucks"]]
        assert sorted(left) == sorted(truck for truck in way if hub in way[truck])
        assert len(left) > 1.5 * len(releases[hub]) > 100
