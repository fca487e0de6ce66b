"""Checks and prepares a cluster's nodes. `packing.unpack` checks those that join later."""

import logging
from functools import partial

import ray

from actors.faults import FaultError, FaultLimits
from actors.remote.calls import fetch, on_node
from actors.remote.cpus import working_nodes
from actors.remote.installation import check_installation, inspector, own_installation
from actors.remote.packing import Shared
from actors.remote.retries import Retrier
from actors.remote.workers import Workers
from corridor.engine.precompiling import compile_kernels

log = logging.getLogger("corridor")


def prepare_nodes(limits: FaultLimits, cpus: int) -> None:
    """Refuse a cluster with other code on any node, and have each node compile the kernels once."""
    nodes = check_installations(limits, cpus)
    with Workers(None, limits) as workers, Retrier[None](limits) as retrier:
        for node_id, host in nodes.items():
            start = partial(workers.start, Shared(compile_kernels), node_id=node_id)
            retrier.submit(None, f"the compiling on node {host}", start)
        for _ in nodes:
            retrier.wait()


def check_installations(limits: FaultLimits, cpus: int = 1) -> dict[str, str]:
    """Raise RunError if a node has other code. Returns the hosts of those that answered, by id."""
    task = ray.remote(num_cpus=0, max_retries=0)(inspector())
    nodes = working_nodes(limits, cpus)
    answers = {node: task.options(scheduling_strategy=on_node(node)).remote() for node in nodes}
    ray.wait(list(answers.values()), num_returns=len(answers), timeout=limits.start_seconds)
    for node_id, answer in answers.items():
        try:
            found = fetch(answer, "its worker", limits)
        except FaultError as fault:
            log.warning("Node %s could not be checked: %s.", nodes.pop(node_id), fault)
            continue
        check_installation(nodes[node_id], found, own_installation())
    return nodes
