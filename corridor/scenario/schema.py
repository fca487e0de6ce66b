"""What a scenario may say. A `Scenario` is self-contained: it holds data, never a file's name."""

import datetime
import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    model_validator,
)

from corridor import limits
from corridor.scenario.fields import (
    Amount,
    Keys,
    Label,
    NamedNumbers,
    Numbers,
    Positive,
    Probability,
    Rates,
    Seconds,
    Shares,
    Spaces,
    one_line,
)
from corridor.scenario.network import Leg, Network

CORRIDOR_KEYS = ("hubs", "leave_probability", "counted")  # those that a network does not have
# These are stored only where they are set, so that an earlier release's folder keeps its form.
_NEWER_KEYS = (
    *("leader_saving", "follower_saving_per_hour", "platoons_form"),
    *("announcing_share", "announcement_loss", "announcement_delay_minutes", "assumed", "policy"),
)


class RecordedDays(Keys):
    """A log's joining times, as seconds after midnight, on the days of each purpose."""

    fitting: dict[datetime.date, Seconds] = Field(min_length=1)
    scoring: dict[datetime.date, Seconds] = Field(min_length=1)

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if both := self.fitting.keys() & self.scoring.keys():
            raise ValueError(f"uses {min(both)} both for fitting and for scoring. Keep them apart")
        return self


class HubSpec(Keys):
    """A hub, its demand and the road after it."""

    name: Label
    km_to_next: Positive
    trucks_per_hour: Rates | None = None
    recorded: RecordedDays | None = None
    leave_probability: Probability | None = None
    travel_time_sd_minutes: Amount | None = None
    spaces: Spaces | None = None  # None: room for any number of trucks

    @model_validator(mode="after")
    def _one_demand(self) -> Self:
        if (self.trucks_per_hour is None) == (self.recorded is None):
            raise ValueError("needs exactly one of trucks_per_hour, counts and arrivals")
        return self


class Assumed(Keys):
    """What the hubs plan for, where that is not what happens. None stands for the true value."""

    demand_scale: Amount | None = None
    leave_probability: Probability | None = None
    travel_time_sd_minutes: Amount | None = None
    announcing_share: Probability | None = None
    announcement_loss: Probability | None = None
    announcement_delay_minutes: Amount | None = None

    def as_dict(self) -> dict[str, float]:
        return self.model_dump(exclude_none=True)


