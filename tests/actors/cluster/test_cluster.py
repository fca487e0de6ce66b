"""The real command on a real cluster: two nodes with different addresses, and no route out.

The tests share one cluster, since starting it is slow. It gains its nodes one by one and loses one
in the last test, so keep them in this order.
"""

import secrets
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pyarrow.parquet
import pytest

from corridor.compiling.cache import cache_root
from corridor.engine.precompiling import compile_kernels
from corridor.version import VERSION
from tests.actors.cluster.namespaces import ISOLATE, Computer, cable
from tests.actors.support import ROOT, eventually, require, titled

ADDRESS = "192.0.2.1:6379"
SCENARIO = """
hours = 1
fitting_episodes = 20
[[hubs]]
name = "A"
km_to_next = 20
counts = { file = "counts.csv", column = "trucks" }
[[hubs]]
name = "B"
km_to_next = 60
trucks_per_hour = 20
"""
CYCLE = """
hours = 1
fitting_episodes = 20
[network]
roads = [
  { from = "A", to = "B", km = 40 },
  { from = "B", to = "C", km = 9 },
  { from = "C", to = "A", km = 20 },
]
flows = [
  { from = "A", to = "C", trucks_per_day = 500 },
  { from = "B", to = "A", trucks_per_day = 400 },
  { from = "C", to = "B", trucks_per_day = 300 },
]
"""
# On the worker node this policy stalls, so that the node is sure to be lost during a chunk.
POLICY = """
import os, pathlib, time

class Pairs:
    information = "distributed"

    def release(self, view):
        if view.step == 30 and view.hub == "B":
            stalled = pathlib.Path({marker!r})
            if "IS_WORKER" in os.environ:
                stalled.touch()
                time.sleep(1000)
            while not stalled.exists():
                time.sleep(0.05)
        return view.queue if view.queue > 1 and not view.announced else 0
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The user's folder, `desk`, is hidden from the worker. `shadow` leads its Python path."""
    require(*ISOLATE, "sh", "-c", "mount -t tmpfs none /mnt && ip link add type veth && nsenter -V")
    compile_kernels()
    root = tmp_path_factory.mktemp("cluster")
    desk, shadow = root / "desk", root / "shadow"
    desk.mkdir()
    shadow.mkdir()
    (desk / "road.toml").write_text(SCENARIO)
    (desk / "cycle.toml").write_text(CYCLE)
    (desk / "counts.csv").write_text("hour,trucks\n" + "".join(f"{h},30\n" for h in range(24)))
    common = {"RAY_AUTH_TOKEN": secrets.token_hex(32), "CORRIDOR_CACHE": str(cache_root())}
    common["CORRIDOR_REPORT"] = "0"  # No test here reads one.
    head = Computer("192.0.2.1", root / "head", **common)
    path = f"{shadow}:{ROOT}"
    worker = Computer("192.0.2.2", root / "worker", **common, IS_WORKER="", PYTHONPATH=path)
    try:
        cable(head, worker)
        worker.run("mount", "-t", "tmpfs", "none", desk)
        head.start_ray(
            "--head", "--num-cpus=0", "--include-dashboard=false", "--disable-usage-stats"
        )
        yield SimpleNamespace(head=head, worker=worker, root=root, desk=desk, shadow=shadow)
    finally:
        head.switch_off()
        worker.switch_off()


def raylets(computer):
    return sum(process.name() == "raylet" for process in computer.init.children(True))


@pytest.fixture(scope="module")
def one_node(cluster):
    """The head offers no CPU, so its computer gains a second node that does."""
    if raylets(cluster.head) == 1:
        cluster.head.start_ray(f"--address={ADDRESS}")
    return cluster


@pytest.fixture(scope="module")
def two_nodes(one_node):
    if not raylets(one_node.worker):
        one_node.worker.start_ray(f"--address={ADDRESS}")
    return one_node


def corridor(computer, *arguments, **options):
    return computer.start(Path(sys.executable).with_name("corridor"), *arguments, **options)


