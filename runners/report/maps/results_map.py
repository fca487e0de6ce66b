"""The map of one cell's results."""

from runners.report.drawing.chart import Chart, shorten
from runners.report.maps.road_map import RoadFigures, road_map
from runners.statistics.places import past_other_places, ranked_hubs
from runners.statistics.sentences import decimals_for, leader, per_episode
from runners.statistics.statistics import Statistics


def results_map(results: Statistics, cell: int) -> Chart:
    """Under the policy of the first card."""
    summary, scenario = leader(results, cell), results.manifest.cell_scenario(cell)
    roads = {
        (road.name, str(leg.to)): RoadFigures(road.trucks_per_episode, road.follower_share)
        for road, leg in zip(summary.roads, scenario.legs, strict=True)
    }
    caption, per = "", per_episode(scenario)
    if rest := past_other_places(scenario, summary):
        caption = (
            "A place that is no hub has no circle, though platoons earn "
            f"{rest:,.{decimals_for(abs(rest))}f} {scenario.currency} {per} on the roads from "
            "such places."
        )
    earnings = {hub.name: hub.profit.mean for hub in ranked_hubs(scenario, summary)}
    title = f"Where platooning pays, under {shorten(summary.name, 30)}"
    return road_map(scenario, roads, earnings, per=per, title=title, caption=caption)
