"""Days that go otherwise than planned, twice, and what the drivers then really did."""

import itertools
import random
from collections import Counter, defaultdict
from datetime import datetime

import pytest

import runners
from tests.runners.scheduling.cases import LONG_RULES, QUARTER, with_deadlines, with_work_and_delays
from tests.runners.scheduling.replay import (
    MINUTE,
    Rules,
    Tachograph,
    deadline_of,
    drive_row,
    start_of,
    stops_at,
)
from tests.runners.scheduling.support import METHODS, exported

PAST = ("truck", "from", "to", "departure", "rest", "rest_seconds")


def time_of(row, key="departure"):
    return datetime.fromisoformat(row[key])


def disturbed(draw, trips, rows, now):
    """Finished trips may be removed, others are cancelled or held up, and some are new."""
    changed, removed = [], []
    for trip in trips:
        own = [row for row in rows if row["truck"] == trip["truck"]]
        ahead = [
            row["to"] for row in own if row["from"] != row["to"] and time_of(row, "arrival") > now
        ]
        chance, is_finished = draw.random(), bool(own) and not ahead
        if changed and chance < (0.6 if is_finished else 0.25):
            removed.append(trip)
            continue
        if chance > 0.5 and ahead:
            stop = f"{draw.choice(ahead[:2])}:{draw.choice([7, 20, 50, 200])}"
            stop += f":{draw.choice(['rest', 'work', 'delay', 'delay'])}"
            trip = trip | {"stops": f"{trip['stops']};{stop}"}
        changed.append(trip)
    start = now + QUARTER * draw.randrange(-4, 20)
    for at, other in enumerate([*removed[:1], draw.choice(trips)]):
        start += QUARTER
        new = {"truck": f"new {at} {now:%d %H%M}", "route": "B>C>D", "stops": "B:20:work"}
        new |= {"start": str(start), "deadline": str(start + QUARTER * draw.choice([60, 130]))}
        changed.append(new | {key: other[key] for key in ("vehicle", "fleet")})
    return changed


def driven(rules, law, first_trip, rows, trips):
    """Replay one driver's rows, and give the first breach of the law."""
    tachograph, came = Tachograph(law, first_trip), start_of(first_trip)
    came = min(came, time_of(rows[0]))  # A new trip may come first.
    for before, row in itertools.pairwise([rows[0] | {"to": rows[0]["from"]}, *rows]):
        assert row["from"] == before["to"]
        assert time_of(row) >= came
        tachograph.stand(time_of(row) - came)
        time = time_of(row, "arrival") - time_of(row) - MINUTE * row["road_rest_seconds"] / 60
        if row["from"] == row["to"]:
            assert (row["role"], time) in stops_at(trips[row["truck"]], row["from"])
        else:
            assert time == rules.drive((row["from"], row["to"]))
        if row["role"] == "work":
            tachograph.work(time)
        else:
            drive_row(rules, row, time, tachograph)
        came = time_of(row, "arrival")
    return tachograph.breach


def play(seed, law, method, seen):
    draw = random.Random(seed)
    scenario, trips = with_work_and_delays(seed, law, [*LONG_RULES][seed % 4], trucks=4)
    alone = runners.schedule(scenario, exported(trips), "immediate", rests=law)
    trips = with_deadlines(trips, alone.legs(), QUARTER * draw.choice([1, 4, 20]))
    trips[0]["deadline"] = trips[0]["deadline"] if seed % 3 else trips[0]["start"]  # impossible
    firsts = {trip["vehicle"]: trip for trip in reversed(trips)}
    options = {"rests": law, "skip_impossible": True, "time_limit": 0.2}
    plan, known = runners.schedule(scenario, exported(trips), method, **options), {}
    now = datetime(2026, 3, 2, 10)
    for _ in range(2):
        now += MINUTE * draw.randrange(60, 600)
        rows = plan.legs()
        known |= {trip["truck"]: trip for trip in trips}
        trips = disturbed(draw, trips, rows, now)
        known |= {trip["truck"]: trip for trip in trips}
        # Only a row of the trips or of the earlier schedule can tell of a driver's hours.
        listed, planned = {trip["truck"] for trip in trips}, {row["vehicle"] for row in rows}
        for vehicle, first in firsts.items():
            if vehicle not in planned and first.get("truck") not in listed:
                firsts[vehicle] = {"start": first["start"]}
        cost = draw.choice([0, 15])
        plan = runners.schedule(
            scenario, exported(trips), method, replan=plan, now=now, change_cost=cost, **options
        )
        by_vehicle, summary = defaultdict(list), plan.as_dict()
        for row in plan.legs():
            by_vehicle[row["vehicle"]].append(row)
        for vehicle, own in by_vehicle.items():
            past = [row for row in rows if row["vehicle"] == vehicle and time_of(row) < now]
            assert [[row[key] for key in PAST] for row in own[: len(past)]] == [
                [row[key] for key in PAST] for row in past
            ]
            for old, new in zip(past, own, strict=False):
                if time_of(old, "arrival") <= now:
                    assert (new["arrival"], new["road_rests"]) == (
                        old["arrival"],
                        old["road_rests"],
                    )
            assert all(time_of(row) >= now for row in own[len(past) :])
            assert not driven(Rules(scenario), law, firsts[vehicle], own, known)
            seen["past"] += len(past)
        assert summary["verdict"].startswith("Every driver keeps")
        left = {row["truck"] for row in rows if time_of(row) < now} & listed
        arrivals = {
            row["truck"]: time_of(row, "arrival") for row in plan.legs() if row["role"] != "work"
        }
        late = {
            name for name in listed & arrivals.keys() if arrivals[name] > deadline_of(known[name])
        }
        assert late == {one["truck"] for one in summary["late_trips"]} <= left <= arrivals.keys()
        seen.update(late=len(late), skipped=len(plan.skipped()))
        seen["unlisted"] += len(arrivals.keys() & known.keys() - listed)


@pytest.mark.parametrize("law", ["eu", "us"])
def test_the_past_stays_and_what_is_really_driven_is_lawful(law):
    seen = Counter()
    for seed in range(9):
        play(seed, law, METHODS[seed // 3], seen)
    assert all(seen[key] for key in ("past", "late", "skipped", "unlisted")), seen
