"""Figures from totals over all episodes: demand, profit and platoon size by hour, and waits."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from corridor.arrays import Floats, Longs
from corridor.model.model import Model, Queue
from corridor.simulation.accounts.outcome import HourlyTotals, sum_waits
from runners.output.drawing import marks
from runners.output.drawing.chart import WIDE, Chart, Panel, shorten
from runners.output.drawing.palette import INK, MUTED, Look
from runners.studies.report.charts.queues import (
    queue_cells,
    queue_columns,
    queue_title,
    which_queues,
)
from runners.studies.statistics.statistics import Statistics
from runners.studies.store.details import SHOWN_HUBS, shown_queues


class HourlyResults(NamedTuple):
    """One policy's results, summed over its episodes."""

    episodes: int
    hourly: HourlyTotals  # each of shape (hubs, hours)
    waits: Longs  # entry k: how often a truck waited k steps, at any hub


def totals_of(results: Statistics, cell: int) -> dict[str, HourlyResults]:
    totals = {}
    for name, summary in results.summary(cell).items():
        _, by_hub, waits = zip(*results.totals(name, cell), strict=True)
        columns = HourlyTotals(*map(np.array, zip(*by_hub, strict=True)))
        totals[name] = HourlyResults(summary.episodes, columns, sum_waits(waits))
    return totals


def _size_moments(trucks: Longs, platoons: Longs, squared_sizes: Longs) -> tuple[Floats, Floats]:
    """The mean size of the platoons and its standard deviation. NaN where there were none."""
    count = np.where(platoons > 0, platoons, np.nan)
    mean = trucks / count
    return mean, np.sqrt(np.maximum(squared_sizes / count - mean**2, 0))


def demand_chart(model: Model) -> Chart:
    by_hour, queues = model.timeline.by_hour, model.queues
    joining = np.array([by_hour(queue.demand.trucks_per_hour) for queue in queues])
    passing = np.array([by_hour(queue.flow) for queue in queues])
    series = {"joining here": joining, "all that pass the hub": passing}
    if model.scenario.network:
        series = {"starting a trip": joining, "all that enter a road": passing}
    looks = dict(zip(series, (Look(INK, "o"), Look(MUTED, "s", (3, 1.5))), strict=True))
    caption = (
        "The trucks expected in each hour: those that join the corridor at the hub, and all that "
        "pass it, which adds those that stay on from the hub before."
    )
    if model.scenario.network:
        caption = (
            "The trucks expected in each hour of a steady day: those that start their trip on a "
            "road, and all that enter it."
        )
    if model.scoring_days:
        caption += " A log's rates are the means of its fitting days."
    return Chart(
        "demand",
        "Hourly demand",
        caption + _about_hidden_queues(model),
        _panels(model, _with_sums(series), looks, "Trucks per hour"),
        _header(model, "joining_trucks_per_hour", "passing_trucks_per_hour"),
        _rows(model, (), joining, passing),
        looks,
    )


def profit_chart(
    model: Model, totals: Mapping[str, HourlyResults], looks: Mapping[str, Look]
) -> Chart:
    hours = model.timeline.hour_lengths() / model.timeline.steps_per_hour
    series = {name: one.hourly.profit / one.episodes / hours for name, one in totals.items()}
    return Chart(
        "hourly-profit",
        "Hourly profit",
        "The fuel that followers save on the next leg, less the cost of waiting, as a mean over "
        "the episodes." + _about_hidden_queues(model),
        _panels(
            model, _with_sums(series), looks, f"{shorten(model.scenario.currency, 12)} per hour"
        ),
        ("policy", *_header(model, "profit_per_hour")),
        (row for name, profit in series.items() for row in _rows(model, (name,), profit)),
        {name: looks[name] for name in totals},
    )


def size_chart(
    model: Model, totals: Mapping[str, HourlyResults], looks: Mapping[str, Look]
) -> Chart:
    means, deviations = {}, {}
    for name, (_, hourly, _) in totals.items():
        means[name], deviations[name] = _size_moments(*map(_with_sum, hourly[:3]))
    suffix = ": sd" if model.scenario.network else ": deviation"  # a road's title has two names
    return Chart(
        "platoon-size",
        "Hourly platoon size",
        "The mean size of the platoons that left in each hour, then its standard deviation. A "
        "truck that leaves alone is a platoon of one." + _about_hidden_queues(model),
        [
            *_panels(model, means, looks, "Mean size (trucks)", ": mean"),
            *_panels(model, deviations, looks, "Standard deviation (trucks)", suffix),
        ],
        ("policy", *_header(model, "size_mean", "size_sd")),
        (row for name in totals for row in _rows(model, (name,), means[name], deviations[name])),
        {name: looks[name] for name in totals},
    )


