"""What `[network]` may say before its files are read, and the units that they may be in."""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from corridor.errors import InputError
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.options import NumberOptions, Role, Texts
from corridor.inputs.tables.table import loose
from corridor.scenario.fields import Amount, Keys, Positive
from corridor.scenario.network import (
    Estimator,
    Flag,
    FlowSpec,
    Latitude,
    Longitude,
    Place,
    RoadSpec,
    SiteSpec,
)
from corridor.scenario.validation import validated

_Options = TypeVar("_Options", bound="NetworkFile")
_Entry = TypeVar("_Entry", bound=Keys)

KM_IN = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
PER_DAY = {"hour": (24, 1), "day": (1, 1), "year": (1, 365)}  # to get a day: multiply, then divide

UNIT_WORDS = {
    "km": re.compile(r"\b(kms?|kilomet(er|re)s?)\b"),
    "m": re.compile(r"\b(m|met(er|re)s?)\b"),
    "mi": re.compile(r"\b(mi|miles?)\b"),
    "ft": re.compile(r"\b(ft|feet|foot)\b"),
}
_PER = r"(/ ?|\b(per|pro|par|a|an) )"
PERIOD_WORDS = {
    "hour": re.compile(rf"{_PER}(h|hr|hour|stunde|timme|uur|heure)\b|\bhourly\b"),
    "day": re.compile(rf"{_PER}(d|day|tag|dag|dygn|jour)\b|\b(daily|aad[tf]t?|tmja|dtv)\b"),
    "year": re.compile(rf"{_PER}(a|yr?|year|annum|jahr|ar|jaar|an)\b|\byearly\b"),
}


def _as_crs(value: Any) -> Any:
    return f"EPSG:{value}" if str(value).isdecimal() else value


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


def _either(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join((r"\(.*\)|\[.*\]", *patterns)))


_OF_A_PLACE = r"\b(node|place|city|town|hub|zone|id|name|no|nr)\b"
ORIGIN = Role(
    "from",
    "where each row begins",
    (
        "fromnodeid onodeid", "from", "origin orig ozoneid", "source src", "initnode tail start",
        "von fran fra van origine origen", "o u anode a",
    ),
    _either(_OF_A_PLACE),
)  # fmt: skip
DESTINATION = Role(
    "to",
    "where each row ends",
    (
        "tonodeid dnodeid", "to", "destination dest dzoneid", "target dst", "termnode head end",
        "nach till til naar ziel destino", "d v bnode b",
    ),
    _either(_OF_A_PLACE),
)  # fmt: skip
LENGTH = Role(
    "length",
    "the roads' lengths",
    (
        "km kms kilometres kilometers",
        "length len distance dist lange laenge langd lengde lengte longueur entfernung distanz "
        "avstand afstand distancia",
        "miles mi metres meters feet",
    ),
    _either(r"\b(in|road|link|segment|edge)\b", *(unit.pattern for unit in UNIT_WORDS.values())),
)
TRUCKS = Role(
    "trucks",
    "the number of trucks",
    (
        "trucks truck lorries hgv hgvs lkw lastbilar vrachtwagens camions",
        "volume flow flows trips demand vehicles count traffic anzahl antal antall aantal",
    ),
    _either(r"\b(number|of|annual)\b", *(period.pattern for period in PERIOD_WORDS.values())),
)
VEHICLES = Role(  # in place of TRUCKS, beside the trucks' percentage
    "trucks",
    "the number of all vehicles",
    ("aadt aadf tmja dtv vehicles volume traffic flow count total",),
    TRUCKS.ignored,
)
NAME = Role(
    "name",
    "the places' names",
    ("name", "place city town hub location junction ort stadt stad plaats", "node nodeid id"),
    _either(r"\b(name|id)\b"),
)
LON = Role(
    "lon", "longitudes", ("lon lng long longitude", "x xcoord positionx xcoordinate", "easting")
)
LAT = Role("lat", "latitudes", ("lat latitude", "y ycoord positiony ycoordinate", "northing"))
ZONE = Role(
    "name",
    "the zones' names",
    ("zone zoneid zoneno zonename taz tazid", "name", "code id"),
)
PLACE = Role("place", "each zone's place", ("place node nodeid",))
WEIGHT = Role("weight", "the zones' weights", ("weight share",))
SITE = Role(
    "name",
    "the sites' names",
    (
        "name naam nom namn navn nombre",
        "site hub parking truckpark restarea reststop nhsreststop facility bezeichnung",
        "place location node",
        "id",
    ),
    _either(r"\bname\b"),
)
SPACES = Role(
    "spaces",
    "the sites' spaces",
    (
        "spaces spots bays stalls capacityhgv stellplatze stellplaetze plaatsen platser",
        "capacity capaciteit kapazitat",
    ),
    _either(r"\b(number|no|of|trucks?|hgv|lorry|lkw|parking)\b"),
)
HEADING = Role(
    "heading",
    "the direction of each count",
    ("heading bearing", "direction dir idir directionoftravel traveldirection richtung riktning"),
)
# A park's "direction" is often a town's name, so such a column is read only if the user names it.
SITE_HEADING = Role("heading", "the direction that each site serves", ("heading",))

