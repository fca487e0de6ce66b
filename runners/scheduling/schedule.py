"""A schedule, and the forms in which users get it."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from corridor.model.savings import saving
from corridor.phrases import counted, listed, quoted
from corridor.scenario.schema import Scenario
from corridor.scheduling.building import LegSources
from corridor.scheduling.driving.rests import RULES
from corridor.scheduling.payments import accounts_of
from corridor.scheduling.problem import DeparturePlan, Problem
from corridor.scheduling.solvers.methods import Plans
from corridor.scheduling.trips.trips import Trips
from corridor.version import VERSION
from runners.output.amounts import decimals_for, three_digits
from runners.output.text import columns, paragraph, plain
from runners.scheduling import notices, rows, verdict
from runners.scheduling.earlier.changes import changes_of
from runners.scheduling.earlier.schedule import EarlierSchedule

WITHOUT_RESTS = "Legal rests are kept only as far as the trips' stops state them."
SHOWN_CHANGES = 10


class Figures(NamedTuple):
    """Of one method's plan."""

    profit: float
    saving: float
    waiting_cost: float
    mean_wait_minutes: float  # of a trip, as far as it makes the truck arrive later
    follower_km_percent: float
    platoons: int  # of two or more trucks, counted on each road


def gap_percent(profit: float, bound: float) -> float:
    return max(0.0, 100 * (bound - profit) / (abs(bound) or abs(profit) or 1))


def money(amount: float, size: float) -> str:
    """With two decimals, or more if amounts of this size need them."""
    return f"{amount:z,.{max(2, decimals_for(abs(size)))}f}"


