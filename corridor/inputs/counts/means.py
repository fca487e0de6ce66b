"""Average the counts of each interval of the day, and add them up into hours."""

import numpy as np

from corridor.inputs.cells.clocks import DAY_SECONDS, HOUR_SECONDS, clock_text
from corridor.inputs.cells.dates import iso
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.table import Floats, Longs, Mask, firsts, groups
from corridor.inputs.times.rows import Rows
from corridor.phrases import counted, listed


def hourly_means(
    rows: Rows, counts: Floats, series: Longs, sample: Longs, interval: int, options: CountOptions
) -> Floats:
    """Mean trucks in each hour, added over the series. `counts` is NaN where one is missing.

    Each interval is averaged over the days that have it, so a missing quarter of an hour neither
    counts as zero nor gives more weight to its neighbours.
    """
    per_hour, all_series = HOUR_SECONDS // interval, int(series.max()) + 1
    has = ~np.isnan(counts)
    widths = rows.length[has] // interval  # A longer count is spread evenly over its intervals.
    shape, size = (all_series, 24, per_hour), all_series * 24 * per_hour
    rows.account.check_size(cells=max(size, int(widths.sum())))
    first = (series * 24 * per_hour + rows.second // interval)[has]
    slot = np.repeat(first - widths.cumsum() + widths, widths) + np.arange(widths.sum())
    sample = groups((series[has], sample[has]), len(widths))
    samples = np.bincount(slot, np.repeat(firsts(sample), widths), size).reshape(shape)
    totals = np.bincount(slot, np.repeat(counts[has] / widths, widths), size).reshape(shape)
    covered = (samples > 0).sum(axis=2)
    means = (totals / np.maximum(samples, 1)).sum(axis=2) * per_hour / np.maximum(covered, 1)
    if (empty := (covered == 0).any(axis=0)).any():
        _check_empty_hours(empty, (covered > 0)[series], rows, options)
    if (partial := (covered < per_hour).any(axis=0) & ~empty).any():
        rows.account.warn(
            f"Part of each hour in {_hour_ranges(partial)} has no count; it is scaled up."
        )
    days = len(np.unique(rows.day))
    absent = (days * all_series * DAY_SECONDS - int(rows.length.sum())) // interval
    if absent > 0 and not empty.any() and not options.mean_over:
        say = rows.account.warn if absent > len(rows) / 4 else rows.account.note
        say(f"Gaps: no row for {counted(absent, 'interval')} of these days; missing is not zero.")
    _warn_of_zero_days(rows, np.nan_to_num(counts), has, options)
    return np.where(empty, options.fill or 0, means.sum(axis=0))


def _check_empty_hours(empty: Mask, covers: Mask, rows: Rows, options: CountOptions) -> None:
    account, hours = rows.account, f"{_hour_ranges(empty)} ({counted(int(empty.sum()), 'hour')})"
    if (partly := empty & covers.any(axis=0)).any():
        best = rows.index[[covers.sum(axis=1).argmax()]]
        choices = [options.choice(rows.table.column(name).take(best)) for name in options.sum_over]
        problem = f"some of the series that are added up have no count in {_hour_ranges(partly)}."
        hint = f"Choose those that have, as in {' and '.join(choices)}." if choices else ""
        raise account.refusal(f"{problem} {hint or 'Mend the rows of these hours.'}")
    if options.fill is None:
        raise account.refusal(
            f"no row with a count covers {hours}. Give the trucks per hour to assume there, "
            f"as in {options.spell('fill', 0)}."
        )
    account.warn(f"No count covers {hours}; filled with {options.fill:g} trucks per hour.")


def _hour_ranges(hours: Mask) -> str:
    """'00:00-07:00 and 19:00-24:00'."""
    edges = np.flatnonzero(np.diff(hours, prepend=False, append=False)) * HOUR_SECONDS
    return " and ".join(f"{clock_text(a)}-{clock_text(b)}" for a, b in edges.reshape(-1, 2))


def _warn_of_zero_days(rows: Rows, counts: Floats, has: Mask, options: CountOptions) -> None:
    """A counter that is out of order often reports zeros, with no flag."""
    day = groups([rows.day], len(rows))
    totals, sizes = np.bincount(day, counts), np.bincount(day, has)
    is_zero = (totals == 0) & (sizes >= max(sizes.max() / 2, 1))
    if not totals.any():
        rows.account.warn("Every count is zero.")
    elif is_zero.any() and np.median(totals[totals > 0]) >= 50:
        which = counted(int(is_zero.sum()), "day")
        if rows.order and rows.order_is_known:
            which = listed(map(iso, np.unique(rows.day)[is_zero]), quote=False)
        rows.account.warn(
            f"Every count is zero on {which}, and these zeros are in the means. If the counter "
            f"was out of order, choose the other days with {options.spell('days', 'FIRST..LAST')}."
        )
