"""The hub actor: a process that holds one hub's state and policy, and its two sockets."""

import ray

from actors.channels.sockets import Inlet, Keys, Outlet
from actors.faults import Limits
from actors.hubs.connected_hub import Brief, Channels, ConnectedHub
from actors.hubs.ticks import Tick
from actors.remote.calls import Beat
from actors.remote.packing import Shared, pack
from corridor.simulation.hub import lag_of


class HubActor:
    """Serves one unit of work after another. Only `pulse` runs in a thread of its own."""

    def __init__(self, index: int, names: list[str], limits: Limits, inlet: Shared) -> None:
        self._inlet_type: type[Inlet] = inlet.open()
        self._keys = Keys.make()
        self._channels = Channels(
            inlet=None,
            outlet=None,
            inlet_name="the channel from " + " to ".join(names[max(0, index - 1) : index + 1]),
            outlet_name="the channel from " + " to ".join(names[index : index + 2]),
            deadline_seconds=limits.channel_seconds,
        )
        self._hub: ConnectedHub

    @ray.method(concurrency_group="pulse")  # type: ignore[untyped-decorator]
    def pulse(self) -> Beat:
        return Beat.here()

    def public_key(self) -> bytes:
        return self._keys.public

    def listen(self, upstream_key: bytes | None) -> str | None:
        """Open the inlet to the hub with that key, and return its endpoint."""
        if upstream_key is None:
            return None
        inlet = self._inlet_type(ray.util.get_node_ip_address(), self._keys, upstream_key)
        self._channels = self._channels._replace(inlet=inlet)
        return inlet.endpoint

    def connect(self, downstream: tuple[str, bytes] | None) -> None:
        """Open the outlet to the hub with that endpoint and key."""
        if downstream is not None:
            endpoint, key = downstream
            self._channels = self._channels._replace(outlet=Outlet(endpoint, self._keys, key))

    def begin(self, run: bytes, shared: Shared, batches: list[range]) -> int:
        """Take on a unit of work, and return this hub's lag."""
        brief: Brief = shared.open()
        self._hub = ConnectedHub(run, brief, batches, self._channels)
        return lag_of(brief.site, brief.rule)

    def tick(self, tick: Tick) -> bytes:
        """Run one window. The unit's last returns its tally packed, and the rest nothing."""
        tally = self._hub.tick(tick)
        return pack(tally) if tally else b""

    def glance(self) -> bytes:
        assert self._hub.hub
        return pack(self._hub.hub.glance())
