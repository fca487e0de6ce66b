"""The hub actor: a process that holds one hub's state and policy, and its two sockets."""

import ray

from actors.calls import Beat
from actors.faults import Limits
from actors.parcels import Shared, pack
from actors.sockets import Inlet, Keys, Outlet
from actors.station import Links, Setting, Station
from actors.timetable import Tick
from corridor.simulation.hub import lag_of


class HubActor:
    """Serves one unit of work after another. Only `pulse` runs in a thread of its own."""

    def __init__(self, index: int, names: list[str], limits: Limits, inlet: Shared) -> None:
        self._inlet_type: type[Inlet] = inlet.open()
        self._keys = Keys.make()
        self._links = Links(
            inlet=None,
            outlet=None,
            inlet_name="the link from " + " to ".join(names[max(0, index - 1) : index + 1]),
            outlet_name="the link from " + " to ".join(names[index : index + 2]),
            deadline_seconds=limits.link_seconds,
        )
        self._station: Station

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
        self._links = self._links._replace(inlet=inlet)
        return inlet.endpoint

    def connect(self, downstream: tuple[str, bytes] | None) -> None:
        """Open the outlet to the hub with that endpoint and key."""
        if downstream is not None:
            endpoint, key = downstream
            self._links = self._links._replace(outlet=Outlet(endpoint, self._keys, key))

    def begin(self, run: bytes, shared: Shared, batches: list[range]) -> int:
        """Take on a unit of work, and return this hub's lag."""
        setting: Setting = shared.open()
        self._station = Station(run, setting, batches, self._links)
        return lag_of(setting.site, setting.rule)

    def tick(self, tick: Tick) -> bytes:
        """Run one window. The unit's last returns its tally as a parcel, and the rest nothing."""
        tally = self._station.tick(tick)
        return pack(tally) if tally else b""

    def glance(self) -> bytes:
        assert self._station.hub
        return pack(self._station.hub.glance())