def refusal(computer, **variables):
    command = corridor(computer, "compare", "e4", "--address", ADDRESS, **variables)
    output, errors = command.communicate()
    assert (command.returncode, output) == (1, "")
    assert "Traceback" not in errors
    return errors.splitlines()[-1]


def rows(folder):
    table = pyarrow.parquet.read_table(folder / "episodes")
    return table.sort_by([(key, "ascending") for key in ("cell", "policy", "episode", "hub")])


def test_a_computer_outside_the_cluster_is_told_so(cluster):
    assert "not a node" in refusal(cluster.worker)


def test_a_wrong_token_is_reported(cluster):
    assert "Set RAY_AUTH_TOKEN" in refusal(cluster.head, RAY_AUTH_TOKEN="wrong")


def test_a_cluster_without_cpus_is_asked_for_them_and_awaited(cluster, request):
    script = f"""
import threading, time
from unittest.mock import patch
from ray.autoscaler.v2.sdk import get_cluster_status
from actors.engines import TaskEngine
from actors.faults import FaultLimits
from corridor.errors import RunError

def show_what_an_autoscaler_sees():
    time.sleep(1)
    while not (asked := get_cluster_status({ADDRESS!r}).resource_demands.ray_task_actor_demand):
        time.sleep(0.2)
    print(asked[0].bundles_by_count[0].bundle, flush=True)

# Without the first check, it is as if the CPUs were lost during the run.
with patch("actors.cluster.nodes.prepare_nodes"):
    try:
        with TaskEngine({ADDRESS!r}, limits=FaultLimits(scale_up_seconds=0)) as engine:
            list(engine.map(abs, [-1]))
    except RunError as error:
        print(error)
threading.Thread(target=show_what_an_autoscaler_sees).start()
with TaskEngine({ADDRESS!r}, workers=3) as engine:
    print(list(engine.map(abs, [-1])))
"""
    run = cluster.head.start(sys.executable, "-c", script)
    assert "No node with a CPU joined the Ray cluster within 0 s" in run.stdout.readline()
    assert run.stdout.readline() == "{'CPU': 1.0}\n"
    request.getfixturevalue("one_node")
    output, errors = run.communicate()
    assert output == "[1]\n", errors
    assert "Asking for 3 CPUs, and waiting up to 600 s" in errors


def test_a_node_that_joins_a_run_with_edited_code_is_named(one_node):
    script = f"""
import itertools, time
from actors.engines import TaskEngine
with TaskEngine({ADDRESS!r}) as engine:
    print("checked", flush=True)
    list(engine.map(time.sleep, itertools.repeat(0.5, 200)))
"""
    copies = [one_node.shadow / package for package in ("corridor", "actors", "runners")]
    try:
        for copy in copies:
            shutil.copytree(ROOT / copy.name, copy)
        with (one_node.shadow / "corridor/model/rewards.py").open("a") as file:
            file.write("EDITED = True\n")
        run = one_node.head.start(sys.executable, "-c", script)
        assert run.stdout.readline() == "checked\n"
        one_node.worker.start_ray(f"--address={ADDRESS}")
        error = run.communicate()[1].splitlines()[-1]
    finally:
        for copy in copies:
            shutil.rmtree(copy)
    assert f"Node 192.0.2.2 has platoon-corridor {VERSION} with different code." in error


@pytest.mark.parametrize(
    ("version", "complaint"),
    [
        (None, "does not have platoon-corridor"),
        ("0.1.0", "has platoon-corridor 0.1.0"),
        (VERSION, f"has platoon-corridor {VERSION} with different code"),
    ],
)
def test_a_node_with_other_code_is_named(two_nodes, tmp_path, version, complaint):
    (tmp_path / "__init__.py").touch()
    if version:
        (tmp_path / "version.py").write_text(f"VERSION = {version!r}")
    (two_nodes.shadow / "corridor").symlink_to(tmp_path)
    try:
        assert f"Node 192.0.2.2 {complaint}." in refusal(two_nodes.head)
    finally:
        (two_nodes.shadow / "corridor").unlink()


