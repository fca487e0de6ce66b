"""The process that holds a private Ray and cleans up after it. Its argument is the driver's id.

It prints Ray's address, or why Ray did not start, as one line of JSON. When its standard input is
written to or closed, or the driver dies by any signal, it kills all its descendants and removes its
folder. Being a process of its own, it also keeps Ray's environment apart from the user's.
"""

import contextlib
import ctypes
import gc
import json
import os
import re
import shutil
import signal
import sys
import tempfile
import threading
from pathlib import Path

import psutil

from actors.cluster import fork_server
from actors.cluster.requirements import check_replaceable
from corridor.errors import RunError
from corridor.processors import usable_processors

ATTEMPTS = 3  # On a very busy computer Ray can miss its own deadlines, which cannot be set.
OBJECT_STORE_BYTES = 512 * 2**20
LONGEST_FOLDER_BYTES = 43  # Ray puts Unix sockets in the folder, and their paths must be short.
VITAL_PROCESSES = ("gcs_server", "raylet")
PR_SET_CHILD_SUBREAPER = 36
# Periods in milliseconds. These timers matter only with several nodes or users, and at their
# default rates they keep an idle Ray busy.
SLOWED_TIMERS = (
    "gcs_pull_resource_loads_period_milliseconds",
    "kill_idle_workers_interval_ms",
    "local_fs_monitor_interval_ms",
    "object_manager_timer_freq_ms",
    "raylet_check_gc_period_milliseconds",
    "raylet_report_resources_period_milliseconds",
    "report_worker_backlog_interval_ms",
)


def make_folder() -> Path:
    """A private folder that serves Ray as its home and for its temporary files."""
    wanted = f"{tempfile.gettempdir()}/corridor-12345678"
    is_usable = len(wanted) <= LONGEST_FOLDER_BYTES and re.fullmatch(r"[\w./-]+", wanted, re.ASCII)
    folder = Path(tempfile.mkdtemp(prefix="corridor-", dir=None if is_usable else "/tmp"))
    # Without this file, Ray asks the cloud providers' metadata addresses where it is running.
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    return folder


def start_ray(folder: Path, *, with_forks: bool = False) -> str:
    """Start Ray on loopback and return its address. Forks need a process that has not used Ray."""
    os.environ.update(
        HOME=str(folder),
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",  # Despite its name, keeps Linux on loopback too.
        RAY_USAGE_STATS_ENABLED="0",
        RAY_ENABLE_UV_RUN_RUNTIME_ENV="0",
    )
    import ray
    from ray._private.node import Node

    # An autoscaler, a log forwarder and a web server: of no use here, and a third of the start-up.
    # The last is also what would report to the outside.
    for starter in ("start_monitor", "start_log_monitor", "start_api_server"):
        check_replaceable(Node, starter)
        setattr(Node, starter, lambda *_, **__: None)
    _notice_the_node_promptly()
    if with_forks:
        fork_server.start(folder)
    ray.init(
        address="local",
        include_dashboard=False,
        log_to_driver=False,
        num_cpus=usable_processors(),
        object_store_memory=OBJECT_STORE_BYTES,
        _temp_dir=str(folder),
        _system_config={
            "enable_metrics_collection": False,
            "task_events_report_interval_ms": 0,
            # At Ray's low priority, workers on a busy computer would miss their heartbeats.
            "worker_niceness": 0,
            "worker_lease_timeout_milliseconds": 600_000,  # No other program needs the worker.
        }
        | dict.fromkeys(SLOWED_TIMERS, 5_000),
    )
    return str(ray.get_runtime_context().gcs_address)


def _notice_the_node_promptly() -> None:
    """Ray sleeps for a whole second whenever it finds that its node is not up yet."""
    from ray._private import services
    from ray._private.node import Node

    check_replaceable(Node, "start_ray_processes")
    start_processes = Node.start_ray_processes

    def start_and_wait(node: Node) -> None:
        start_processes(node)
        services.wait_for_node(node.gcs_address, node.plasma_store_socket_name)

    Node.start_ray_processes = start_and_wait


def kill_descendants() -> None:
    while descendants := psutil.Process().children(recursive=True):
        for process in descendants:
            with contextlib.suppress(psutil.Error):
                process.kill()
        psutil.wait_procs(descendants, timeout=0.2)


def clean_up(folder: Path, driver_pid: int, stopping: threading.Event) -> None:
    """Wait until Ray is no longer wanted, then end it and this process."""
    while not stopping.wait(0.5) and os.getppid() == driver_pid:
        pass
    stopping.set()
    kill_descendants()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def main() -> None:
    if sys.platform == "linux":  # Adopt orphans, so that no worker escapes with a dead parent.
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    stopping = threading.Event()

    def listen() -> None:
        os.read(sys.stdin.fileno(), 1)
        stopping.set()

    gc.disable()  # until Ray has started: importing makes many objects, and little garbage
    folder = make_folder()
    threading.Thread(target=listen, daemon=True).start()
    cleaner = threading.Thread(target=clean_up, args=(folder, int(sys.argv[1]), stopping))
    cleaner.start()
    # Only the report may reach the driver, whatever Ray prints.
    report = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    for attempt in range(ATTEMPTS):
        try:
            address = start_ray(folder, with_forks=attempt == 0 and sys.platform == "linux")
            answer: dict[str, object] = {"address": address, "folder": str(folder)}
            children = psutil.Process().children()
            answer["vital_pids"] = [
                child.pid for child in children if child.name() in VITAL_PROCESSES
            ]
            break
        except RunError as refusal:
            answer = {"error": str(refusal)}
            break
        except Exception as error:
            answer = {"error": f"{type(error).__name__}: {error}"}
            kill_descendants()
            if stopping.is_set():
                break
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    with contextlib.suppress(BrokenPipeError):
        os.write(report, json.dumps(answer).encode() + b"\n")
    gc.enable()
    cleaner.join()


if __name__ == "__main__":
    main()
