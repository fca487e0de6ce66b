"""Runs the benchmarks that are named, or all of them, and prints a Markdown table of each."""

import os
import platform
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import (
    coordinating,
    counts,
    days,
    driver,
    dutch_instances,
    engines,
    first_use,
    france,
    information,
    learning,
    locating,
    messages,
    networks,
    planning,
    platoons,
    recursions,
    roads,
    scaling,
    schedules,
    settings,
    sumo_check,
)
from benchmarks.measure import Figure, draw_seconds
from corridor.engine.precompiling import compile_kernels
from corridor.errors import suggest

BENCHMARKS: dict[str, Callable[[], Iterator[Figure]]] = {
    "days": days.figures,
    "planning": planning.figures,
    "engines": engines.speed_figures,
    "memory": engines.memory_figures,
    "driver": driver.fed_figures,
    "cluster": driver.simulated_figures,
    "cluster-short": driver.short_simulated_figures,
    "folder": driver.folder_figures,
    "scaling": scaling.figures,
    "settings": settings.figures,
    "recursions": recursions.figures,
    "schedules": schedules.figures,
    "dutch-instances": dutch_instances.figures,
    "locate": locating.figures,
    "locate-germany": locating.large_figures,
    "locate-tiny": locating.tiny_figures,
    "rests": lambda: schedules.figures(schedules.LAWFUL_CASES),
    "first-use": first_use.figures,
    "routed-cost": first_use.routed_figures,
    "networks": networks.speed_figures,
    "network-profits": networks.profit_figures,
    "routed": networks.routed_figures,
    "network-bounds": networks.bound_figures,
    "saving-bounds": networks.saving_bound_figures,
    "cut-roads": roads.cutting_figures,
    "flows-from-counts": counts.error_figures,
    "flow-ranges": counts.range_figures,
    "next-counts": counts.next_count_figures,
    "wrong-counts": counts.wrong_input_figures,
    "france": france.fit_figures,
    "france-cost": france.cost_figures,
    "large-map": roads.reading_figures,
    "platoon-steps": platoons.step_figures,
    "platoon-costs": platoons.cost_figures,
    "messages": messages.imperfect_figures,
    "forecast": messages.forecast_figures,
    "information": information.figures,
    "learning": learning.figures,
    "coordinator": coordinating.figures,
    "sumo": sumo_check.figures,
}


def main(names: list[str]) -> None:
    for name in set(names) - set(BENCHMARKS):
        sys.exit(f"Unknown benchmark '{name}'. {suggest(name, BENCHMARKS)}")
    compile_kernels()
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next((line.split(": ")[1] for line in lines if "model name" in line), "")
    print(f"{processor or platform.machine()}, {len(os.sched_getaffinity(0))} cores, ", end="")
    print(f"Python {platform.python_version()}. A draw takes {1e3 * draw_seconds():.3f} ms.")
    for name in names or BENCHMARKS:
        print(f"\n| {name} | Measured | Aim |\n|---|---|---|")
        for figure in BENCHMARKS[name]():
            print(f"| {' | '.join(figure)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
