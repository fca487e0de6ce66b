"""Small studies, and their pages before anything is drawn."""

import csv

import runners
from runners.output.drawing.chart import Chart
from runners.output.pages.blocks import Cards
from runners.studies.report.writing import report_page
from runners.studies.store.details import read_details


def corridor(hubs=2, **keys):
    roads = [{"name": f"H{hub}", "km_to_next": 40, "trucks_per_hour": 30} for hub in range(hubs)]
    return {"name": "Test road", "hours": 2, "fitting_episodes": 5, "hubs": roads} | keys


def page_of(folder):
    results = runners.open_results(folder)
    return report_page(results, read_details(folder, results.policies))


def blocks(page, kind):
    return [one for section in page.sections for one in section.blocks if isinstance(one, kind)]


def charts(page):
    return {chart.name: chart for chart in blocks(page, Chart)}


def cards(page):
    return {card.title: card for card in blocks(page, Cards)[0].cards}


def records(chart):
    return [dict(zip(chart.header, row, strict=True)) for row in chart.rows]


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
