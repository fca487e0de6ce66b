"""A schedule's report: the answer, the map, the busiest route and the fleets."""

from pathlib import Path

import numpy as np

from runners.report.blocks import Block, Card, Cards, HtmlTable, Notice, Page, Section
from runners.report.drawing.chart import Chart
from runners.report.maps.road_map import RoadFigures, road_map
from runners.report.publishing import publish
from runners.scheduling.schedule import Schedule, money
from runners.scheduling.time_distance import time_distance_chart

SHOWN_FLEETS = 20


def write_report(schedule: Schedule, folder: Path) -> None:
    scenario, (header, *methods) = schedule.scenario, schedule.table()
    answer: list[Block] = [*map(Notice, schedule.notices()), _cards(schedule)]
    sections = [
        Section("The answer", [*answer, *schedule.sentences(), HtmlTable(header, methods)]),
        Section("The map", [_map(schedule)] if scenario.network else []),
        Section("The busiest route", [time_distance_chart(schedule.plan)]),
        Section("Fleets", [_fleets(schedule)]),
    ]
    page = Page("Platoon schedule", scenario.name, [scenario.source, schedule.facts()], sections)
    publish(page, folder, scenario.name, [scenario.currency, *schedule.plan.trips.routes.places])


def _cards(schedule: Schedule) -> Cards:
    figures, unit = schedule.methods[schedule.method], schedule.scenario.currency
    profit, waited = money(figures.profit, figures.profit), figures.mean_wait_minutes
    cards = [
        Card("Profit", profit, unit, "What followers save, less the cost of waiting."),
        Card(
            "Following",
            f"{figures.follower_km_percent:.0f}",
            "% of km",
            f"A truck waits {waited:.1f} minutes on average.",
        ),
    ]
    if schedule.gap_percent is not None:
        text = "The most by which this plan can fall short of the best."
        cards.append(Card("Gap", f"{schedule.gap_percent:.2g}", "%", text))
    return Cards(cards)


def _map(schedule: Schedule) -> Chart:
    plan = schedule.plan
    problem, routes, follows = plan.problem, plan.trips.routes, plan.platoons.position > 0
    trucks, followers = np.bincount(problem.road), np.bincount(problem.road, follows)
    roads = {
        (routes.places[routes.tails[road]], routes.places[routes.heads[road]]): RoadFigures(
            int(trucks[road]), float(followers[road] / trucks[road])
        )
        for road in np.flatnonzero(trucks)
    }
    costs = problem.waiting_cost[problem.truck] * plan.waits
    earned = np.bincount(
        routes.tails[problem.road], problem.benefits(plan.delays) * follows - costs
    )
    return road_map(
        schedule.scenario, roads, dict(zip(routes.places, earned.tolist(), strict=False)), per=""
    )


def _fleets(schedule: Schedule) -> HtmlTable:
    fleets = sorted(schedule.fleets(), key=lambda fleet: -fleet["profit"])
    amounts = ("saving", "waiting_cost", "payment", "profit", "profit_alone")
    note = (
        f"In {schedule.scenario.currency}. A fleet receives a positive payment, and the payments "
        "sum to zero. Alone is the best plan found for the fleet without the others."
    )
    if len(fleets) > SHOWN_FLEETS:
        note += f" These {SHOWN_FLEETS} earn most, and fleets.csv has all {len(fleets):,}."
    return HtmlTable(
        ("Fleet", "Trucks", "Saving", "Waiting", "Payment", "Profit", "Alone"),
        [
            (
                fleet["fleet"],
                f"{fleet['trucks']:,}",
                *(money(fleet[key], schedule.profit) for key in amounts),
            )
            for fleet in fleets[:SHOWN_FLEETS]
        ],
        note,
    )