def _with_sum(by_queue: np.ndarray) -> np.ndarray:
    """With a last row for all roads together."""
    return np.vstack([by_queue, by_queue.sum(axis=0)])


def _with_sums(series: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: _with_sum(by_queue) for name, by_queue in series.items()}


def _drawn(model: Model) -> list[Queue]:
    """The queues that get a panel. A network needs one more panel for all roads together."""
    most = SHOWN_HUBS - 1 if model.scenario.network else SHOWN_HUBS
    return shown_queues(model)[:most]


def _about_hidden_queues(model: Model) -> str:
    note = which_queues(model, len(_drawn(model)))
    return f"{note} The CSV file has them all." if note else ""


def _panels(
    model: Model,
    series: Mapping[str, Floats],
    looks: Mapping[str, Look],
    y_label: str,
    suffix: str = "",
) -> list[Panel]:
    timeline = model.timeline
    middles = np.arange(timeline.hours) + timeline.hour_lengths() / timeline.steps_per_hour / 2
    titles = {-1: "All roads"} if model.scenario.network else {}
    titles |= {queue.index: queue_title(model, queue, 26 - len(suffix)) for queue in _drawn(model)}
    panels = []
    for hub, title in titles.items():
        lines = [marks.Curve(looks[name], middles, values[hub]) for name, values in series.items()]
        panels.append(Panel(title + suffix, "Time of day", y_label, partial(_draw, model, lines)))
    return panels


def _draw(model: Model, lines: Sequence[marks.Curve], axes: Axes) -> None:
    marks.curves(axes, lines)
    marks.clock_axis(axes, 0, model.timeline.steps / model.timeline.steps_per_hour)
    marks.from_zero(axes)


def _header(model: Model, *columns: str) -> tuple[str, ...]:
    return *queue_columns(model), "hour", "time", *columns


def _rows(model: Model, key: tuple[str, ...], *columns: Floats) -> Iterator[tuple[object, ...]]:
    for queue in model.queues:
        values = np.column_stack([column[queue.index] for column in columns]).tolist()
        for hour, row in enumerate(values):
            yield *key, *queue_cells(model, queue), hour, f"{hour % 24:02}:00", *row


RAREST = 0.005  # the axis ends where no policy makes this share of trucks wait longer


def waits_chart(
    model: Model, totals: Mapping[str, HourlyResults], looks: Mapping[str, Look]
) -> Chart:
    waits = {name: one.waits for name, one in totals.items() if one.waits.any()}
    steps = max(map(len, waits.values()), default=1)
    minutes = np.arange(steps) * model.timeline.step_minutes
    counts = {name: np.pad(one, (0, steps - len(one))) for name, one in waits.items()}
    shares = {name: one / one.sum() for name, one in counts.items()}
    longer = {name: 1 - one.cumsum() / one.sum() for name, one in counts.items()}
    shown = 1 + max((int(np.argmax(one < RAREST)) for one in longer.values()), default=0)
    shown_minutes = minutes[:shown]

    def panel(title: str, series: Mapping[str, np.ndarray], first: int) -> Panel:
        lines = [
            marks.Curve(looks[name], shown_minutes[first:], 100 * one[first:shown])
            for name, one in series.items()
        ]
        draw = partial(_draw_waits, lines, max(shown_minutes[-1], 1))
        return Panel(title, "Wait at one hub (minutes)", "Share of trucks (%)", draw)

    place = "place" if model.scenario.network else "hub"
    return Chart(
        "waits",
        "How long trucks wait",
        f"A truck counts once at each {place} that it passes. The first panel leaves out trucks "
        "that do not wait at all; the second starts from the share that do. Waits that fewer than "
        f"{RAREST:.1%} of trucks exceed are only in the CSV file.",
        [
            panel("Waiting exactly this long", shares, 1),
            panel("Waiting longer than this", longer, 0),
        ],
        ("policy", "wait_minutes", "trucks", "share", "share_waiting_longer"),
        (
            (name, *row)
            for name, one in waits.items()
            for row in zip(minutes, one, shares[name], longer[name], strict=False)
        ),
        {name: looks[name] for name in totals},
        panel_inches=WIDE,
    )


def _draw_waits(lines: Sequence[marks.Curve], longest_minutes: float, axes: Axes) -> None:
    marks.curves(axes, lines)
    axes.set_xlim(-0.02 * longest_minutes, 1.02 * longest_minutes)
    marks.from_zero(axes)
