"""What results say of flows that were estimated from counts, whose error no interval shows."""

import statistics

from corridor.phrases import counted
from corridor.scenario.network import FEW_COUNTED_PERCENT
from corridor.scenario.schema import Scenario
from corridor.scenario.settings import describe
from runners.output.amounts import money_unit, three_digits
from runners.studies.statistics.rankings import leader
from runners.studies.statistics.statistics import Statistics

SAMPLE_KEY = "network.flow_sample"
ENOUGH_SAMPLES = 10


def about_estimated_flows(
    scenario: Scenario, *, varies_samples: bool = False, command: str = "sweep SCENARIO"
) -> str:
    """Empty unless the flows come from counts. With few counts, it says how to get a range."""
    if not (fit := scenario.network and scenario.network.estimated):
        return ""
    text = (
        f"The flows are estimated from {counted(fit.counts, 'count')} and a mean trip of "
        f"{fit.mean_trip_km:,.1f} km, and miss the counts by {fit.error_percent:g}%. The intervals "
        "do not include the error of that estimate."
    )
    if varies_samples or (fit.counted_percent >= FEW_COUNTED_PERCENT and not fit.estimator):
        return text
    if fit.flow_sample:
        text += f" These are the flows of sample {fit.flow_sample}, and not the best estimate."
    first = "remove the key estimator and " if fit.estimator == "entropy" else ""
    return (
        f"{text} Of the truck-km, {fit.counted_percent:.0f}% are on counted roads, and ± covers "
        f"only chance. To try other flows that meet the same counts, {first}run this with your "
        f"other options: corridor {command} --vary {SAMPLE_KEY}=1:{ENOUGH_SAMPLES}:1 --out DIR"
    )


def about_flows_of_cell(results: Statistics, cell: int = 0) -> str:
    manifest, command = results.manifest, "sweep SCENARIO"
    if not manifest.policy_fingerprints:  # The file of a user's own policy is not known here.
        command += f" --policies {','.join(manifest.policies)}"
    return about_estimated_flows(
        manifest.cell_scenario(cell), varies_samples=SAMPLE_KEY in manifest.axes, command=command
    )


def range_over_samples(results: Statistics) -> str:
    """In a finished sweep over samples of the flows, the range of the leading policy's profit."""
    axes = results.manifest.axes
    if len(axes.get(SAMPLE_KEY, ())) < 2 or results.finished_share < 1:
        return ""
    others = {key: values[0] for key, values in axes.items() if key != SAMPLE_KEY}
    cells = [results.cells.index(others | {SAMPLE_KEY: sample}) for sample in axes[SAMPLE_KEY]]
    policy = leader(results, cells[0]).name
    profits = [results.summary(cell)[policy].profit.mean for cell in cells]
    conditions = f"{policy} and {describe(others)}" if others else policy
    text = (
        f"Over {len(cells):,} sets of flows that meet the same counts, the profit under "
        f"{conditions} ranges from {three_digits(min(profits))} to {three_digits(max(profits))} "
        f"{money_unit(results.manifest.cell_scenario(cells[0]))}, with a median of "
        f"{three_digits(statistics.median(profits))}. The true profit may lie outside that range, "
        "which takes the counts and mean_trip_km to be right."
    )
    if len(cells) < ENOUGH_SAMPLES:
        text += f" Fewer than {ENOUGH_SAMPLES} samples tend to give too narrow a range."
    return text
