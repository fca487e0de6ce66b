"""The nodes that offer CPUs, and waiting for a cluster that has none to scale up."""

import logging
import time

import ray

from actors.faults import FaultLimits, Stopwatch
from corridor.errors import RunError
from corridor.phrases import counted

log = logging.getLogger("corridor")


def working_nodes(limits: FaultLimits, cpus: int = 1) -> dict[str, str]:
    """The host of each live node that offers CPUs, by node id, in the order of the hosts.

    If there is none, this asks for `cpus` CPUs and waits for the first node.
    """
    if hosts := _hosts():
        return hosts
    log.warning(
        "No node of the Ray cluster offers a CPU. Asking for %s, and waiting up to %g s for a "
        "node to join.",
        *(counted(cpus, "CPU"), limits.scale_up_seconds),
    )
    # An autoscaler adds nodes for tasks that wait. Its `request_resources` would replace other
    # users' requests, and keep the nodes running for ever if this process were killed.
    task = ray.remote(num_cpus=1, max_retries=0)(lambda: None)
    requests, waited = [task.remote() for _ in range(cpus)], Stopwatch(limits.poll_seconds)
    try:
        while not (hosts := _hosts()):
            if waited.exceeds(limits.scale_up_seconds):
                raise RunError(
                    f"No node with a CPU joined the Ray cluster within {limits.scale_up_seconds:g} "
                    "s. Add one with `ray start`, or check that the autoscaler is on and may add "
                    "workers. CORRIDOR_SCALE_UP_SECONDS sets the wait."
                )
            time.sleep(limits.poll_seconds)
    finally:
        for request in requests:
            ray.cancel(request)
    log.info("Node %s has joined.", next(iter(hosts.values())))
    return hosts


def _hosts() -> dict[str, str]:
    nodes = sorted(ray.nodes(), key=lambda node: (node["NodeManagerAddress"], node["NodeID"]))
    return {
        node["NodeID"]: node["NodeManagerAddress"]
        for node in nodes
        if node["Alive"] and node["Resources"].get("CPU")
    }
