"""What a scenario's `[network]` may say, once its files are read."""

from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from corridor import limits
from corridor.errors import suggest
from corridor.scenario.fields import Amount, Keys, Label, Weights


def _as_name(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


Place = Annotated[Label, BeforeValidator(_as_name)]  # networks often number their places


class Leg(NamedTuple):
    """A road by the names of its ends."""

    origin: str
    to: str | None  # None after a corridor's last hub
    km: float


class RoadSpec(Keys):
    origin: Place = Field(alias="from")
    to: Place
    km: Amount


class FlowSpec(Keys):
    origin: Place = Field(alias="from")
    to: Place
    trucks_per_day: Amount


class PlaceSpec(Keys):
    name: Place
    lon: Annotated[float, Field(strict=True, ge=-180, le=180)]
    lat: Annotated[float, Field(strict=True, ge=-90, le=90)]


def place_order(name: str) -> tuple[bool, int, str]:
    """Numbers by their value, and then other names."""
    return not name.isdecimal(), len(name) if name.isdecimal() else 0, name


class Network(Keys):
    roads: tuple[RoadSpec, ...] = Field(min_length=1)
    flows: tuple[FlowSpec, ...] = ()
    places: tuple[PlaceSpec, ...] = ()
    hubs: tuple[Place, ...] | None = None  # None: every place
    day_profile: Weights | None = None  # None: flat
    no_through: tuple[Place, ...] = ()  # where a route may begin or end, but not pass

    @cached_property
    def place_names(self) -> tuple[str, ...]:
        """The ends of the roads, in an order that does not depend on that of the roads."""
        names = {name for road in self.roads for name in (road.origin, road.to)}
        return tuple(sorted(names, key=place_order))

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        """The roads that a route can take: no loops, and only the shortest of parallel ones."""
        shortest: dict[tuple[str, str], float] = {}
        for road in sorted(self.roads, key=lambda road: road.km):
            if road.origin != road.to:
                shortest.setdefault((road.origin, road.to), road.km)
        ends = sorted(shortest, key=lambda pair: (place_order(pair[0]), place_order(pair[1])))
        return tuple(Leg(*pair, shortest[pair]) for pair in ends)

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
