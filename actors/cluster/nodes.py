"""The nodes of a cluster: which can work, and whether they have the code of this process."""

import logging
from collections.abc import Callable
from functools import partial

import ray

from actors.faults import FaultError, FaultLimits
from actors.remote.calls import fetch, on_node
from actors.remote.packing import Shared
from actors.remote.retries import Retrier
from actors.remote.workers import Workers
from corridor.engine.precompiling import compile_kernels
from corridor.errors import RunError

log = logging.getLogger("corridor")

Installation = tuple[str, str] | None
"""The version and a hash of the source, or None where the package is missing."""


def working_nodes() -> dict[str, str]:
    """The host of each live node that offers CPUs, by node id, in the order of the hosts."""
    nodes = sorted(ray.nodes(), key=lambda node: (node["NodeManagerAddress"], node["NodeID"]))
    hosts = {
        node["NodeID"]: node["NodeManagerAddress"]
        for node in nodes
        if node["Alive"] and node["Resources"].get("CPU")
    }
    if not hosts:
        raise RunError("No node of the Ray cluster offers a CPU. Add one with `ray start`.")
    return hosts


def prepare_nodes(limits: FaultLimits) -> None:
    """Refuse a cluster with other code on any node, and have each node compile the kernels once."""
    nodes = check_installations(limits)
    with Workers(None, limits) as workers, Retrier[None](limits) as retrier:
        for node_id, host in nodes.items():
            start = partial(workers.start, Shared(compile_kernels), node_id=node_id)
            retrier.submit(None, f"the compiling on node {host}", start)
        for _ in nodes:
            retrier.wait()


def check_installations(limits: FaultLimits) -> dict[str, str]:
    """Raise RunError if a node has other code. Returns the hosts of those that answered, by id."""
    inspect = _inspector()
    own = inspect()
    assert own
    task = ray.remote(num_cpus=0, max_retries=0)(inspect)
    nodes = working_nodes()
    answers = {node: task.options(scheduling_strategy=on_node(node)).remote() for node in nodes}
    ray.wait(list(answers.values()), num_returns=len(answers), timeout=limits.start_seconds)
    for node_id, answer in answers.items():
        try:
            found = fetch(answer, "its worker", limits)
        except FaultError as fault:
            log.warning("Node %s could not be checked: %s.", nodes.pop(node_id), fault)
            continue
        if found != own:
            has = (
                "does not have platoon-corridor"
                if found is None
                else f"has platoon-corridor {found[0]}"
                + (" with different code" if found[0] == own[0] else "")
            )
            raise RunError(
                f"Node {nodes[node_id]} {has}. Install this computer's version, {own[0]}, in the "
                "Python environment that runs Ray there, and start Ray on that node again."
            )
    return nodes


def _inspector() -> Callable[[], Installation]:
    """A nested function travels by value, so this one runs where the package is missing."""

    def inspect() -> Installation:
        import hashlib
        from pathlib import Path

        try:
            from corridor import version
        except ImportError:
            return None
        root = Path(version.__file__).parent.parent
        source = hashlib.sha256()
        for package in ("corridor", "actors", "runners"):
            for file in sorted(root.glob(f"{package}/**/*.py")):
                source.update(file.read_text(encoding="utf-8").encode())
        return version.VERSION, source.hexdigest()

    return inspect
