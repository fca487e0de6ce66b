"""The hub actor: a process that holds one hub's state and policy, or several, and its sockets."""

from collections.abc import Mapping, Sequence

import ray

from actors.channels.sockets import Inlet, KeyPair, Outlet
from actors.faults import FaultLimits
from actors.hubs.connected_hub import Channels, ConnectedHub
from actors.hubs.ticks import Tick
from actors.remote.calls import Heartbeat
from actors.remote.packing import Shared, pack
from corridor.simulation.trace import snapshots


class HubActor:
    """Serves one chunk after another. Only `heartbeat` runs in a thread of its own."""

    def __init__(
        self, index: int, names: Sequence[str], limits: FaultLimits, inlet: Shared
    ) -> None:
        self._inlet = inlet  # opened later, because Ray would report an error here as a death
        self._keys = KeyPair.make()
        self._channels = Channels(index, names, {}, {}, limits.channel_seconds)
        self._hub: ConnectedHub

    @ray.method(concurrency_group="heartbeat")  # type: ignore[untyped-decorator]
    def heartbeat(self) -> Heartbeat:
        return Heartbeat.here()

    def public_key(self) -> bytes:
        return self._keys.public

    def listen(self, senders: Mapping[int, bytes]) -> dict[int, str]:
        """Open an inlet to each sender, by its key, and return their endpoints."""
        host = ray.util.get_node_ip_address()
        inlet_type: type[Inlet] = self._inlet.open()
        inlets = {one: inlet_type(host, self._keys, key) for one, key in senders.items()}
        self._channels = self._channels._replace(inlets=inlets)
        return {sender: inlet.endpoint for sender, inlet in inlets.items()}

    def connect(self, receivers: Mapping[int, tuple[str, bytes]]) -> None:
        """Open an outlet to each receiver, by its endpoint and key."""
        outlets = {one: Outlet(at, self._keys, key) for one, (at, key) in receivers.items()}
        self._channels = self._channels._replace(outlets=outlets)

    def begin(self, run: bytes, setup: Shared, batches: list[range]) -> None:
        """Begin an attempt at a chunk."""
        self._hub = ConnectedHub(run, setup.open(), batches, self._channels)

    def tick(self, tick: Tick) -> bytes:
        """Run one window. The chunk's last returns its tallies packed, and the rest nothing."""
        tallies = self._hub.tick(tick)
        return pack(tallies) if tallies else b""

    def snapshot(self) -> bytes:
        found = (snapshots(partition) for partition in self._hub.partitions)
        return pack({queue: state for some in found for queue, state in some.items()})
