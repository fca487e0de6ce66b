"""Only the neighbouring hub can send on a channel, or listen to it."""

from contextlib import ExitStack, closing

import pytest
import zmq
from zmq.utils.monitor import recv_monitor_message

from actors.channels import sockets
from actors.channels.sockets import Inlet, KeyPair, Outlet

UPSTREAM, DOWNSTREAM, STRANGER = KeyPair.make(), KeyPair.make(), KeyPair.make()
HANDSHAKE_FAILED = (
    zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)


@pytest.fixture
def opened():
    with ExitStack() as stack:
        yield lambda end: stack.enter_context(closing(end))


def awaiting(inlet, events):
    """A function that returns once the inlet's socket has reported one of the events."""
    monitor = inlet._socket.get_monitor_socket(events)

    def wait():
        with monitor:
            assert monitor.poll(60_000)
            assert recv_monitor_message(monitor)["event"] & events
            inlet._socket.disable_monitor()

    return wait


def test_the_neighbours_frames_arrive_in_order(opened):
    inlet = opened(Inlet("127.0.0.1", DOWNSTREAM, UPSTREAM.public))
    outlet = opened(Outlet(inlet.endpoint, UPSTREAM, DOWNSTREAM.public))
    assert inlet.endpoint.startswith("tcp://127.0.0.1:")
    assert all(outlet.send(bytes([number])) for number in range(5))
    assert [inlet.receive(60) for _ in range(5)] == [bytes([number]) for number in range(5)]


def test_a_sender_with_another_key_is_turned_away(opened):
    inlet = opened(Inlet("127.0.0.1", DOWNSTREAM, UPSTREAM.public))
    refusal = awaiting(inlet, zmq.EVENT_HANDSHAKE_FAILED_AUTH)
    opened(Outlet(inlet.endpoint, STRANGER, DOWNSTREAM.public)).send(b"forged")
    refusal()
    opened(Outlet(inlet.endpoint, UPSTREAM, DOWNSTREAM.public)).send(b"genuine")
    assert [inlet.receive(60), inlet.receive(0.1)] == [b"genuine", None]


def test_a_sender_without_a_key_is_turned_away(opened):
    inlet = opened(Inlet("127.0.0.1", DOWNSTREAM, UPSTREAM.public))
    refusal = awaiting(inlet, HANDSHAKE_FAILED)
    with zmq.Context() as context, context.socket(zmq.PUSH) as plain:
        plain.linger = 0
        plain.connect(inlet.endpoint)
        refusal()
    assert inlet.receive(0.1) is None


def test_a_listener_with_another_key_hears_nothing(opened):
    impostor = opened(Inlet("127.0.0.1", STRANGER, UPSTREAM.public))
    refusal = awaiting(impostor, HANDSHAKE_FAILED)
    opened(Outlet(impostor.endpoint, UPSTREAM, DOWNSTREAM.public)).send(b"secret")
    refusal()
    assert impostor.receive(0.1) is None


def test_the_socket_takes_a_frame_at_the_limit_and_none_past_it(opened, monkeypatch):
    monkeypatch.setattr(sockets, "MAX_FRAME_BYTES", 1000)
    inlet = opened(Inlet("127.0.0.1", DOWNSTREAM, UPSTREAM.public))
    outlet = opened(Outlet(inlet.endpoint, UPSTREAM, DOWNSTREAM.public))
    outlet.send(bytes(1000))
    assert inlet.receive(60) == bytes(1000)
    hang_up = awaiting(inlet, zmq.EVENT_DISCONNECTED)
    outlet.send(bytes(1001))
    hang_up()
    assert inlet.receive(0.1) is None


def test_a_channel_that_takes_nothing_does_not_block_the_sender(opened):
    inlet = opened(Inlet("127.0.0.1", STRANGER, UPSTREAM.public))
    outlet = opened(Outlet(inlet.endpoint, UPSTREAM, DOWNSTREAM.public))
    assert not all(outlet.send(b"frame") for _ in range(100))
