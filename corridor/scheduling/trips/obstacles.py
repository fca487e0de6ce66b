"""Why a trip that was read well cannot be planned, in words for its row."""

from typing import NamedTuple

from corridor.inputs.cells.clocks import clock_text
from corridor.limits import MAX_SCHEDULE_DAYS
from corridor.phrases import quoted
from corridor.scheduling.driving.rests import NO_RULE, WORK, DrivingRule
from corridor.scheduling.trips.trips import Trips


class Obstacle(NamedTuple):
    """The leg at which a trip fails."""

    trip: int
    leg: int  # among those of the trips
    late_seconds: int | None  # None if the leg cannot be driven lawfully at all
    is_replanned: bool


def reason_for(obstacle: Obstacle, trips: Trips, rule: DrivingRule) -> str:
    truck = f"truck {quoted(trips.names[obstacle.trip])}"
    if obstacle.late_seconds is None:
        place = quoted(trips.routes.places[trips.tail[obstacle.leg]])
        if trips.kind[obstacle.leg] == WORK:
            return (
                f"the work of {truck} at {place} is longer than a driver's day may be. Enter it as "
                "two stops, so that a daily rest can come between them."
            )
        return (
            f"{truck} cannot drive on from {place} within the rules on rests, as its day ends "
            "before it comes to a hub. Give it a stop at its origin, where it can then rest."
        )
    causes = []
    if trips.turn[obstacle.trip] > 0:
        causes.append("its vehicle's earlier trips")
    if rule != NO_RULE:
        causes.append("the rests that it needs")
    if obstacle.is_replanned:
        causes.append("where it is now")
    if trips.has_deadline[obstacle.trip]:
        fault = f"misses its deadline by {clock_text(obstacle.late_seconds, with_seconds=True)}"
        mend = "Move its deadline." if obstacle.is_replanned else "Move its start or its deadline."
    else:
        fault, mend = f"is delayed by over {MAX_SCHEDULE_DAYS} days", "Check its start and route."
    given = f", given {' and '.join(causes)}" if causes else ""
    return f"{truck} {fault} even without waiting{given}. {mend}"
