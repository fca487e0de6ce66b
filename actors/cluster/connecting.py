"""Connecting this process to a running Ray."""

import logging
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ipaddress import ip_address

import psutil
import ray
from ray._private import ray_constants, worker
from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]
from ray.exceptions import AuthenticationError
from ray.job_config import JobConfig

from actors.cluster.program_state import file_limit_restored, program_state_restored
from actors.cluster.requirements import check_replaceable
from corridor.errors import InputError, RunError

CONNECT_SECONDS = 5.0
NOT_A_NODE = "Run the command on the head node, or first add this computer with `ray start`."


def check_reachable(address: str) -> None:
    """Fail at once where Ray would try for minutes."""
    if address == "auto":
        return
    host, port = _split(address)
    try:
        socket.create_connection((host, port), timeout=CONNECT_SECONDS).close()
    except (OSError, UnicodeError) as error:
        raise RunError(
            f"No Ray cluster answers at {address} ({getattr(error, 'strerror', None) or error}). "
            "Give --address as `ray start --head` printed it, and check that the head is running."
        ) from None
    if not any(p.info["name"] in ("raylet", "raylet.exe") for p in psutil.process_iter(["name"])):
        raise RunError(f"This computer is not a node of a cluster at {address}. {NOT_A_NODE}")


@contextmanager
def connected(address: str, token: str | None = None) -> Iterator[None]:
    """Be connected to the Ray at `address`, with `token` or else the user's own."""
    with file_limit_restored(), ExitStack() as cleanup:
        cleanup.callback(_leave)
        with _settings(address, token):
            try:
                ray.init(
                    address=address,
                    log_to_driver=False,
                    logging_level=logging.CRITICAL,
                    # This keeps the current folder off the workers' import path, where a user's
                    # file could hide a module.
                    job_config=JobConfig(_client_job=True),
                )
            except Exception as error:
                raise _explain(error, address) from error
        yield


def _leave() -> None:
    ray.shutdown()
    _read_environment_again()


def _read_environment_again() -> None:
    """Have Ray forget the token settings of its last connection, which it would otherwise keep."""
    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()


def _split(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and "/" not in host and port.isdecimal() and 0 < int(port) < 2**16):
        raise InputError(
            f"--address {address!r} is not the address of a Ray head node. Write HOST:PORT, as "
            "`ray start --head` printed it, or 'auto' for the cluster that this computer is in."
        )
    return host.strip("[]"), int(port)


def _is_loopback(address: str) -> bool:
    try:
        return ip_address(_split(address)[0]).is_loopback
    except ValueError:
        return False


@contextmanager
def _settings(address: str, token: str | None) -> Iterator[None]:
    """Set up what ray.init needs. Afterwards undo that, and what ray.init itself has changed."""
    variables = {
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_gcs_server_port_wait_time_s": "1",  # One try, not twenty.
    } | ({"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token} if token else {})
    patches: list[tuple[object, str, object]] = [
        # Ray would print its account of every fault on standard output, amid the results.
        (worker, "listen_error_messages", lambda *_: None),
        # Ray reads these from the environment on import, which may have been long ago.
        (ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
        # It would take over SIGTERM behind Python's back, and at the end reset it to the default.
        (ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
    ]
    if _is_loopback(address):  # Otherwise Ray swaps in the outward-facing address.
        patches.append((ray_constants, "ENABLE_RAY_CLUSTER", False))
    with program_state_restored(), ExitStack() as restore:
        os.environ.update(variables)
        for module, name, value in patches:
            check_replaceable(module, name)
            restore.callback(setattr, module, name, getattr(module, name))
            setattr(module, name, value)
        _read_environment_again()
        yield


def _explain(error: Exception, address: str) -> RunError:
    if isinstance(error, AuthenticationError):
        return RunError(
            f"The Ray cluster at {address} did not accept this computer's token, or there is none. "
            "Set RAY_AUTH_TOKEN to the token that the cluster was started with. If it was started "
            "without one, set RAY_AUTH_MODE=disabled."
        )
    cause = " ".join(str(error.__cause__ or error).split())
    if "No node info found" in cause:
        return RunError(f"This computer is not a node of the cluster at {address}. {NOT_A_NODE}")
    return RunError(f"Cannot join a Ray cluster at {address}: {cause}")
