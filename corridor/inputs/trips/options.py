"""How a file of trips is to be read, and which columns it may have."""

from collections import defaultdict

from corridor.errors import InputError
from corridor.inputs.tables.options import NumberOptions, Role, TableOptions, as_flag
from corridor.inputs.tables.table import Longs
from corridor.phrases import counted, printable

MOST_NAMED = 1_000  # faults in one message

ROLES = (
    Role("truck", "the truck's name", ("truck", "truckid truckname vehicle vehicleid trip tripid")),
    Role("start", "when it is ready", ("start", "starttime ready readytime departure")),
    Role("origin", "where it starts", ("origin", "from source")),
    Role("destination", "where it ends", ("destination", "to target")),
    Role("route", "its places", ("route", "path")),
    Role("deadline", "its latest arrival", ("deadline", "latestarrival due")),
    Role("fleet", "its fleet", ("fleet", "fleetid carrier company")),
    Role("waiting_cost_per_hour", "its cost of waiting", ("waitingcostperhour",)),
    Role("stops", "its breaks", ("stops", "breaks")),
    Role("date", "the day of its start", ("date", "startdate")),
)


class TripOptions(NumberOptions, TableOptions):
    time_zone: str | None = None
    as_flags: bool = False  # whether messages speak of the command line, or of Python

    def names(self) -> tuple[str, ...]:
        return tuple(role.key for role in ROLES)

    def spell(self, key: str, value: str | float | bool, column: str | None = None) -> str:
        return as_flag(key, value, column) if self.as_flags else f"{key}={value!r}"


class Faults:
    """What is wrong with each row, so that all of it can be named at once."""

    def __init__(self, place: str, lines: Longs) -> None:
        self.place, self.lines = place, lines
        self._by_row: defaultdict[int, list[str]] = defaultdict(list)

    def add(self, row: int, fault: str) -> None:
        self._by_row[int(row)].append(fault)

    def refuse_if_any(self) -> None:
        if not self._by_row:
            return
        named = [
            printable(f"  line {self.lines[row]}: {fault}")
            for row, faults in sorted(self._by_row.items())
            for fault in faults
        ]
        more = [f"  and {len(named) - MOST_NAMED:,} more."] * (len(named) > MOST_NAMED)
        opening = f"{self.place}: {counted(len(self._by_row), 'trip')} cannot be planned."
        raise InputError("\n".join([opening, *named[:MOST_NAMED], *more]))
