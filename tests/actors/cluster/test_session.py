"""A private Ray stays on loopback and leaves nothing behind. A program's own Ray is left alone."""

import os
import re
import signal
import socket
import subprocess
import sys
from ipaddress import ip_address
from pathlib import Path

import psutil
import pytest

from actors.engines import ActorEngine, TaskEngine
from actors.faults import FaultLimits
from corridor.compiling.cache import cache_root
from corridor.errors import InputError, RunError
from tests.actors.support import ROOT, eventually, is_gone, require, titled

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="looks at Linux processes")

PRELUDE = """
import os, sys, time
from actors.engines import ActorEngine, TaskEngine
from tests.actors.support import cases, hub_tasks, results, undisturbed
from tests.corridor.support import corridor
work = cases(corridor(km=(10, 60), hours=1), ["single-hub"])
"""
# The computer seems to have an outward-facing address and a route to the world, which ends nowhere.
DEAD_END = """
ip link set lo up && ip link add out type veth peer name nowhere && ip link set nowhere up &&
ip link set out up && ip address add 192.0.2.1/24 dev out && ip route add default dev out &&
exec "$@"
"""


def program(text):
    return [sys.executable, "-c", PRELUDE + text]


def test_a_private_ray_uses_only_loopback_and_leaves_the_program_as_it_was(tmp_path):
    trace, home = tmp_path / "trace", tmp_path / "home"
    isolated = ["unshare", "--net", "sh", "-c", DEAD_END, "-"]
    traced = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,bind,sendto", "-o", str(trace)]
    require(*isolated, *traced, "true")
    home.mkdir()
    text = """
import psutil, ray, signal
environment = dict(os.environ)
with ActorEngine() as engine:
    assert results(engine, work) == undisturbed(work)
    unread = engine.simulate(hub_tasks(work))
    next(unread)
del unread
assert not ray.is_initialized() and not psutil.Process().children(recursive=True)
assert dict(os.environ) == environment and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
"""
    variables = {"HOME": str(home), "CORRIDOR_CACHE": str(cache_root())}
    done = subprocess.run(
        [*isolated, *traced, *program(text)],
        cwd=ROOT,
        env=os.environ | variables | {"RAY_ADDRESS": "192.0.2.1:6379"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    found = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"(?:::ffff:)?([^"]+)"', trace.read_text()))
    assert "127.0.0.1" in found
    assert all(ip_address(address).is_loopback for address in found), found
    assert not list(home.iterdir())


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=lambda n: n.name)
def test_nothing_outlives_a_driver_that_is_killed(number, tmp_path):
    text = """
marker = sys.argv[1]
class Stalling:
    information = "single-hub"
    def release(self, view):
        open(marker, "w").close()
        time.sleep(1000)
with ActorEngine() as engine:
    results(engine, cases(corridor(km=(10,)), [Stalling]))
"""
    with psutil.Popen([*program(text), tmp_path / "stalled"], cwd=ROOT) as driver:
        try:
            eventually((tmp_path / "stalled").exists)
            (hub,) = titled("ray::HubActor", driver)
            family = driver.children(recursive=True)
            (raylet,) = (process for process in family if process.name() == "raylet")
            folder = Path(raylet.environ()["HOME"])
            hub.suspend()  # The hardest case: it cannot notice anything by itself.
        finally:
            driver.send_signal(number)
        assert driver.wait() == -number
    assert folder.name.startswith("corridor-")
    eventually(lambda: all(map(is_gone, family)))
    assert not folder.exists()


def test_the_death_of_a_private_ray_is_reported_and_the_programs_own_ray_is_left_running():
    text = """
import psutil, pytest, shutil
from actors.cluster import supervisor
from corridor.errors import RunError
def kill_ray(_):
    psutil.Process(int(os.environ["RAY_RAYLET_PID"])).kill()
    time.sleep(1000)
with pytest.raises(RunError, match="Ray itself was killed"), TaskEngine() as engine:
    next(engine.map(kill_ray, [0]))
assert not psutil.Process().children(recursive=True)
import ray
from ray._private import ray_constants
ray_constants.ENABLE_RAY_CLUSTER = False
os.environ["CORRIDOR_CACHE"] = str(sys.modules["corridor.compiling.cache"].cache_root())
folder = supervisor.make_folder()
supervisor.start_ray(folder)
with TaskEngine() as engine:
    assert list(engine.map(abs, [-2])) == [2]
assert ray.is_initialized() and ray.get(ray.put(3)) == 3
ray.shutdown()
shutil.rmtree(folder, ignore_errors=True)
"""
    subprocess.run(program(text), cwd=ROOT, check=True)


def test_workers_are_forks_that_draw_apart_and_also_start_without_their_server():
    text = """
import numpy as np, psutil, ray
@ray.remote(num_cpus=0)
class Probe:
    def look(self):
        return os.getppid(), "numba" in sys.modules, np.random.random()
def look(count):
    probes = [Probe.remote() for _ in range(count)]
    return probes, ray.get([probe.look.remote() for probe in probes])
with TaskEngine():
    first, (one, other) = look(2)
    assert one[:2] == other[:2] == (one[0], True) and one[2] != other[2]
    for idle in psutil.Process(one[0]).children():
        if idle.name().startswith("ray::IDLE"):
            idle.kill()
    psutil.Process(one[0]).kill()
    later, ((parent, has_numba, _),) = look(1)
    assert psutil.Process(parent).name() == "raylet" and not has_numba
    assert ray.get(first[0].look.remote())[1]
"""
    subprocess.run(program(text), cwd=ROOT, check=True)


def test_importing_an_engine_does_not_import_ray():
    subprocess.run(program("assert 'ray' not in sys.modules"), cwd=ROOT, check=True)


def test_a_ray_that_does_not_start_in_time_is_cleared_away():
    before = psutil.Process().children()
    with pytest.raises(RunError, match="did not start"), TaskEngine(limits=FaultLimits(0)):
        pass
    assert psutil.Process().children() == before


@pytest.mark.parametrize("address", ["localhost", "ray://127.0.0.1:1", ":1", "127.0.0.1:99999"])
def test_an_address_of_the_wrong_form_is_refused(address):
    with pytest.raises(InputError, match="HOST:PORT"), TaskEngine(address):
        pass


def test_an_address_where_nothing_listens_is_reported():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(RunError, match="No Ray cluster answers"), TaskEngine(address):
            pass


def test_an_engine_that_is_not_open_does_nothing():
    for engine in (TaskEngine(), ActorEngine()):
        with pytest.raises(RuntimeError, match="`with` block"):
            engine.map(abs, [])
