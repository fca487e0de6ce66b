"""A hub's channels to its neighbours. Nothing here ever waits for one of them.

A frame is a JSON object with the sender's `terms`, a `kind`, and for the kind "told" a `content`.
A hub says "hello" when it starts. A neighbour with the same terms then sends its latest contents
again, and one with other terms answers "refused", so that both can say why.
"""

import json
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from actors.channels.sockets import Inlet, KeyPair, Outlet, endpoint_of
from actors.serving.addresses import Address
from corridor.coordinating.terms import difference
from corridor.errors import InputError

MOST_BYTES = 2**20  # of a frame
KEPT_FRAMES = 500  # for each peer, to send when it is back. Older ones are dropped.
FRAMES_AT_ONCE = 2_000  # so that a peer that floods the hub cannot keep it from its trucks
CLOSING_SECONDS = 0.3


class Peer(NamedTuple):
    address: Address
    key: bytes


class Received(NamedTuple):
    """A peer's content, or else why its frame was refused."""

    peer: str
    content: Any = None
    refusal: str | None = None


class _Link:
    def __init__(self, peer: Peer, keys: KeyPair) -> None:
        self.outlet = Outlet(endpoint_of(*peer.address), keys, peer.key)
        self.latest: deque[bytes] = deque(maxlen=KEPT_FRAMES)
        self.unsent: deque[bytes] = deque(maxlen=KEPT_FRAMES)
        self.refusal: str | None = None  # the latest that was reported


class Peers:
    def __init__(
        self, listen: Address, keys: KeyPair, peers: Mapping[str, Peer], terms: Mapping[str, Any]
    ) -> None:
        self._terms = terms
        self._names = {peer.key: name for name, peer in peers.items()}
        try:
            self._inlet = Inlet(
                listen.host, keys, *self._names, port=listen.port, most_bytes=MOST_BYTES
            )
        except OSError as error:
            raise InputError(
                f"Cannot listen on {endpoint_of(*listen)}: {error.strerror}. Give --listen a free "
                "port, and as its host an IP address of this machine."
            ) from None
        self.endpoint = self._inlet.endpoint
        self._links = {name: _Link(peer, keys) for name, peer in peers.items()}
        for link in self._links.values():
            link.outlet.send(self._frame("hello"))

    def tell(self, peer: str, content: Mapping[str, Any]) -> None:
        """Send to a hub, if it is a peer."""
        link, frame = self._links.get(peer), self._frame("told", content)
        if link and len(frame) <= MOST_BYTES:
            link.latest.append(frame)
            link.unsent.append(frame)
            self._flush()

    def receive(self) -> Iterator[Received]:
        """What has come so far. A refusal is given once for each greeting or new reason."""
        for _ in range(FRAMES_AT_ONCE):
            if (came := self._inlet.receive_with_key()) is None:
                break
            data, key = came
            name = self._names[key]
            link, frame = self._links[name], _parsed(data)
            refusal = difference(self._terms, frame.get("terms"))
            is_hello = frame.get("kind") == "hello"
            if refusal and (is_hello or refusal != link.refusal):
                if frame.get("kind") != "refused":
                    link.unsent.append(self._frame("refused"))
                yield Received(name, refusal=refusal)
            elif not refusal and is_hello:
                link.unsent = link.latest.copy()
            elif not refusal and frame.get("kind") == "told":
                yield Received(name, frame.get("content"))
            link.refusal = refusal
        self._flush()

    def close(self) -> None:
        self._flush()
        for link in self._links.values():
            link.outlet.close(CLOSING_SECONDS)
        self._inlet.close()

    def _flush(self) -> None:
        for link in self._links.values():
            while link.unsent and link.outlet.send(link.unsent[0]):
                link.unsent.popleft()

    def _frame(self, kind: str, content: Mapping[str, Any] | None = None) -> bytes:
        return json.dumps({"terms": self._terms, "kind": kind, "content": content}).encode()


def _parsed(data: bytes) -> dict[str, Any]:
    try:
        frame = json.loads(data)
    except (ValueError, RecursionError):
        return {}
    return frame if isinstance(frame, dict) else {}