# Columns that are found by their name alone, as `loose` writes it.
DIRECTION_COLUMNS = {
    "twoway": "two-way",
    "bidirectional": "two-way",
    "oneway": "one-way",
    "directed": "directed",
    **dict.fromkeys(("direction", "dir", "dirtravel", "traveldirection"), "coded"),
}
CLASS_COLUMNS = ("highway", "fclass")
OTHER_CLASS_COLUMNS = (
    "type", "linktype", "linktypename", "facilitytype", "class", "roadclass", "roadtype"
)  # fmt: skip
ROAD_NAME_COLUMNS = ("ref", "roadnumber", "roadno", "route", "roadname", "name")
OSM_TAGS = (
    "highway", "oneway", "junction", "ref", "name", "access", "vehicle", "motor_vehicle", "hgv"
)  # fmt: skip
# How the further tags begin that may close a road, in one direction or by a limit.
RESTRICTION = re.compile(r"access|vehicle|motor_?vehi|hgv|oneway|max(weight|axle|height|width|len)")
_FOUND_ALONE = {
    *DIRECTION_COLUMNS, *CLASS_COLUMNS, *OTHER_CLASS_COLUMNS, *ROAD_NAME_COLUMNS,
    *map(loose, OSM_TAGS), "modes", "action", "reversecost", "waterway", "railway",
    "othertags", "ferry", "isferry", "alloweduses", "nodetype", "zone", "zoneid", "weight",
    "heading",
}  # fmt: skip


class NetworkFile(NumberOptions):
    roles: ClassVar[tuple[Role, ...]]
    other_columns: ClassVar[tuple[str, ...]] = ()  # the further options that name a column
    geometry: ClassVar[str] = "POINT"  # a pattern for the kind of layer that is likely meant

    layer: str | None = None
    crs: Annotated[str | None, BeforeValidator(_as_crs)] = None

    def given(self, role: Role) -> str | None:
        """The column that the user has named for a role."""
        name: str | None = self.model_dump(by_alias=True)[role.key]
        return name

    def names(self) -> tuple[str, ...]:
        """The names by which the header is found. A single letter is as likely to be a place."""
        given = (*map(self.given, self.roles), *(getattr(self, key) for key in self.other_columns))
        usual = (
            name for role in self.roles for name in " ".join(role.usual).split() if len(name) > 1
        )
        return (*super().names(), *filter(None, given), *usual)

    def may_need(self, column: str) -> bool:
        """For a GIS file that is too large to read all columns of. A key usually ends in "id"."""
        name = loose(column)
        is_usual = name in {*_FOUND_ALONE, *map(loose, self.names()), "u", "v"}
        is_restriction = bool(RESTRICTION.match(name))
        return is_usual or is_restriction or name.endswith("id") or name.startswith("length")


class PairFile(NetworkFile):
    origin: str | None = Field(default=None, alias="from")
    to: str | None = None


END_KEYS = ("from_x", "from_y", "to_x", "to_y")


class RoadFile(PairFile):
    roles = (ORIGIN, DESTINATION, LENGTH)
    other_columns = ("speed", "minutes", "name", "direction", "key", "road_class", *END_KEYS)
    geometry = "LINE|CURVE"

    length: str | None = None
    unit: Literal["km", "m", "mi", "ft"] | None = None
    two_way: Flag | None = None
    direction: str | None = None
    letters: Literal["directions", "booleans"] | None = None
    speed: str | None = None
    minutes: str | None = None
    speeds: dict[str, Positive] = Field(default_factory=dict)  # in km/h, by class of road
    road_class: str | None = Field(default=None, alias="class")
    name: str | None = None
    key: str | None = None
    join_m: Annotated[float, Field(ge=0, le=1_000)] = 0.0
    from_x: str | None = None
    from_y: str | None = None
    to_x: str | None = None
    to_y: str | None = None

    @model_validator(mode="after")
    def _whole_ends(self) -> Self:
        lacking = [key for key in END_KEYS if not getattr(self, key)]
        if 0 < len(lacking) < len(END_KEYS):
            raise ValueError(
                f"from_x, from_y, to_x and to_y go together. Add {' and '.join(lacking)}"
            )
        return self

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        if self.speed and self.minutes:
            raise ValueError("speed and minutes both give the roads' times. Keep one")
        return self


