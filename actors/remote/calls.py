"""Remote calls with heartbeats, which distinguish a slow process from a frozen one.

The callee does its work in a thread and meanwhile streams heartbeats, as a Ray generator. The
caller gives up on silence, never on duration.
"""

import contextlib
import logging
import queue
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import psutil
import ray
from ray.exceptions import GetTimeoutError, OutOfMemoryError, RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from actors.faults import FaultError, FaultLimits, Stopwatch
from corridor.errors import InputError, RunError

log = logging.getLogger("corridor")


class Heartbeat(NamedTuple):
    """It names the process that sent it, so that a frozen one can be found and killed."""

    node_id: str
    host: str
    pid: int
    created: float  # the process's start time, since its id may be reused

    @classmethod
    def here(cls) -> "Heartbeat":
        process = psutil.Process()
        node_id = ray.get_runtime_context().get_node_id()
        return cls(node_id, ray.util.get_node_ip_address(), process.pid, process.create_time())


class Progress(NamedTuple):
    """Something to show while the work goes on."""

    content: Any


class LogLine(NamedTuple):
    """A log message, passed to the driver because nobody would see it in a worker."""

    level: int
    text: str


class Done(NamedTuple):
    """The result of the work, and the last message of a call."""

    content: Any


Message = Heartbeat | Progress | LogLine | Done
Report = Callable[[Any], None]


def with_heartbeats(work: Callable[[Report], object], limits: FaultLimits) -> Iterator[Message]:
    """The callee's side. `work` may report progress to the function that it is given."""
    outbox: queue.SimpleQueue[Message | BaseException] = queue.SimpleQueue()

    def run() -> None:
        forwarder = _Forwarder(outbox.put)
        log.addHandler(forwarder)
        try:
            outbox.put(Done(work(lambda content: outbox.put(Progress(content)))))
        except BaseException as error:
            outbox.put(error)
        finally:
            log.removeHandler(forwarder)

    heartbeat = Heartbeat.here()
    yield heartbeat
    threading.Thread(target=run, daemon=True).start()
    while True:
        try:
            message = outbox.get(timeout=limits.heartbeat_seconds)
        except queue.Empty:
            yield heartbeat
            continue
        if isinstance(message, BaseException):
            raise message
        yield message
        if isinstance(message, Done):
            return


class Call:
    """The caller's side. Subclasses say what becomes of the callee afterwards."""

    def __init__(self, stream: Any, role: str, limits: FaultLimits) -> None:
        self.stream = stream
        self.callee: Heartbeat | None = None
        self._role, self._limits = role, limits
        self._silence = Stopwatch(limits.poll_seconds)
        self._awaited: Any = None  # Ray's reference to the next message, kept alive for the wait

    def when_ready(self, notify: Callable[[Any], None]) -> Callable[[], None]:
        """Have Ray call `notify` once, from any thread, when there is a message or a failure.

        Returns a function that withdraws the request. This takes two private methods of Ray,
        because the public ray.wait goes through all the running calls each time that it is used.
        """
        (self._awaited,) = self.stream._get_next_ref_n(1)
        withdraw: Callable[[], None] = self._awaited._on_ready(notify)
        return withdraw

    def read(self) -> Message:
        """The next message. Call it only after `when_ready` has given notice."""
        message: Message = fetch(next(self.stream), self._who, self._limits)
        self._silence.reset()
        if isinstance(message, Heartbeat):
            self.callee = message
        elif isinstance(message, LogLine):
            log.log(message.level, "%s", message.text)
        return message

    def check_alive(self) -> None:
        check_alive(self._silence, self._who, self.callee is not None, self._limits)

    def release(self) -> None:
        """Called when the work is done."""

    def abandon(self) -> None:
        """Called when the work has failed or is no longer wanted."""

    @property
    def _who(self) -> str:
        return describe_process(self._role, self.callee)


def describe_process(role: str, process: Heartbeat | None) -> str:
    """A process as messages name it."""
    return f"{role} (process {process.pid} on {process.host})" if process else role


def check_alive(silence: Stopwatch, who: str, started: bool, limits: FaultLimits) -> None:
    """Raise FaultError if the process has been silent for too long."""
    if started and silence.exceeds(limits.silence_seconds):
        raise FaultError(f"{who} gave no sign of life for {limits.silence_seconds:g} s")
    if not started and silence.exceeds(limits.start_seconds):
        raise FaultError(
            f"{who} did not start within {limits.start_seconds:g} s, perhaps for want of free "
            "CPUs or memory"
        )


def fetch(reference: Any, who: str, limits: FaultLimits) -> Any:
    """The value that `who` returned. Any failure that a re-run might mend is a FaultError."""
    try:
        return ray.get(reference, timeout=limits.silence_seconds)
    except RayTaskError as error:
        if isinstance(error.cause, FaultError | InputError | RunError):
            raise error.cause from None
        raise FaultError(f"{who} raised {type(error.cause).__name__}: {error.cause}") from error
    except GetTimeoutError as error:
        raise FaultError(f"the answer of {who} did not arrive") from error
    except OutOfMemoryError as error:
        raise FaultError(f"{who} was killed because its node ran out of memory") from error
    except RayError as error:
        raise FaultError(f"{who} died") from error


def on_node(node_id: str, *, or_elsewhere: bool = False) -> NodeAffinitySchedulingStrategy:
    return NodeAffinitySchedulingStrategy(node_id, soft=or_elsewhere)


def kill_worker(process: Heartbeat) -> Any:
    """Kill a worker from outside. Ray only asks it to exit, which a frozen one never does."""
    task = ray.remote(num_cpus=0, max_retries=0, scheduling_strategy=on_node(process.node_id))
    return task(_kill).remote(process)


def _kill(process: Heartbeat) -> None:
    with contextlib.suppress(psutil.Error):
        found = psutil.Process(process.pid)
        if found.create_time() == process.created:
            found.kill()


class _Forwarder(logging.Handler):
    def __init__(self, send: Callable[[LogLine], None]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send(LogLine(record.levelno, record.getMessage()))
