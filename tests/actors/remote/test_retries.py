"""How the driver waits. These calls are played by the test; tests/actors/engines has real ones."""

import os
import signal
import threading
from collections import deque
from types import SimpleNamespace

import pytest

from actors.faults import FaultError, FaultLimits
from actors.remote import retries
from actors.remote.calls import Done
from actors.remote.retries import Retrier

LIMITS = FaultLimits()
HEARTBEAT = object()


class PlayedCall:
    def __init__(self, *messages, is_frozen=False):
        self.messages, self.is_frozen = deque(messages), is_frozen
        self.notify, self.asked, self.ended = None, [], None

    def when_ready(self, notify):
        self.asked.append("notice")
        if self.messages:
            notify(None)
        else:
            self.notify = notify
        return lambda: setattr(self, "notify", None)

    def send(self, message):
        self.messages.append(message)
        self.notify(None)

    def read(self):
        return self.messages.popleft()

    def check_alive(self):
        self.asked.append("alive")
        if self.is_frozen:
            raise FaultError("it froze")

    def release(self):
        self.ended = "released"

    def abandon(self):
        self.ended = "abandoned"


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(retries, "monotonic", lambda: clock.now)
    monkeypatch.setattr(retries, "is_ray_up", lambda: True)
    return clock


def submit(retrier, task, *attempts):
    retrier.submit(task, task, iter(attempts).__next__)


def test_a_message_is_read_without_a_look_at_the_other_calls():
    quiet = [PlayedCall() for _ in range(1000)]
    with Retrier(LIMITS) as retrier:
        for call in quiet:
            submit(retrier, "quiet", call)
        for number in range(50):
            submit(retrier, "quick", PlayedCall(HEARTBEAT, Done(number)))
            assert retrier.wait() == ("quick", Done(number))
    assert {(*call.asked, call.ended, call.notify) for call in quiet} == {
        ("notice", "abandoned", None)
    }


def test_a_notice_from_another_thread_ends_the_sleep(monkeypatch):
    monkeypatch.setattr(retries, "LONGEST_SLEEP_SECONDS", 3600)

    class Late(PlayedCall):
        def when_ready(self, notify):
            withdraw = super().when_ready(notify)
            threading.Timer(0.01, self.send, [Done(1)]).start()
            return withdraw

    with Retrier(FaultLimits(silence_seconds=1e6)) as retrier:
        submit(retrier, "late", Late())
        assert retrier.wait() == ("late", Done(1))


@pytest.mark.skipif(os.name != "posix", reason="signals its own process")
def test_ctrl_c_ends_the_sleep_and_the_calls(monkeypatch):
    monkeypatch.setattr(retries, "LONGEST_SLEEP_SECONDS", 3600)

    class Interrupted(PlayedCall):
        def when_ready(self, notify):
            main = threading.main_thread().ident
            threading.Timer(0.05, signal.pthread_kill, [main, signal.SIGINT]).start()
            return super().when_ready(notify)

    def wait():
        with Retrier(FaultLimits(silence_seconds=1e6)) as retrier:
            submit(retrier, "endless", call)
            retrier.wait()

    call, earlier = Interrupted(), signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            wait()
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert call.ended == "abandoned"


def test_a_frozen_call_is_noticed_while_others_keep_the_driver_busy(clock, caplog):
    class Chatty(PlayedCall):
        def read(self):
            clock.now += 0.01
            assert clock.now < 2 * LIMITS.poll_seconds
            return HEARTBEAT

    frozen = PlayedCall(is_frozen=True)
    with Retrier(LIMITS) as retrier:
        submit(retrier, "chatty", Chatty(HEARTBEAT))
        submit(retrier, "cell 3", frozen, PlayedCall(Done(3)))
        assert retrier.wait() == ("cell 3", Done(3))
    assert frozen.ended == "abandoned"
    assert caplog.messages == ["Running cell 3 again (attempt 2 of 4): it froze."]


def test_a_call_whose_message_is_waiting_is_not_taken_for_frozen(clock):
    with Retrier(LIMITS) as retrier:
        submit(retrier, "unread", PlayedCall(Done(1), is_frozen=True))
        clock.now += 3600
        assert retrier.wait() == ("unread", Done(1))


def test_an_answer_that_comes_as_its_call_is_given_up_is_ignored(clock):
    class JustTooLate(PlayedCall):
        def check_alive(self):
            self.send(Done("stale"))
            raise FaultError("it froze")

    with Retrier(LIMITS) as retrier:
        submit(retrier, "task", JustTooLate(), PlayedCall(Done("fresh")))
        clock.now += LIMITS.poll_seconds
        assert retrier.wait() == ("task", Done("fresh"))
        assert not retrier.running