class FlowFile(PairFile):
    roles = (ORIGIN, DESTINATION, TRUCKS)

    trucks: str | None = None
    per: Literal["hour", "day", "year"] | None = None


class PointFile(NetworkFile):
    lon: str | None = None
    lat: str | None = None


class PlaceFile(PointFile):
    roles = (NAME, LON, LAT)

    name: str | None = None


class ZoneFile(PointFile):
    roles = (ZONE, PLACE, LON, LAT, WEIGHT)
    geometry = "POINT|POLYGON"

    name: str | None = None
    place: str | None = None
    weight: str | None = None


class SiteFile(PointFile):
    roles = (SITE, LON, LAT, SPACES, SITE_HEADING)
    geometry = "POINT|POLYGON"

    name: str | None = None
    spaces: str | None = None
    heading: str | None = None


class CountFile(FlowFile, PointFile):
    roles = (ORIGIN, DESTINATION, TRUCKS, LON, LAT, HEADING)  # type: ignore[assignment]
    other_columns = ("key", "percent")

    trucks: Texts = ()  # type: ignore[assignment]  # the columns to add up
    forward: Texts = ()
    backward: Texts = ()
    percent: str | None = None
    zero: Literal["missing", "counted"] | None = None
    key: str | None = None
    heading: str | None = None
    two_way: Flag = False

    def given(self, role: Role) -> str | None:
        return None if role is TRUCKS else super().given(role)

    def names(self) -> tuple[str, ...]:
        of_vehicles = VEHICLES.usual[0].split() if self.percent else []
        return (*self.trucks, *self.forward, *self.backward, *of_vehicles, *super().names())

    @model_validator(mode="after")
    def _one_way_to_give_directions(self) -> Self:
        others = [key for key in ("trucks", "heading", "two_way") if getattr(self, key)]
        if others and (self.forward or self.backward):
            raise ValueError(
                f"forward and backward give the trucks in each direction. Remove {others[0]}"
            )
        return self


class RoadEntry(RoadSpec):
    two_way: Flag = False


class CountEntry(FlowSpec):
    two_way: Flag = False


class ZoneEntry(Keys):
    name: Place
    place: Place | None = None
    opposite: Place | None = None
    lon: Longitude | None = None
    lat: Latitude | None = None
    weight: Amount = 1.0

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        has_point = self.lon is not None and self.lat is not None
        has_no_point = self.lon is None and self.lat is None
        if not (has_point if self.place is None else has_no_point):
            raise ValueError("needs either place, or lon and lat")
        return self


class SiteEntry(SiteSpec):
    lon: Longitude | None = None
    lat: Latitude | None = None
    heading: Annotated[str | None, BeforeValidator(_as_text)] = None

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if (self.lon is None) != (self.lat is None):
            raise ValueError("needs both lon and lat, or neither if it is a place of the roads")
        if self.place is not None and self.lon is not None:
            raise ValueError("has both place and coordinates. Keep one")
        return self


class ReadingOptions(Keys):
    """The keys of `[network]` that serve only while it is read, and are not stored."""

    mean_trip_km: Positive | None = None
    estimator: Estimator | None = None
    flow_sample: Annotated[int, Field(strict=True, ge=0, le=1_000_000)] | None = None
    snap_km: Positive = 2.0


def file_options(kind: type[_Options], given: Any) -> _Options:
    if not isinstance(given, str | Mapping):
        raise InputError(f'write a list, or {{ file = "NAME.csv" }}, not {given!r:.60}.')
    return validated(kind, {"file": given} if isinstance(given, str) else given, "")


def list_entries(kind: type[_Entry], given: Iterable[Any]) -> tuple[list[_Entry], Account]:
    entries = [validated(kind, entry, f"entry {at}") for at, entry in enumerate(given, 1)]
    return entries, Account("", row_word="entry")