class Schedule:
    """What `schedule` returns: one method's plan. It prints as the command's table.

    method, profit: the method that made the plan, and what the plan earns.
    bound, gap_percent: the most that any plan could earn, and how far below that this one is.
        Both are None unless the method is "optimal". With a `change_cost`, they are about the
        plans that move no more departures than this one.
    methods: by name, the figures of each method that was run: profit, saving, waiting_cost,
        mean_wait_minutes, follower_km_percent and platoons.
    rests: the rule that the plan keeps, "eu" or "us", or None.
    fuel_savings, other_savings: the money saved on fuel, and that from follower_saving_per_hour.
    litres_saved, co2_tonnes_saved: None unless the scenario has the factors.
    was_interrupted: whether Ctrl-C ended the search.
    scenario: the roads and prices that it was planned for.

    `legs()`, `platoons()`, `fleets()`, `skipped()` and `changes()` give the rows of the result
    files as dictionaries, which suit `pandas.DataFrame`. `as_dict()` gives what `--json` prints.
    """

    def __init__(
        self,
        scenario: Scenario,
        trips: Trips,
        problem: Problem,
        layout: LegSources,
        plans: Plans,
        method: str,
        earlier: EarlierSchedule | None = None,
    ) -> None:
        self.scenario, self.method, self.bound = scenario, method, plans.bound
        self.rests = next((name for name, rule in RULES.items() if rule == problem.rule), None)
        self.was_interrupted, self._is_by_fleet_whole = (
            plans.was_interrupted,
            plans.is_by_fleet_whole,
        )
        self.methods = {name: _figures(problem, plan) for name, plan in plans.by_method.items()}
        self.profit = self.methods[method].profit
        self.gap_percent = None if self.bound is None else gap_percent(self.profit, self.bound)
        plan = plans.by_method[method]
        accounts = accounts_of(problem, plan, plans.alone, trips.alliance[layout.trip])
        self.plan = rows.Timetable(trips, problem, layout, plan, accounts)
        changes = changes_of(earlier, self.plan) if earlier else None
        verdict.check_times(self.plan)
        self._check = None
        if self.rests:
            now = earlier.now if earlier else None
            self._check = verdict.checked(self.plan, self.rests, now, changes)
        self.change_columns = changes.columns if changes else None
        self._earlier, self._changes = earlier, changes
        self.other_savings = float(np.sum(self.plan.savings_apart.get("other_savings", 0.0)))
        self.fuel_savings = self.methods[method].saving - self.other_savings
        self.litres_saved = self.co2_tonnes_saved = None
        if per_100_km := scenario.litres_per_100_km:
            self.litres_saved = _km_of_fuel(scenario, self.plan) * per_100_km / 100
            if scenario.co2_kg_per_litre:
                self.co2_tonnes_saved = self.litres_saved * scenario.co2_kg_per_litre / 1000

    def legs(self) -> list[dict[str, Any]]:
        """The rows of schedule.csv."""
        return rows.as_records(rows.leg_columns(self.plan))

    def platoons(self) -> list[dict[str, Any]]:
        """The rows of platoons.csv."""
        return rows.as_records(rows.platoon_columns(self.plan))

    def fleets(self) -> list[dict[str, Any]]:
        """The rows of fleets.csv."""
        return rows.as_records(rows.fleet_columns(self.plan))

    def skipped(self) -> list[dict[str, Any]]:
        """The rows of skipped.csv: the trips that `skip_impossible` left out."""
        return rows.as_records(rows.skipped_columns(self.plan.trips))

    def changes(self) -> list[dict[str, Any]]:
        """The rows of changes.csv: the departures that replanning moved, added or dropped."""
        return rows.as_records(self.change_columns or {})

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        trips, proof = self.plan.trips, {"bound": self.bound, "gap_percent": self.gap_percent}
        where_known: dict[str, Any] = {
            "litres_saved": self.litres_saved,
            "co2_tonnes_saved": self.co2_tonnes_saved,
            "changed_departures": self.change_columns and len(self.change_columns["truck"]),
            "late_trips": self._late_trips() if self._changes else None,
        }
        if self.scenario.follower_saving_per_hour:
            where_known |= {"fuel_savings": self.fuel_savings, "other_savings": self.other_savings}
        if self._changes and (price := self.plan.problem.change_cost):
            moved = self._changes.count("moved")
            where_known |= {"moved_departures": moved, "cost_of_changes": price * moved}
        if self._check:
            where_known |= self._check.as_dict()
        return {
            "product_version": VERSION,
            "scenario": self.scenario.name,
            "currency": self.scenario.currency,
            "method": self.method,
            "rests": self.rests,
            "trucks": self.plan.problem.trucks,
            "trips": len(trips.names),
            "skipped_trips": len(trips.left_out),
            "fleets": len(trips.fleet_names),
            "profit": self.profit,
            **({} if self.bound is None else proof | {"interrupted": self.was_interrupted}),
            "profit_of_fleets_alone": float(self.plan.accounts.alone.sum()),
            **{key: value for key, value in where_known.items() if value is not None},
            "methods": {name: figures._asdict() for name, figures in self.methods.items()},
        }

    def facts(self) -> str:
        trips, trucks = self.plan.trips, self.plan.problem.trucks
        facts = f"{counted(trucks, 'truck')} of {counted(len(trips.fleet_names), 'fleet')}"
        if len(trips.alliance_names) > 1:
            facts += f" in {len(trips.alliance_names):,} alliances"
        if len(trips.names) > trucks:
            facts += f", on {len(trips.names):,} trips"
        return facts

    def table(self) -> list[list[str]]:
        """The methods side by side, under a header."""
        unit, size = self.scenario.currency, max(one.saving for one in self.methods.values())
        header = [
            "Method",
            f"Profit, {unit}",
            "Saving",
            "Waiting",
            "Wait, min",
            "Following, % of km",
        ]
        return [header] + [
            [name, *(money(amount, size) for amount in one[:3]), *(f"{x:.1f}" for x in one[3:5])]
            for name, one in self.methods.items()
        ]

    def sentences(self) -> Iterator[str]:
        earns = f"The {self.method} plan earns {self._money(self.profit)}."
        alone = "by-fleet needs no central planner, and lets each fleet act for itself."
        if self.bound is None:
            yield f"{earns} {alone} The method optimal shows what cooperation would add."
        else:
            proof, rivals = "It is proved the best.", "plan"
            if price := self.plan.problem.change_cost:
                proof = f"It is proved the best if each moved departure costs {self._money(price)}."
                rivals = "plan that moves as few departures"
            if self.gap_percent:
                why = (
                    "It was interrupted" if self.was_interrupted else "A longer time limit may help"
                )
                if self.plan.problem.has_spaces:
                    why = "That bound ignores the hubs' spaces, so the best plan may be nearer"
                proof = (
                    f"No {rivals} can earn more than {self._money(self.bound)}, a gap of "
                    f"{self.gap_percent:.2g}%. {why}."
                )
            yield f"{earns} {proof}"
            more = self.profit - (base := self.methods["by-fleet"].profit)
            share = f" ({100 * more / base:,.1f}% more)" if base > 0 else ""
            worth = f"{self._money(more)}{share}"
            if not price:  # Otherwise the difference is also that between few and many changes.
                yield f"{alone} The difference, {worth}, is the worth of cooperation."
        if self.scenario.follower_saving_per_hour:
            yield (
                f"The fuel saved is worth {self._money(self.fuel_savings)}, and followers save "
                f"{self._money(self.other_savings)} besides fuel."
            )
        if self.litres_saved is not None:
            tonnes = self.co2_tonnes_saved
            co2 = "" if tonnes is None else f" and {three_digits(tonnes)} tonnes of CO2"
            yield f"The platoons save {three_digits(self.litres_saved)} litres of fuel{co2}."
        yield " ".join(self._check.sentences()) if self._check else WITHOUT_RESTS
        if late := self._late_trips():
            yield _about_late_trips(late)
        if self._changes:
            moved, new, cancelled = map(self._changes.count, ("moved", "new", "cancelled"))
            sentence = (
                f"Departures against the earlier schedule: {moved:,} moved, {new:,} new and "
                f"{cancelled:,} cancelled."
            )
            if price := self.plan.problem.change_cost:
                cost = self._money(price * moved)
                sentence += f" The moves cost {cost}, which is not subtracted from the profit."
            yield sentence

    def notices(self) -> Iterator[str]:
        if skipped := self.skipped():
            first = skipped[0]
            yield (
                f"{counted(len(skipped), 'trip')} cannot be planned, and skipped.csv under --out "
                f"lists what is left out and why. On line {first['line']}: {first['reason']}"
            )
        if self._earlier and self._changes:
            yield from notices.about_replanning(self.plan, self._earlier, self._changes)
        if late := self._late_trips():
            yield _about_late_trips(late)
        if self._check:
            yield from self._check.warnings()
        yield from notices.about_rests(self.plan)
        yield from notices.about_waits(self.plan, self.scenario)
        if not self._is_by_fleet_whole:
            yield "The time limit cut by-fleet short, so its row shows too little. Raise the limit."
        if (short := self.plan.accounts.alone.sum() - self.profit) > 1e-9 * abs(self.profit):
            yield (
                f"The fleets earn {self._money(short)} less together than alone under "
                f"{self.method}, so no payments can make each whole. They share the loss."
            )

    def _late_trips(self) -> list[dict[str, Any]]:
        """Those that have left and will miss their deadline. Minutes are rounded up."""
        legs = self.plan.order[self.plan.overdue[self.plan.order] > 0]
        late = zip(self.plan.names(legs), self.plan.overdue[legs].tolist(), strict=True)
        return [{"truck": name, "minutes": math.ceil(seconds / 60)} for name, seconds in late]

    def _first_changes(self) -> list[str]:
        changes = self.changes()
        keys = ("truck", "from", "to", "change", "old_departure", "departure")
        header = [key.replace("_", " ").capitalize() for key in keys]
        lines = [[change[key] or "" for key in keys] for change in changes[:SHOWN_CHANGES]]
        if not changes:
            return []
        shown = columns([header, *lines], left=len(keys))
        if len(changes) > len(lines):
            shown.append(f"and {len(changes) - len(lines):,} more.")
        return shown

    def _money(self, amount: float) -> str:
        return f"{money(amount, self.profit)} {self.scenario.currency}"

    def __str__(self) -> str:
        heading = [plain(text) for text in (self.scenario.name, self.scenario.source) if text]
        blocks = [
            [*heading, self.facts()],
            columns(self.table()),
            *map(paragraph, self.sentences()),
            self._first_changes(),
        ]
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def __repr__(self) -> str:
        return f"<Schedule of {self.facts()} by {self.method}: {self._money(self.profit)}>"


