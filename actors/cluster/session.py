"""The one Ray of this process: the program's own, a cluster that is joined, or a private one."""

import json
import os
import queue
import secrets
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import psutil

from actors.cluster.requirements import WITHOUT_RAY, check_private_ray, import_ray
from actors.faults import POLL_SECONDS, FaultLimits, Stopwatch, vital_processes
from actors.remote.installation import own_installation
from corridor.compiling.cache import cache_root
from corridor.errors import InputError, RunError

# Settings that would tie a private Ray to something outside it.
FOREIGN_SETTINGS = ("RAY_ADDRESS", "RAY_REDIS_ADDRESS", "RAY_AUTH_TOKEN_PATH")


@dataclass
class _Session:
    address: str | None = None
    users: int = 0
    pid: int | None = None  # of the process that has used Ray. In a fork it differs from getpid
    cleanup: ExitStack = field(default_factory=ExitStack)


_session = _Session()
_lock = threading.Lock()


@contextmanager
def ray_session(
    address: str | None, limits: FaultLimits, cpus: int, meanwhile: Callable[[], None]
) -> Iterator[None]:
    """Have Ray ready for work. Sessions that overlap share one Ray, and the last one ends it.

    A cluster that has no CPUs is asked for `cpus` of them. `meanwhile` is called only if a private
    Ray has to be started, in the time that this takes.
    """
    if _session.pid not in (None, os.getpid()):
        raise RunError(
            "This process was forked from one that has used Ray, and Ray would hang in it. Start "
            'processes with multiprocessing.get_context("spawn"), or take engine="local" in them.'
        )
    _session.pid = os.getpid()
    with _lock:
        if not _session.users:
            with ExitStack() as cleanup:
                own_installation.cache_clear()  # A notebook may have reloaded edited code.
                _open(address, limits, cpus, meanwhile, cleanup)
                _session.address, _session.cleanup = address, cleanup.pop_all()
        elif address != _session.address:
            _refuse_second_cluster(address)
        _session.users += 1
    try:
        yield
    finally:
        with _lock:
            _session.users -= 1
            if not _session.users:
                _session.cleanup.close()


def _open(
    address: str | None,
    limits: FaultLimits,
    cpus: int,
    meanwhile: Callable[[], None],
    cleanup: ExitStack,
) -> None:
    is_programs_own = sys.modules.get("ray") and sys.modules["ray"].is_initialized()
    if is_programs_own:
        _refuse_second_cluster(address)
    elif address is None:
        check_private_ray()
        token = secrets.token_hex(32)
        supervisor = cleanup.enter_context(_supervisor(token))
        import_ray()  # while Ray starts
        from actors.cluster.connecting import connected

        meanwhile()
        report = _await_report(supervisor, limits)
        cleanup.callback(_clean_up_after, supervisor, report["folder"])
        cleanup.callback(vital_processes.clear)
        vital_processes.extend(map(psutil.Process, [supervisor.pid, *report["vital_pids"]]))
        cleanup.enter_context(connected(report["address"], token))
        return
    else:
        import_ray()
        from actors.cluster.connecting import check_reachable, connected

        check_reachable(address)
        cleanup.enter_context(connected(address))
    from actors.cluster.nodes import prepare_nodes

    prepare_nodes(limits, cpus)


def _refuse_second_cluster(address: str | None) -> None:
    current = sys.modules["ray"].get_runtime_context().gcs_address
    if address not in (None, "auto", current):
        raise InputError(
            f"This program is already connected to Ray at {current}, so it cannot join {address}. "
            "Leave out the address, or close that connection first."
        )


@contextmanager
def _supervisor(token: str) -> Iterator["subprocess.Popen[bytes]"]:
    environment = {k: v for k, v in os.environ.items() if k not in FOREIGN_SETTINGS} | {
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": token,
        "CORRIDOR_CACHE": str(cache_root()),
        # Each task has a thread of its own. Without this limit, the C library keeps the freed
        # memory of each thread apart, and a worker grows to several times what it uses.
        "MALLOC_ARENA_MAX": os.environ.get("MALLOC_ARENA_MAX", "2"),
        # Workers import what this process imports, although their home is another.
        "PYTHONPATH": os.pathsep.join(os.path.abspath(folder) for folder in sys.path),
    }
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "actors.cluster.supervisor", str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        env=environment,
        start_new_session=True,  # so that Ctrl-C in the terminal does not reach it
    ) as supervisor:
        try:
            yield supervisor
        finally:
            assert supervisor.stdin
            with suppress(OSError):
                supervisor.stdin.write(b"\n")  # Closing would not do: a fork may hold the pipe too.
            try:
                supervisor.wait(timeout=30)
            except subprocess.TimeoutExpired:
                supervisor.kill()


def _clean_up_after(supervisor: "subprocess.Popen[bytes]", folder: str) -> None:
    """End Ray and remove its folder, if the supervisor was killed before it could."""
    if supervisor.poll() is not None and sys.platform != "win32":
        with suppress(OSError):
            os.killpg(supervisor.pid, signal.SIGKILL)
        shutil.rmtree(folder, ignore_errors=True)


def _await_report(supervisor: "subprocess.Popen[bytes]", limits: FaultLimits) -> Any:
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    output = supervisor.stdout
    assert output
    threading.Thread(target=lambda: lines.put(output.readline()), daemon=True).start()
    cause = f"it took more than {limits.start_seconds:g} s"
    waited = Stopwatch()
    while not waited.exceeds(limits.start_seconds):
        with suppress(queue.Empty):
            answer = json.loads(lines.get(timeout=POLL_SECONDS) or '{"error": "its process died"}')
            if "address" in answer:
                return answer
            cause = answer["error"].splitlines()[0].rstrip(".")
            break
    raise RunError(f"Ray did not start: {cause}. {WITHOUT_RAY}")
