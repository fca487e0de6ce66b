"""The columns that a table of trips may have, and the names that dispatch systems give them."""

from itertools import product

from corridor.inputs.tables.options import Role


def _joined(*parts: str) -> str:
    """Every name made of one word of each part. A dash stands for no word."""
    names = product(*(part.split() for part in parts))
    return " ".join("".join(name).replace("-", "") for name in names)


_ID = "- id no nr num number name code"
_TIME = "time datetime timestamp at timelocal timeutc local utc"
_PLANNED = "planned scheduled sched"
_PLACE = "city town location locationid locationname place name id node nodeid hub depot terminal"
_LEAVING = "start departure depart dep pickup pu loading load collection"
_ARRIVING = "end arrival arr delivery dropoff drop unloading unload"
_ORIGIN = "origin orig from source start departure pickup pu loading load collection shipper"
_DESTINATION = "destination dest to target end arrival delivery dropoff drop unloading consignee"
_LON, _LAT = "lon lng long longitude x", "lat latitude y"

TRUCK = Role(
    "truck",
    "the truck's name",
    (
        "truck",
        "truckid truckname vehicle vehicleid",
        f"{_joined('truck vehicle tractor lorry powerunit asset', _ID)} unitid unitno unitnumber",
        "licenseplate licenceplate numberplate plate registration vehicleregistration regno vin",
        "fahrzeug lkw kennzeichen fordon regnr lastbil voertuig kenteken vehicule camion",
    ),
)
TRIP = Role(
    "trip",
    "the trip's name",
    (
        "trip tripid",
        _joined("trip tour journey", _ID),
        _joined("load order shipment job transport", "id no nr num number"),
        "id order shipment auftrag fahrt rit",
    ),
)
START = Role(
    "start",
    "when it is ready",
    (
        "start",
        "starttime ready readytime departure",
        _joined("earliest", "start departure pickup", "- time"),
        _joined("pickup loading", "windowstart earliest from after"),
        f"{_joined(f'ready {_LEAVING}', _TIME)} depart etd readyfrom availablefrom",
        _joined(_PLANNED, _LEAVING, f"- {_TIME}"),
        "abfahrt abfahrtszeit startzeit avgang avgangstid starttid vertrek vertrektijd time",
    ),
)
DEADLINE = Role(
    "deadline",
    "its latest arrival",
    (
        "deadline",
        "latestarrival due",
        _joined("deadline due latestarrival", _TIME),
        _joined("latest", "delivery dropoff", "- time"),
        _joined("delivery dropoff arrival", "deadline due latest windowend by"),
        "deliverby arriveby dueby frist lieferfrist",
    ),
)
# A time of arrival may be a promise or only an estimate, so it is no deadline for certain.
ARRIVAL = DEADLINE._replace(
    usual=(
        _joined(_ARRIVING, _TIME),
        _joined(_PLANNED, _ARRIVING, f"- {_TIME}"),
        "ankunft ankunftszeit ankomst ankomsttid aankomst aankomsttijd",
    )
)
ARRIVAL_DATE = Role("deadline_date", "the day of its deadline", (_joined(_ARRIVING, "date"),))
ROLES = (
    TRUCK,
    TRIP,
    START,
    Role("date", "the day of its start", ("date startdate", _joined(_LEAVING, "date"), "datum")),
    DEADLINE,
    ARRIVAL_DATE._replace(usual=("deadlinedate duedate",)),
    Role(
        "origin",
        "where it starts",
        (
            "origin",
            "from source",
            f"{_joined(_ORIGIN, _PLACE)} orig pickup shipfrom",
            "von startort beladeort ladeort fran van vertrekplaats origine",
        ),
    ),
    Role(
        "destination",
        "where it ends",
        (
            "destination",
            "to target",
            f"{_joined(_DESTINATION, _PLACE)} dest dropoff delivery shipto",
            "nach ziel zielort entladeort till naar bestemming",
        ),
    ),
    Role("origin_zone", "the zone where it starts", (_joined(f"o {_ORIGIN}", "zone zoneid"),)),
    Role(
        "destination_zone",
        "the zone where it ends",
        (_joined(f"d {_DESTINATION}", "zone zoneid"),),
    ),
    Role("origin_lon", "its first longitude", (_joined(f"o {_ORIGIN}", _LON),)),
    Role("origin_lat", "its first latitude", (_joined(f"o {_ORIGIN}", _LAT),)),
    Role("destination_lon", "its last longitude", (_joined(f"d {_DESTINATION}", _LON),)),
    Role("destination_lat", "its last latitude", (_joined(f"d {_DESTINATION}", _LAT),)),
    Role("route", "its places", ("route", "path")),
    Role(
        "fleet",
        "its fleet",
        (
            "fleet",
            "fleetid carrier company",
            _joined("fleet carrier company haulier hauler transporter", "name - id code"),
            "scac spedition spediteur flotte akeri vervoerder transporteur",
        ),
    ),
    Role("alliance", "its alliance", ("alliance", _joined("alliance", _ID), "allianz allians")),
    Role("waiting_cost_per_hour", "its cost of waiting", ("waitingcostperhour",)),
    Role("stops", "its breaks", ("stops", "breaks")),
    Role("driven_minutes", "its driving since a break", (_joined("driven", "minutes min"),)),
    Role("driven_today_minutes", "its driving today", (_joined("driventoday", "minutes min"),)),
)
USUAL_NAMES = tuple(name for role in ROLES for group in role.usual for name in group.split())