def test_a_late_node_that_cannot_import_its_tasks_is_named(two_nodes):
    script = f"""
import itertools, time
from unittest.mock import patch
from actors.engines import TaskEngine
from actors.faults import FaultLimits
with patch("actors.cluster.nodes.prepare_nodes"):  # as if the node joined after this check
    with TaskEngine({ADDRESS!r}, limits=FaultLimits(reruns=0)) as engine:
        list(engine.map(time.sleep, itertools.repeat(0.5, 200)))
"""
    (two_nodes.shadow / "corridor.py").touch()
    try:
        errors = two_nodes.head.start(sys.executable, "-c", script).communicate()[1]
    finally:
        (two_nodes.shadow / "corridor.py").unlink()
    assert "Node 192.0.2.2 does not have platoon-corridor." in errors.splitlines()[-1]


def test_a_node_writes_to_a_shared_folder_and_leaves_another_at_the_same_path_alone(two_nodes):
    root, desk, worker = two_nodes.root, two_nodes.desk, two_nodes.worker
    script = f"""
import os, pathlib, sys, time, runners
from actors.engines import TaskEngine

class BothNodes:
    information = "single-hub"

    def release(self, view):
        if view.step == 0:
            (meeting / str("IS_WORKER" in os.environ)).touch()
            while len(os.listdir(meeting)) < 2:
                time.sleep(0.05)
        return view.queue

with TaskEngine({ADDRESS!r}):
    for number, out in enumerate(["{root}/shared", "{desk}/apart"]):
        (meeting := pathlib.Path("{root}", f"meeting {{number}}")).mkdir()
        vary, options = {{"demand_scale": [0.6, 1]}}, {{"engine": "tasks", "address": {ADDRESS!r}}}
        runners.sweep("{desk}/road.toml", vary, BothNodes, episodes=2, out=out, **options)
        print("ended", file=sys.stderr)
"""
    worker.run("mkdir", "-p", desk / "apart/episodes")
    errors = two_nodes.head.start(sys.executable, "-c", script).communicate()[1]
    shared, apart, _ = errors.split("ended\n")
    assert "pass through the command" not in shared
    assert "does not see the result folder, so results pass through the command" in apart
    assert rows(root / "shared").num_rows == 2 * 2 * 2
    assert rows(desk / "apart").equals(rows(root / "shared"))
    assert worker.start("find", desk / "apart/episodes", "-mindepth", 1).communicate() == ("", "")


def test_hubs_talk_across_nodes_and_sweeps_survive_the_loss_of_the_worker_node(two_nodes):
    head, worker, desk = two_nodes.head, two_nodes.worker, two_nodes.desk

    def sweep(name, scenario, engine, *where):
        policy = desk / f"policy_{name}.py"
        policy.write_text(POLICY.format(marker=str(two_nodes.root / name)))
        grid = ["--vary", "demand_scale=0.6,1", "--episodes", "4", "--out", name]
        options = ["--policies", f"{policy.name}:Pairs,two-hub", "--engine", engine, *where]
        return corridor(head, "sweep", f"{scenario}.toml", *grid, *options, folder=desk)

    runs = {"tasks": ("road", "tasks"), "actors": ("road", "actors"), "ring": ("cycle", "actors")}
    sweeps = {name: sweep(name, *run, "--address", ADDRESS) for name, run in runs.items()}

    def have_stalled():
        for command in sweeps.values():
            assert command.poll() is None, command.communicate()
        return all((two_nodes.root / name).exists() for name in sweeps)

    # Hub B gets to its step 30 only on frames from hub A, which is on the other node.
    eventually(have_stalled)
    assert [len(titled("ray::HubActor", node.init)) for node in (head, worker)] == [3, 2]
    assert titled("ray::ClockActor", head.init)
    worker.switch_off()
    for scenario in ("road", "cycle"):
        (two_nodes.root / scenario).touch()
        sweep(scenario, scenario, "local").communicate()
    for name, command in sweeps.items():
        errors = command.communicate()[1]
        assert command.returncode == 0, errors
        assert "on 192.0.2.2) died" in errors
        assert rows(desk / name).equals(rows(desk / runs[name][0]))
    eventually(lambda: not titled("ray::HubActor", head.init) + titled("ray::Clock", head.init))