def _about_late_trips(late: list[dict[str, Any]]) -> str:
    named = [f"{quoted(one['truck'])} by {counted(one['minutes'], 'minute')}" for one in late]
    return (
        f"{counted(len(late), 'trip')} that had already left will be late: "
        f"{listed(named, notices.NAMED, quote=False)}."
    )


def _km_of_fuel(scenario: Scenario, table: rows.Timetable) -> float:
    """The fuel that is saved, as the kilometres that a truck alone could drive on it."""
    hours, km, platoons = table.problem.hours(table.plan), table.problem.km, table.platoons
    hours_of_day = table.trips.calendar.hours_of_day(int(hours.max()) + 1)[hours]
    share = np.broadcast_to(scenario.fuel_saving, 24)[hours_of_day]
    return float(km @ saving(share, scenario.leader_saving, platoons.follows, platoons.leads))


def _figures(problem: Problem, plan: DeparturePlan) -> Figures:
    position = problem.platoons(plan).position
    savings, costs = problem.savings(plan), problem.costs(plan)
    return Figures(
        float((savings - costs).sum()),
        float(savings.sum()),
        float(costs.sum()),
        float(problem.lateness(plan)[problem.ends_trip].mean() / 60),
        float(100 * problem.km[position > 0].sum() / (problem.km.sum() or 1)),
        int((position == 1).sum()),
    )
