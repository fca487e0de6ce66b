"""A schedule, and the forms in which users get it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from corridor.arrays import Longs
from corridor.hindsight.schedules.methods import Plans
from corridor.hindsight.schedules.payments import accounts_of
from corridor.hindsight.schedules.problem import Problem
from corridor.inputs.trips.trips import Trips
from corridor.phrases import counted
from corridor.scenario.schema import Scenario
from corridor.version import VERSION
from runners.scheduling import rows
from runners.sentences.amounts import decimals_for
from runners.terminal.tables import paragraph
from runners.text import columns, plain

RESTS = "Legal rests are kept only as far as the trips' stops state them."


class Figures(NamedTuple):
    """Of one method's plan."""

    profit: float
    saving: float
    waiting_cost: float
    mean_wait_minutes: float  # of a truck, on its whole trip
    follower_km_percent: float
    platoons: int  # of two or more trucks, counted on each road


def gap_percent(profit: float, bound: float) -> float:
    return max(0.0, 100 * (bound - profit) / bound) if bound > 0 else 0.0


def money(amount: float, size: float) -> str:
    """With two decimals, or more if amounts of this size need them."""
    return f"{amount:z,.{max(2, decimals_for(abs(size)))}f}"


class Schedule:
    """What `schedule` returns: one method's plan. It prints as the command's table.

    method, profit: the method that made the plan, and what the plan earns.
    bound, gap_percent: the most that any plan could earn, and how far below that this one is.
        Both are None unless the method is "optimal".
    methods: by name, the figures of each method that was run: profit, saving, waiting_cost,
        mean_wait_minutes, follower_km_percent and platoons.
    was_interrupted: whether Ctrl-C ended the search.
    scenario: the roads and prices that it was planned for.

    `legs()`, `platoons()` and `fleets()` give the rows of the result files as dictionaries, which
    suit `pandas.DataFrame`. `as_dict()` gives what `--json` prints.
    """

    def __init__(
        self, scenario: Scenario, trips: Trips, problem: Problem, plans: Plans, method: str
    ) -> None:
        self.scenario, self.method, self.bound = scenario, method, plans.bound
        self.was_interrupted = plans.was_interrupted
        self.methods = {name: _figures(problem, plan) for name, plan in plans.delays.items()}
        self.profit = self.methods[method].profit
        self.gap_percent = None if self.bound is None else gap_percent(self.profit, self.bound)
        delays = plans.delays[method]
        self.plan = rows.Plan(trips, problem, delays, accounts_of(problem, delays, plans.alone))

    def legs(self) -> list[dict[str, Any]]:
        """The rows of schedule.csv."""
        return rows.as_records(rows.leg_columns(self.plan))

    def platoons(self) -> list[dict[str, Any]]:
        """The rows of platoons.csv."""
        return rows.as_records(rows.platoon_columns(self.plan))

    def fleets(self) -> list[dict[str, Any]]:
        """The rows of fleets.csv."""
        return rows.as_records(rows.fleet_columns(self.plan))

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        proof = {"bound": self.bound, "gap_percent": self.gap_percent}
        return {
            "product_version": VERSION,
            "scenario": self.scenario.name,
            "currency": self.scenario.currency,
            "method": self.method,
            "trucks": len(self.plan.trips.names),
            "fleets": len(self.plan.trips.fleet_names),
            "profit": self.profit,
            **({} if self.bound is None else proof | {"interrupted": self.was_interrupted}),
            "profit_of_fleets_alone": float(self.plan.accounts.alone.sum()),
            "methods": {name: figures._asdict() for name, figures in self.methods.items()},
        }

    def facts(self) -> str:
        trips = self.plan.trips
        return f"{counted(len(trips.names), 'truck')} of {counted(len(trips.fleet_names), 'fleet')}"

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
            proof = "It is proved the best."
            if self.gap_percent:
                why = (
                    "It was interrupted" if self.was_interrupted else "A longer time limit may help"
                )
                proof = (
                    f"No plan can earn more than {self._money(self.bound)}, a gap of "
                    f"{self.gap_percent:.2g}%. {why}."
                )
            yield f"{earns} {proof}"
            more = self.profit - (base := self.methods["by-fleet"].profit)
            share = f" ({100 * more / base:,.1f}% more)" if base > 0 else ""
            worth = f"{self._money(more)}{share}"
            yield f"{alone} The difference, {worth}, is the worth of cooperation."
        yield RESTS

    def notices(self) -> Iterator[str]:
        if (short := self.plan.accounts.alone.sum() - self.profit) > 1e-9 * abs(self.profit):
            yield (
                f"The fleets earn {self._money(short)} less together than alone under "
                f"{self.method}, so no payments can make each whole. They share the loss."
            )

    def _money(self, amount: float) -> str:
        return f"{money(amount, self.profit)} {self.scenario.currency}"

    def __str__(self) -> str:
        heading = [plain(text) for text in (self.scenario.name, self.scenario.source) if text]
        blocks = [
            [*heading, self.facts()],
            columns(self.table()),
            *map(paragraph, self.sentences()),
        ]
        return "\n\n".join("\n".join(block) for block in blocks)

    def __repr__(self) -> str:
        return f"<Schedule of {self.facts()} by {self.method}: {self._money(self.profit)}>"


def _figures(problem: Problem, delays: Longs) -> Figures:
    position, waits = problem.platoons(delays).position, problem.waits(delays)
    return Figures(
        float(problem.profits(delays).sum()),
        float(problem.savings(delays).sum()),
        float(problem.waiting_cost @ waits),
        float(waits.mean() / 60),
        float(100 * problem.km[position > 0].sum() / (problem.km.sum() or 1)),
        int((position == 1).sum()),
    )
