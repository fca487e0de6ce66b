"""What results say of flows from few counts, and of the range over their samples."""

import pytest

import runners
from runners.output.amounts import three_digits
from tests.released.few_counts import SCENARIO

SAMPLES = "--vary network.flow_sample=1:10:1 --out DIR"


def said(result):
    return " ".join(str(result).split())


def test_a_result_from_few_counts_gives_the_command_for_the_range():
    results = runners.run(SCENARIO, "immediate", episodes=2)
    assert "± covers only chance" in said(results)
    assert f"corridor sweep SCENARIO --policies immediate {SAMPLES}" in said(results)


def test_a_sweep_over_samples_states_their_range():
    results = runners.sweep(SCENARIO, {"network.flow_sample": "1:3:1"}, "immediate", episodes=2)
    low, middle, high = sorted(results.profits("immediate", cell).mean() for cell in range(3))
    assert low < high
    assert f"ranges from {three_digits(low)} to {three_digits(high)} SEK" in said(results)
    assert f"with a median of {three_digits(middle)}." in said(results)
    assert SAMPLES not in said(results)


@pytest.mark.parametrize("vary", [None, {"network.flow_sample": [1, 2]}])
def test_a_choice_of_hubs_gives_the_command_unless_it_is_made_across_samples(vary):
    found = runners.locate(SCENARIO, 1, policy="single-hub", search_days=2, episodes=2, vary=vary)
    assert (f"corridor locate SCENARIO --hubs 1 {SAMPLES}" in said(found)) == (vary is None)