class Scenario(Keys):
    """A highway with its hubs, or a network of roads, with prices and demand.

    `load_scenario` returns one. Its attributes are the keys of the scenario file, with defaults
    filled in and files read, and `as_dict()` gives them as plain data.
    """

    name: Label = "Unnamed corridor"
    source: Annotated[str, Field(strict=True, max_length=1000), AfterValidator(one_line)] = ""
    currency: Label = "SEK"
    hours: Annotated[Positive, Field(le=limits.MAX_HOURS)] = 24.0
    warm_up_hours: Annotated[int, Field(ge=0, le=limits.MAX_HOURS)] = 0
    step_minutes: Annotated[Positive, Field(ge=0.001, le=60)] = 1.0
    speed_kmh: Positive = 80.0
    fuel_cost_per_km: Amount = 5.0
    fuel_saving: Shares = 0.10
    leader_saving: Probability = 0.0
    follower_saving_per_hour: Amount = 0.0
    litres_per_100_km: Positive | None = None
    co2_kg_per_litre: Positive | None = None
    waiting_cost_per_hour: Positive = 200.0
    leave_probability: Probability = 0.5
    travel_time_sd_minutes: Amount = 0.0
    lookahead_minutes: Amount = 30.0
    announcing_share: Probability = 1.0
    announcement_loss: Probability = 0.0
    announcement_delay_minutes: Amount = 0.0
    demand_scale: Amount = 1.0
    counted: Literal["joining", "passing"] = "joining"
    platoons_form: Literal["anywhere", "at-hubs"] = "anywhere"
    max_platoon_size: Annotated[int, Field(ge=1, le=limits.MAX_PLATOON_CAP)] | None = None
    max_wait_minutes: Amount | None = None
    fitting_episodes: Annotated[int, Field(ge=1, le=limits.MAX_FITTING_EPISODES)] = 200
    assumed: Assumed = Assumed()
    policy: NamedNumbers = Numbers()  # the keyword arguments of users' classes
    hubs: tuple[HubSpec, ...] = ()
    network: Network | None = None

    @property
    def steps_per_hour(self) -> int:
        return round(60 / self.step_minutes)

    @property
    def steps(self) -> int:
        return round(self.hours * self.steps_per_hour)

    @property
    def logged_days(self) -> RecordedDays | None:
        """The first log, for its dates, which all hubs with a log share."""
        return next((hub.recorded for hub in self.hubs if hub.recorded), None)

    @property
    def legs(self) -> tuple[Leg, ...]:
        """The roads that are simulated, in the order of a result's rows."""
        if self.network:
            return self.network.legs
        ends = [*(hub.name for hub in self.hubs[1:]), None]
        return tuple(
            Leg(hub.name, end, hub.km_to_next) for hub, end in zip(self.hubs, ends, strict=True)
        )

    @property
    def leg_minutes(self) -> tuple[float, ...]:
        """Each leg's driving time: its own, or else that at `speed_kmh`."""
        return self._leg_times(1)

    @property
    def leg_seconds(self) -> tuple[float, ...]:
        return self._leg_times(60)

    def _leg_times(self, per_minute: int) -> tuple[float, ...]:
        legs, roads = self.legs, self.network.leg_roads if self.network else ()
        own = [road.driving_minutes(self.speed_kmh) for road in roads] or [None] * len(legs)
        return tuple(
            60 * per_minute * leg.km / self.speed_kmh if minutes is None else per_minute * minutes
            for leg, minutes in zip(legs, own, strict=True)
        )

    @property
    def hub_names(self) -> tuple[str, ...]:
        """Those with rows of results. On a network, every place that a road leaves."""
        return tuple(dict.fromkeys(leg.origin for leg in self.legs))

    @property
    def waiting_places(self) -> set[str]:
        """Those where trucks may wait."""
        return self.network.waiting_places if self.network else set(self.hub_names)

    @property
    def spaces(self) -> dict[str, int]:
        """By hub, the most trucks that may wait there. A hub without a limit is left out."""
        if self.network:
            return self.network.hub_spaces
        return {hub.name: hub.spaces for hub in self.hubs if hub.spaces is not None}

    @property
    def forming_places(self) -> set[str]:
        """Those where trucks can join into platoons. A hub with no spaces is closed."""
        if self.platoons_form == "anywhere":
            return set(self.hub_names)
        return self.waiting_places - {hub for hub, spaces in self.spaces.items() if spaces == 0}

    @property
    def first_legs(self) -> list[int]:
        """Where each of those hubs' roads begin among the legs."""
        origins = [leg.origin for leg in self.legs]
        return [at for at, name in enumerate(origins) if at == 0 or name != origins[at - 1]]

    def as_assumed(self) -> "Scenario":
        """The world that the hubs plan for. An assumed value also takes the place of hubs' own."""
        assumed = self.assumed.as_dict()
        replaced = dict.fromkeys(assumed.keys() & HubSpec.model_fields.keys())
        hubs = tuple(hub.model_copy(update=replaced) for hub in self.hubs)
        return self.model_copy(update=assumed | {"hubs": hubs})

    def as_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON, from which `load_scenario` makes the same scenario."""
        fields = type(self).model_fields
        absent = {key for key in _NEWER_KEYS if getattr(self, key) == fields[key].default}
        if self.network:
            absent.update(CORRIDOR_KEYS)
        return self.model_dump(mode="json", by_alias=True, exclude_none=True, exclude=absent)

    @model_validator(mode="before")
    @classmethod
    def _plausible_shape(cls, data: Any) -> Any:
        if isinstance(data, dict):
            hubs = data.get("hubs")
            if isinstance(hubs, list | tuple) and len(hubs) > limits.MAX_HUBS:
                raise ValueError(f"has {len(hubs):,} hubs. The limit is {limits.MAX_HUBS}")
            if data.get("network") is not None:
                _refuse_corridor_keys(data)
            elif hubs is None and data.keys() <= cls.model_fields.keys():
                raise ValueError("hubs is missing. Add at least one [[hubs]] table, or a [network]")
            for key in ("max_platoon_size", "fitting_episodes", "warm_up_hours"):
                if isinstance(data.get(key), bool):
                    raise ValueError(f"{key} must be a whole number, not {data[key]}")
        return data

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        # Loose enough that 0.1667 means ten seconds.
        if not math.isclose(60 / self.step_minutes, self.steps_per_hour, rel_tol=2.5e-3):
            raise ValueError(
                f"step_minutes = {self.step_minutes:g} does not divide an hour. "
                f"The nearest step that does is {60 / self.steps_per_hour:.4g}"
            )
        if self.steps < 1 or abs(self.hours * self.steps_per_hour - self.steps) > 0.05:
            raise ValueError(
                f"hours = {self.hours:g} is not a whole number of {self.step_minutes:g}-minute "
                f"steps. The nearest is {max(1, self.steps) / self.steps_per_hour:.6g}"
            )
        if self.steps > limits.MAX_STEPS:
            raise ValueError(
                f"hours and step_minutes give {self.steps:,} steps. The limit is "
                f"{limits.MAX_STEPS:,}: take fewer hours or a longer step"
            )
        return self

    @model_validator(mode="after")
    def _followers_save_most(self) -> Self:
        saving = self.fuel_saving
        least = min(saving) if isinstance(saving, tuple) else saving
        if self.leader_saving > least:
            raise ValueError(
                f"leader_saving = {self.leader_saving:g} is more than a follower's fuel_saving of "
                f"{least:g}. Both are shares of a truck's fuel, and a leader saves at most what a "
                "follower does"
            )
        return self

    @model_validator(mode="after")
    def _assumes_only_own_keys(self) -> Self:
        if self.network and self.assumed.leave_probability is not None:
            raise ValueError(
                "assumed.leave_probability is a corridor's key, and this is a network. Remove it: "
                "a truck leaves a network at its flow's destination"
            )
        return self

    @model_validator(mode="after")
    def _speed_of_routes(self) -> Self:
        routed_at = self.network.routed_at_kmh if self.network else None
        if routed_at not in (None, self.speed_kmh):
            raise ValueError(
                f"the fastest routes were found at speed_kmh = {routed_at:g}, and may differ at "
                f"{self.speed_kmh:g}. Run the scenario that names the roads once for each speed, "
                "with --set speed_kmh=SPEED"
            )
        return self

    @model_validator(mode="after")
    def _distinct_hubs(self) -> Self:
        names = [hub.name for hub in self.hubs]
        if not names and self.network is None:
            raise ValueError("has no hubs. Add at least one [[hubs]] table")
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two hubs are named '{name}'. Give each hub its own name")
        return self

    @model_validator(mode="after")
    def _replayable(self) -> Self:
        logs = [hub.recorded for hub in self.hubs if hub.recorded]
        if logs and self.hours > 24:
            raise ValueError("an arrival log is replayed day by day, so hours must be at most 24")
        if logs and self.warm_up_hours > 24:
            raise ValueError(
                "a log's warm-up is the day before, so warm_up_hours must be at most 24"
            )
        if logs and max(self.demand_scale, self.assumed.demand_scale or 0) > 1:
            raise ValueError(
                "an arrival log can be thinned but not multiplied, so demand_scale must be at "
                "most 1"
            )
        if len({(frozenset(log.fitting), frozenset(log.scoring)) for log in logs}) > 1:
            raise ValueError("all hubs with recorded arrivals must use the same days")
        return self


def _refuse_corridor_keys(data: dict[str, Any]) -> None:
    mends = {
        "hubs": "Keep [[hubs]] or [network]. A network's hubs are a list of names under [network]",
        "leave_probability": "Remove it: a truck leaves a network at its flow's destination",
        "counted": "Remove it: a network's flows are trips from an origin to a destination",
    }
    for key in CORRIDOR_KEYS:
        if key in data:
            raise ValueError(f"{key} is a corridor's key, and this is a network. {mends[key]}")
