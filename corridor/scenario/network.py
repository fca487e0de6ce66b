"""A network as read: what a scenario's `[network]` holds once its files have become lists."""

from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from corridor import limits
from corridor.errors import suggest
from corridor.scenario.fields import MOST, Amount, Keys, Label, Positive, Spaces, Weights


def _as_name(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


Place = Annotated[Label, BeforeValidator(_as_name)]  # networks often number their places
Longitude = Annotated[float, Field(strict=True, ge=-180, le=180)]
Latitude = Annotated[float, Field(strict=True, ge=-90, le=90)]
Coordinate = Annotated[float, Field(strict=True, ge=-MOST, le=MOST)]
Flag = Annotated[bool, Field(strict=True)]
Estimator = Literal["entropy", "gravity"]

FEW_COUNTED_PERCENT = 80  # Counts are few if less of the estimated truck-km is on counted roads.


class Leg(NamedTuple):
    """A road by the names of its ends."""

    origin: str
    to: str | None  # None after a corridor's last hub
    km: float


class RoadSpec(Keys):
    origin: Place = Field(alias="from")
    to: Place
    km: Amount
    speed_kmh: Positive | None = None  # this or `minutes`, or else the scenario's speed
    minutes: Amount | None = None
    untimed_km: Amount | None = None  # the part that `minutes` leaves out, at the scenario's speed
    name: Label | None = None
    line: Annotated[tuple[tuple[Longitude, Latitude], ...], Field(min_length=2)] | None = None

    @property
    def own_minutes(self) -> float | None:
        return 60 * self.km / self.speed_kmh if self.speed_kmh else self.minutes

    def driving_minutes(self, speed_kmh: float) -> float | None:
        """The whole road's time at this scenario's speed, or None if it has no time of its own."""
        if self.own_minutes is not None and self.untimed_km:
            return self.own_minutes + 60 * self.untimed_km / speed_kmh
        return self.own_minutes

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        if self.untimed_km and (self.minutes is None or self.untimed_km > self.km):
            raise ValueError("untimed_km is a part of km, and needs minutes for the rest")
        if self.speed_kmh is not None and self.minutes is not None:
            raise ValueError("has both speed_kmh and minutes. Keep one")
        return self


class FlowSpec(Keys):
    origin: Place = Field(alias="from")
    to: Place
    trucks_per_day: Amount


class PlaceSpec(Keys):
    name: Place
    lon: Longitude
    lat: Latitude


class MapPlaceSpec(Keys):
    """A place in projected coordinates whose system is unknown. They serve only the map."""

    name: Place
    x: Coordinate
    y: Coordinate


class ZoneSpec(Keys):
    """A place where a zone's trucks join and leave the roads. A zone may have several."""

    name: Place
    place: Place
    opposite: Place | None = None  # on the other carriageway, for trips that are shorter from there
    weight: Amount = 1.0


class SiteSpec(Keys):
    """A truck park. Sites at one place make one hub, which has that place's name."""

    name: Place
    place: Place | None = None  # None: the place of the site's name
    spaces: Spaces | None = None

    @property
    def hub(self) -> str:
        return self.place or self.name


class Estimation(Keys):
    """How the flows were estimated from counts."""

    counts: Annotated[int, Field(strict=True, ge=1)]
    mean_trip_km: Amount  # as reached
    error_percent: Amount  # the counts' absolute errors, as a share of their sum
    counted_percent: Amount = 100.0  # of the estimated truck-km, those on counted roads
    estimator: Estimator | None = None  # None: entropy, by default or by an earlier release
    flow_sample: Annotated[int, Field(strict=True, ge=1)] | None = None  # None: the best estimate


def place_order(name: str) -> tuple[bool, int, str]:
    """Numbers by their value, and then other names."""
    if name.isdecimal():
        return False, len(name), name
    return True, 0, name


class Network(Keys):
    roads: tuple[RoadSpec, ...] = Field(min_length=1)
    flows: tuple[FlowSpec, ...] = ()
    places: tuple[PlaceSpec, ...] = ()
    hubs: tuple[Place, ...] | None = None  # None: the sites, or else every place
    day_profile: Weights | None = None  # None: flat
    no_through: tuple[Place, ...] = ()  # where a route may begin or end, but not pass
    # A key that is None is not stored, so that earlier result folders keep their identity.
    spaces: Spaces | None = None  # at each hub that has no number of its own
    sites: tuple[SiteSpec, ...] | None = None
    zones: tuple[ZoneSpec, ...] | None = None
    map_places: tuple[MapPlaceSpec, ...] | None = None
    simplify: Flag | None = None  # the model then balances steps, and plans to the next hub
    prepared: Flag | None = None  # the lists were written by reading, and are not simplified again
    estimated: Estimation | None = None
    routes: Literal["shortest", "fastest"] | None = None  # None: the shortest
    routed_at_kmh: Positive | None = None  # the scenario's speed, if fastest routes depend on it

    def route_cost(self, road: RoadSpec) -> float:
        """What routes make least: a road's km, or its minutes if they are the fastest."""
        if self.routes != "fastest":
            return road.km
        speed_kmh = self.routed_at_kmh or 60  # Without one, any speed gives the same routes.
        minutes = road.driving_minutes(speed_kmh)
        return 60 * road.km / speed_kmh if minutes is None else minutes

    @cached_property
    def place_names(self) -> tuple[str, ...]:
        """The ends of the roads, in an order that does not depend on that of the roads."""
        names = {name for road in self.roads for name in (road.origin, road.to)}
        return tuple(sorted(names, key=place_order))

    @cached_property
    def leg_roads(self) -> tuple[RoadSpec, ...]:
        """The roads that a route can take: no loops, and only the best of parallel ones."""
        shortest: dict[tuple[str, str], RoadSpec] = {}
        for road in sorted(self.roads, key=lambda road: (self.route_cost(road), road.km)):
            if road.origin != road.to:
                shortest.setdefault((road.origin, road.to), road)
        ends = sorted(shortest, key=lambda pair: (place_order(pair[0]), place_order(pair[1])))
        return tuple(shortest[pair] for pair in ends)

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        return tuple(Leg(road.origin, road.to, road.km) for road in self.leg_roads)

    @cached_property
    def zone_places(self) -> dict[str, tuple[str, ...]]:
        """All places that each zone stands for, on either carriageway."""
        places: dict[str, dict[str, None]] = {}
        for zone in self.zones or ():
            own = filter(None, (zone.place, zone.opposite))
            places.setdefault(zone.name, {}).update(dict.fromkeys(own))
        return {name: tuple(own) for name, own in places.items()}

    @cached_property
    def site_hubs(self) -> dict[str, str]:
        """The place of each site, by the site's name."""
        return {site.name: site.hub for site in self.sites or ()}

    @property
    def waiting_places(self) -> set[str]:
        if self.hubs is not None:
            return set(self.hubs)
        return set(self.site_hubs.values() or self.place_names)

    @property
    def hub_spaces(self) -> dict[str, int]:
        """A hub has the spaces of all its sites, and no limit if one of them has none."""
        own: dict[str, list[int | None]] = {}
        for site in self.sites or ():
            own.setdefault(site.hub, []).append(self.spaces if site.spaces is None else site.spaces)
        parts = {hub: own.get(hub, [self.spaces]) for hub in sorted(self.waiting_places)}
        return {hub: sum(filter(None, some)) for hub, some in parts.items() if None not in some}

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for count, limit, what in (
            (len(self.place_names), limits.MAX_PLACES, "places"),
            (len(self.legs), limits.MAX_ROADS, "roads"),
            (len(self.flows), limits.MAX_FLOWS, "flows"),
        ):
            if count > limit:
                raise ValueError(
                    f"has {count:,} {what}. The limit is {limit:,}: keep only the main ones"
                )
        if not self.legs:
            raise ValueError("has no road from one place to another. Add one")
        return self

    @model_validator(mode="after")
    def _known_places(self) -> Self:
        known = set(self.place_names)
        named = {
            "hubs": self.hubs or (),
            "no_through": self.no_through,
            "flows": [name for flow in self.flows for name in (flow.origin, flow.to)],
            "sites": [*self.site_hubs.values()],
            "zones": [name for own in self.zone_places.values() for name in own],
        }
        for key, names in named.items():
            if (unknown := next((name for name in names if name not in known), None)) is not None:
                raise ValueError(
                    f"{key} names '{unknown}', where no road begins or ends. "
                    + suggest(unknown, self.place_names)
                )
        return self

    @model_validator(mode="after")
    def _whole_profile(self) -> Self:
        profile = self.day_profile
        if profile is not None and not (isinstance(profile, tuple) and any(profile)):
            raise ValueError("day_profile needs 24 weights, of which at least one is above 0")
        return self
