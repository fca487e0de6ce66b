"""Lists what a new plan changes in the schedule that is being carried out."""

from typing import Any, NamedTuple

from corridor.scheduling.driving.rests import ROAD
from runners.scheduling.earlier.reading import OldLeg, name_key
from runners.scheduling.earlier.schedule import EarlierSchedule
from runners.scheduling.rows import Columns, Timetable

COLUMNS = ("truck", "from", "to", "change", "old_departure", "departure", "moved_seconds")


class Changes(NamedTuple):
    columns: Columns  # of changes.csv
    undone: list[str]  # the trucks with a departure before now that is taken not to have happened
    is_undone_planned: bool  # whether the plan has such a truck, which no stop has held up
    held: list[str]  # the trucks that are taken to have left later than planned, but before now

    def count(self, change: str) -> int:
        return self.columns["change"].count(change)


def changes_of(earlier: EarlierSchedule, table: Timetable) -> Changes:
    trips, olds = table.trips, dict[int, OldLeg]()
    is_undone_planned = False
    for index, trip, own in earlier.matches(trips):
        is_undone_planned |= trip.departure < min(earlier.now, trips.rows[index].start)
        olds |= {leg: old for leg, old in enumerate(own, int(trips.first[index])) if old}
    sources, departures = table.layout.leg.tolist(), table.departures.tolist()
    rows, undone, held = list[tuple[Any, ...]](), list[str](), list[str]()
    is_changed = [
        source not in olds or olds[source].departure != departure
        for source, departure in zip(sources, departures, strict=True)
    ]
    legs = table.order[(table.is_road & is_changed)[table.order]]
    times, ends = table.times(table.departures[legs], legs), zip(*table.ends(legs), strict=True)
    for leg, name, time, road in zip(legs.tolist(), table.names(legs), times, ends, strict=True):
        if (old := olds.get(sources[leg])) is None:
            rows.append((name, *road, "new", None, time, None))
            continue
        rows.append((name, *road, "moved", old.written, time, departures[leg] - old.departure))
        if table.layout.has_left[leg]:
            held.append(name)
        elif old.departure < earlier.now:
            undone.append(name)
    vehicles = set(map(name_key, trips.vehicle_names))
    kept = set(map(id, olds.values()))  # Legs of two trucks may be equal.
    for trip in earlier.olds:
        for old in trip.legs:
            if old.kind == ROAD and id(old) not in kept:
                rows.append((trip.name, *old.ends, "cancelled", old.written, None, None))
                if old.departure < earlier.now:
                    undone.append(trip.name)
                    is_undone_planned |= trip.vehicle in vehicles
    columns = {name: [row[at] for row in rows] for at, name in enumerate(COLUMNS)}
    return Changes(
        columns, list(dict.fromkeys(undone)), is_undone_planned, list(dict.fromkeys(held))
    )
