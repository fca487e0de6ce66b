"""The planned thresholds: over the day, and by time and w."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from corridor.model.model import Model
from corridor.policies.catalogue import BUILT_IN_POLICIES
from runners.output.drawing import marks
from runners.output.drawing.chart import WIDE, Chart, Panel, shorten
from runners.output.drawing.palette import Look
from runners.studies.report.charts.queues import (
    queue_cells,
    queue_columns,
    queue_title,
    which_queues,
)
from runners.studies.store.details import LONGEST_W_MINUTES, Details, HubThresholds


def threshold_charts(
    model: Model, details: Sequence[Details], looks: Mapping[str, Look]
) -> Iterator[Chart]:
    planned = [one for one in details if one.thresholds]
    if planned:
        yield _over_the_day(model, planned, looks)
    for one in planned:
        if tables := [table for table in one.thresholds if table.ws]:
            yield _by_w(model, one.policy, tables)


def without_thresholds(model: Model, details: Sequence[Details]) -> str:
    """Why these charts leave some policies out."""
    if not any(queue.is_hub for queue in model.queues):
        return "There are no thresholds, because no road leaves a hub."
    is_constant = all(queue.reward.is_constant for queue in model.queues)
    cause = "a reward function" if is_constant else "a benefit that varies by the hour"
    by_reason: dict[str, list[str]] = {}
    for name in (one.policy for one in details if not one.thresholds):
        reason = "decisions are made afresh at each step"
        if name == "periodic":
            reason = "it follows a timetable"
        elif name in BUILT_IN_POLICIES and not BUILT_IN_POLICIES[name].information.announces:
            reason = f"under {cause}, the queues that leave need not be those above a threshold"
        by_reason.setdefault(reason, []).append(name)
    if not by_reason:
        return ""
    groups = (f"{', '.join(names)} ({reason})" for reason, names in by_reason.items())
    return f"There is no table of thresholds for {' or '.join(groups)}."


def _over_the_day(model: Model, planned: Sequence[Details], looks: Mapping[str, Look]) -> Chart:
    timeline, scenario = model.timeline, model.scenario
    panels, rows = [], []
    for tables in zip(*(one.thresholds for one in planned), strict=True):
        queue, lines = model.queues[tables[0].hub], []
        for one, table in zip(planned, tables, strict=True):
            low, high = np.min(table.thresholds, axis=1), np.max(table.thresholds, axis=1)
            at_zero = [row[0] for row in table.thresholds]
            rows += [
                (one.policy, *queue_cells(model, queue), step, timeline.clock(step), *values)
                for step, *values in zip(table.steps, at_zero, low, high, strict=True)
            ]
            held = np.append(np.arange(len(at_zero)), -1)  # the last value lasts to the end
            band = (low[held], high[held]) if table.ws or (low < high).any() else None
            edges = _edges(model, table)
            lines.append(marks.Curve(looks[one.policy], edges, np.take(at_zero, held), band))
        title = queue_title(model, queue, 28)
        panels.append(Panel(title, "Time of day", "Threshold (trucks)", partial(_steps, lines)))
    caption = "A hub releases its queue when it holds this many trucks."
    if any(table.ws for one in planned for table in one.thresholds):
        caption += (
            " Where the threshold depends on w, the time since trucks last came from upstream, the "
            f"line is for w = 0 and the shading is its range up to {LONGEST_W_MINUTES} min."
        )
    if any(
        len(table.thresholds[0]) > 1 and not table.ws for one in planned for table in one.thresholds
    ):
        caption += (
            " Where it depends on how far the waiting trucks go on, the line is for the lowest "
            "stake and the shading reaches to the highest."
        )
    if scenario.max_platoon_size:
        caption += f" Full platoons of {scenario.max_platoon_size} always leave."
    if scenario.max_wait_minutes is not None:
        caption += f" It also releases when a truck has waited {scenario.max_wait_minutes:g} min."
    if len(steps := planned[0].thresholds[0].steps) > 1 and steps[1] > 1:
        minutes = steps[1] * timeline.step_minutes
        caption += f" Drawn every {minutes:.3g} min; corridor thresholds prints every step."
    ranges = ("lowest", "highest") if scenario.network else ("lowest_over_w", "highest_over_w")
    if timeline.hours > 24:
        caption += " The first day is shown."
    return Chart(
        "thresholds",
        "Thresholds over the day",
        caption + which_queues(model, len(panels)),
        panels,
        ("policy", *queue_columns(model), "step", "time", "threshold", *ranges),
        rows,
        {one.policy: looks[one.policy] for one in planned},
    )


def _edges(model: Model, table: HubThresholds) -> list[float]:
    """The hours at which the stored steps begin, and the end of the first day."""
    steps, per_hour = model.timeline.steps, model.timeline.steps_per_hour
    return [*(step / per_hour for step in table.steps), min(24, steps / per_hour)]


def _steps(lines: Sequence[marks.Curve], axes: Axes) -> None:
    marks.curves(axes, lines, stepped=True)
    marks.clock_axis(axes, 0, np.max(lines[0].x))
    marks.from_zero(axes, whole=True)


def _by_w(model: Model, policy: str, tables: Sequence[HubThresholds]) -> Chart:
    queues, clock = model.queues, model.timeline.clock
    without_w = "The first hub has no w."
    if model.scenario.network:
        without_w = "Where roads merge, w is counted on the one that brings most trucks."
    # Only built-in policies plan by w, so the policy's name is safe in a file name.
    return Chart(
        f"{policy}-thresholds",
        f"Thresholds of {shorten(policy, 24)} by time and w",
        "w is the time since trucks last came from the hub before. Just after a platoon, the next "
        "is some way off and waiting pays less; as w grows, one becomes due. A thin streak comes "
        "from a change of threshold upstream, one travel time earlier. " + without_w,
        [
            Panel(
                queue_title(model, queues[table.hub], 34),
                "Time of day",
                "w (minutes)",
                partial(_heat, model, table),
            )
            for table in tables
        ],
        (*queue_columns(model), "step", "time", "w", "threshold"),
        (
            (*queue_cells(model, queues[table.hub]), step, time, w, threshold)
            for table in tables
            for step, time, row in zip(
                table.steps, map(clock, table.steps), table.thresholds, strict=True
            )
            for w, threshold in zip(table.ws, row, strict=True)
        ),
        panel_inches=WIDE,
    )


def _heat(model: Model, table: HubThresholds, axes: Axes) -> None:
    values, end = np.transpose(table.thresholds), _edges(model, table)[-1]
    low, high = int(values.min()), int(values.max())
    gap = table.ws[1] if len(table.ws) > 1 else 1
    image = axes.imshow(
        values,
        matplotlib.colormaps["viridis"].resampled(max(2, high - low + 1)),
        vmin=low - 0.5,
        vmax=max(high, low + 1) + 0.5,
        extent=(0, end, 0, (table.ws[-1] + gap) * model.timeline.step_minutes),
        origin="lower",
        aspect="auto",
        interpolation="none",
    )
    marks.clock_axis(axes, 0, end)
    marks.colour_bar(axes, image, "Threshold (trucks)", whole=True)
