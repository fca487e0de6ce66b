"""A schedule's report: the answer, the map, the busiest route, the fleets and what changed."""

from pathlib import Path
from typing import Any

from corridor.loading import load_scenario
from corridor.scenario.schema import Scenario
from runners.output.drawing.chart import Chart
from runners.output.maps.road_map import RoadFigures, road_map
from runners.output.pages.blocks import Block, Card, Cards, HtmlTable, Notice, Page, Section
from runners.output.pages.publishing import publish
from runners.scheduling.report_data import ReportData
from runners.scheduling.schedule import money
from runners.scheduling.time_distance import time_distance_chart


def write_report(data: ReportData, folder: Path) -> Path:
    scenario, summary = load_scenario(data["scenario"]), data["summary"]
    header, *methods = data["methods"]
    answer: list[Block] = [*map(Notice, data["notices"]), _cards(summary)]
    changes = _first_rows(data["changes"], summary.get("changed_departures", 0), "changes.csv")
    sections = [
        Section("The answer", [*answer, *data["sentences"], HtmlTable(header, methods)]),
        Section("Changes", changes),
        Section("Left out", _first_rows(data["skipped"], summary["skipped_trips"], "skipped.csv")),
        Section("The map", [_map(scenario, data)] if scenario.network else []),
        Section("The busiest route", [time_distance_chart(data["route"])]),
        Section("Fleets", [_fleets(data["fleets"], summary)]),
    ]
    page = Page("Platoon schedule", scenario.name, [scenario.source, data["facts"]], sections)
    places = [*data["route"]["places"], *(scenario.network.place_names if scenario.network else ())]
    return publish(page, folder, scenario.name, [scenario.currency, *places])


def _cards(summary: dict[str, Any]) -> Cards:
    figures, profit = summary["methods"][summary["method"]], summary["profit"]
    earns = "What platoons save, less the cost of waiting."
    waits = f"A truck waits {figures['mean_wait_minutes']:.1f} minutes on average."
    cards = [
        Card("Profit", money(profit, profit), summary["currency"], earns),
        Card("Following", f"{figures['follower_km_percent']:.0f}", "% of km", waits),
    ]
    if "gap_percent" in summary:
        text = "The most by which this plan can fall short of the best."
        cards.append(Card("Gap", f"{summary['gap_percent']:.2g}", "%", text))
    return Cards(cards)


def _map(scenario: Scenario, data: ReportData) -> Chart:
    roads = {
        (tail, head): RoadFigures(trucks, share) for tail, head, trucks, share in data["roads"]
    }
    return road_map(scenario, roads, data["earnings"], per="")


def _first_rows(rows: list[dict[str, Any]], count: int, file: str) -> list[Block]:
    if not rows:
        return []
    header = [key.replace("_", " ").capitalize() for key in rows[0]]
    cells = [["" if value is None else str(value) for value in row.values()] for row in rows]
    note = f"{file} has all {count:,}." if count > len(rows) else ""
    return [HtmlTable(header, cells, note)]


def _fleets(fleets: list[dict[str, Any]], summary: dict[str, Any]) -> HtmlTable:
    amounts = {"saving": "Saving"}
    if "other_savings" in summary:
        amounts = {"fuel_savings": "Fuel saving", "other_savings": "Other saving"}
    amounts |= {
        "waiting_cost": "Waiting",
        "payment": "Payment",
        "profit": "Profit",
        "profit_alone": "Alone",
    }
    note = (
        f"In {summary['currency']}. A fleet receives a positive payment, and the payments "
        "sum to zero. Alone is the best plan found for the fleet without the others."
    )
    if summary["fleets"] > len(fleets):
        note += f" These {len(fleets)} earn most, and fleets.csv has all {summary['fleets']:,}."
    return HtmlTable(
        ("Fleet", "Trucks", *amounts.values()),
        [
            (
                fleet["fleet"],
                f"{fleet['trucks']:,}",
                *(money(fleet[key], summary["profit"]) for key in amounts),
            )
            for fleet in fleets
        ],
        note,
    )
