"""The two ends of a channel: ZeroMQ sockets that admit only the neighbouring hubs.

The receiving hub binds a PULL socket as a CURVE server and allows only its senders' keys. The
sending hub connects a PUSH socket that talks to one server key. Secret keys are never sent.
"""

from typing import NamedTuple

import zmq
from zmq.auth.thread import ThreadAuthenticator

from actors.channels.frames import MAX_FRAME_BYTES

CURVE_OVERHEAD_BYTES = 33
QUEUED_FRAMES = 16
DOMAIN = "corridor"


class KeyPair(NamedTuple):
    public: bytes
    secret: bytes

    @classmethod
    def make(cls) -> "KeyPair":
        return cls(*zmq.curve_keypair())

    @classmethod
    def of(cls, secret: bytes) -> "KeyPair":
        return cls(zmq.curve_public(secret), secret)


class Inlet:
    """The receiving end, at `port` or else a free one. Raises OSError if it cannot listen there."""

    def __init__(
        self,
        host: str,
        keys: KeyPair,
        *sender_keys: bytes,
        port: int | None = None,
        most_bytes: int | None = None,
    ) -> None:
        # An authenticator serves a whole context, so each inlet has a context of its own.
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._authenticator = ThreadAuthenticator(self._context)
        self._authenticator.configure_curve_callback(DOMAIN, _AllowList(sender_keys))
        self._authenticator.start()
        self._socket = _open(self._context, zmq.PULL, keys)
        self._socket.curve_server = True
        self._socket.zap_domain = DOMAIN.encode()
        self._socket.ipv6 = ":" in host
        if most_bytes:
            self._socket.maxmsgsize = most_bytes + CURVE_OVERHEAD_BYTES
        try:
            self._socket.bind(endpoint_of(host, port))
        except zmq.ZMQError as error:
            self.close()
            raise OSError(error.errno, zmq.strerror(error.errno or 0)) from error
        self.endpoint = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def receive(self, seconds: float) -> bytes | None:
        """The next frame, or None if none comes in time."""
        return self._socket.recv() if self._socket.poll(int(seconds * 1000)) else None

    def receive_with_key(self) -> tuple[bytes, bytes] | None:
        """A frame that has come and its sender's public key, without waiting."""
        if not self._socket.poll(0):
            return None
        frame = self._socket.recv(copy=False)
        return frame.bytes, str(frame["User-Id"]).encode()

    def close(self) -> None:
        self._socket.close()
        self._authenticator.stop()
        self._context.term()


class Outlet:
    """The sending end. It connects in the background and queues frames until it has."""

    def __init__(self, endpoint: str, keys: KeyPair, receiver_key: bytes) -> None:
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._socket = _open(self._context, zmq.PUSH, keys)
        self._socket.curve_serverkey = receiver_key
        self._socket.ipv6 = "[" in endpoint
        self._socket.connect(endpoint)

    def send(self, frame: bytes) -> bool:
        """Queue the frame without waiting. False if the channel takes no more."""
        try:
            self._socket.send(frame, zmq.NOBLOCK, copy=False)
        except zmq.Again:
            return False
        return True

    def close(self, seconds: float = 0) -> None:
        """Frames that are still queued get so long to leave."""
        self._socket.close(int(seconds * 1000))
        self._context.term()


def endpoint_of(host: str, port: int | None) -> str:
    return f"tcp://[{host}]:{port or '*'}" if ":" in host else f"tcp://{host}:{port or '*'}"


class _AllowList(NamedTuple):
    keys: tuple[bytes, ...]

    def callback(self, domain: str, key: bytes) -> bool:
        return key in self.keys


def _open(
    context: "zmq.Context[zmq.Socket[bytes]]", kind: int, keys: KeyPair
) -> "zmq.Socket[bytes]":
    socket = context.socket(kind)
    socket.linger = 0
    socket.maxmsgsize = MAX_FRAME_BYTES + CURVE_OVERHEAD_BYTES
    socket.sndhwm = socket.rcvhwm = QUEUED_FRAMES
    socket.curve_publickey, socket.curve_secretkey = keys
    return socket
