"""The map of one cell's results."""

from runners.report.drawing.chart import Chart, shorten
from runners.report.maps.road_map import RoadFigures, road_map
from runners.sentences.amounts import per_episode
from runners.statistics.rankings import leader
from runners.statistics.statistics import Statistics


def results_map(results: Statistics, cell: int) -> Chart:
    """Under the policy of the first card."""
    summary, scenario = leader(results, cell), results.manifest.cell_scenario(cell)
    roads = {
        (road.name, str(leg.to)): RoadFigures(road.trucks_per_episode, road.follower_share)
        for road, leg in zip(summary.roads, scenario.legs, strict=True)
    }
    earnings = {place.name: place.profit.mean for place in summary.hubs}
    title = f"Where platooning pays, under {shorten(summary.name, 30)}"
    return road_map(scenario, roads, earnings, per=per_episode(scenario), title=title)
