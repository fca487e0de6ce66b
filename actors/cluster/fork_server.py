"""Starts a private Ray's Python processes as forks of one that has imported what they need.

Ray starts each worker and actor as a new Python, which then spends nearly all of a short run
importing Ray, Numba and the simulation. Here those are imported once. The forks also share that
memory. This is done only on Linux, where it is safe to fork a process that has loaded libraries.
"""

import ctypes
import gc
import importlib
import itertools
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
import traceback
from pathlib import Path
from typing import Any, NoReturn

from actors.cluster import fork_request
from actors.cluster.requirements import check_replaceable

PR_SET_PDEATHSIG = 1
# The options with which Ray's node manager is told how to start its Python processes.
COMMAND_OPTIONS = (
    "--python_worker_command",
    "--dashboard_agent_command",
    "--runtime_env_agent_command",
)
AGENTS = 2  # They are the first processes that Ray asks for.
WORKERS_NEED = ("actors.hubs.hub_actor", "actors.hubs.clock_actor", "actors.remote.workers")


def start(folder: Path) -> None:
    """Call this after Ray is imported and before it starts. Only the user can enter `folder`."""
    from ray._private import services

    address = str(folder / "forks")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen(socket.SOMAXCONN)
        if os.fork() == 0:
            try:
                _serve(listener)
            finally:
                os._exit(1)
    check_replaceable(services, "start_ray_process")
    start_process = services.start_ray_process

    def start_with_forks(command: list[str], *arguments: Any, **options: Any) -> Any:
        changed = [_through_server(argument, address) for argument in command]
        return start_process(changed, *arguments, **options)

    services.start_ray_process = start_with_forks


def _through_server(argument: str, address: str) -> str:
    option, _, command = argument.partition("=")
    python = subprocess.list2cmdline([sys.executable]) + " "  # quoted as Ray does it
    if option not in COMMAND_OPTIONS or not command.startswith(python):
        return argument
    request = subprocess.list2cmdline(["-I", "-S", fork_request.__file__, address])
    return f"{option}={python}{request} {command.removeprefix(python)}"


def _serve(listener: socket.socket) -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)  # ends with its parent
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that no ended fork has to be waited for
    # The supervisor's pipes must close when it ends, so no fork may hold them.
    os.closerange(3, listener.fileno())
    gc.disable()
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # as Ray would, before NumPy reads it
    for number in itertools.count():
        # Ray does not come up until its agents run, so they are started before the slow imports.
        if number == AGENTS:
            for module in WORKERS_NEED:
                importlib.import_module(module)
        with listener.accept()[0] as connection:
            _, streams, _, _ = socket.recv_fds(connection, 1, 3)
            with connection.makefile("rb") as lines:
                command, environment = json.loads(lines.readline())
            is_worker = Path(command[0]).name == "setup_worker.py"
            if is_worker:
                command = _worker_command(command)
            gc.freeze()  # A collection would touch, and so copy, all the shared memory.
            if os.fork() == 0:
                listener.close()
                if is_worker:  # Ray ends a worker's whole group, and with it what the worker began.
                    os.setpgid(0, 0)
                _run(command, environment, streams, connection)
            for stream in streams:
                os.close(stream)


def _worker_command(command: list[str]) -> list[str]:
    if any(argument.startswith("--serialized-runtime-env-context") for argument in command):
        return command
    # With nothing to set up, Ray too leaves out the first script and that script's one option.
    return [argument for argument in command[1:] if argument != "--language=PYTHON"]


def _run(
    command: list[str], environment: dict[str, str], streams: list[int], connection: socket.socket
) -> NoReturn:
    """Become the process that Ray asked for."""
    from ray._raylet import Config  # type: ignore[attr-defined]

    try:
        connection.sendall(b"\n")
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
            os.close(stream)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        gc.enable()
        if numpy_random := sys.modules.get("numpy.random"):
            numpy_random.seed()  # Otherwise a user's policy would draw the same in every fork.
        os.environ.clear()
        os.environ.update(environment)
        Config.initialize("")  # which reads the environment again
        # The words before the script's name are Python's own options.
        sys.argv = list(itertools.dropwhile(lambda word: word.startswith("-"), command))
        sys.path.insert(0, os.path.dirname(sys.argv[0]))
        runpy.run_path(sys.argv[0], run_name="__main__")
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)
