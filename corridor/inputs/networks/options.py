"""What `[network]` may say before its files are read, and the units that they may be in."""

import re
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from corridor.inputs.tables.options import NumberOptions, Role
from corridor.scenario.network import RoadSpec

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
    "day": re.compile(rf"{_PER}(d|day|tag|dag|dygn|jour)\b|\bdaily\b"),
    "year": re.compile(rf"{_PER}(a|yr?|year|annum|jahr|ar|jaar|an)\b|\byearly\b"),
}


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
NAME = Role(
    "name",
    "the places' names",
    ("name", "place city town hub location junction ort stadt stad plaats", "node nodeid id"),
    _either(r"\b(name|id)\b"),
)
LON = Role("lon", "longitudes", ("lon lng long longitude", "x xcoord positionx xcoordinate"))
LAT = Role("lat", "latitudes", ("lat latitude", "y ycoord positiony ycoordinate"))


class NetworkFile(NumberOptions):
    roles: ClassVar[tuple[Role, ...]]

    def given(self, role: Role) -> str | None:
        """The column that the user has named for a role."""
        name: str | None = self.model_dump(by_alias=True)[role.key]
        return name

    def names(self) -> tuple[str, ...]:
        """The names by which the header is found. A single letter is as likely to be a place."""
        given = filter(None, map(self.given, self.roles))
        usual = (
            name for role in self.roles for name in " ".join(role.usual).split() if len(name) > 1
        )
        return (*super().names(), *given, *usual)


class PairFile(NetworkFile):
    origin: str | None = Field(default=None, alias="from")
    to: str | None = None


class RoadFile(PairFile):
    roles = (ORIGIN, DESTINATION, LENGTH)

    length: str | None = None
    unit: Literal["km", "m", "mi", "ft"] | None = None
    two_way: Annotated[bool, Field(strict=True)] | None = None


class FlowFile(PairFile):
    roles = (ORIGIN, DESTINATION, TRUCKS)

    trucks: str | None = None
    per: Literal["hour", "day", "year"] | None = None


class PlaceFile(NetworkFile):
    roles = (NAME, LON, LAT)

    name: str | None = None
    lon: str | None = None
    lat: str | None = None


class RoadEntry(RoadSpec):
    two_way: Annotated[bool, Field(strict=True)] = False
