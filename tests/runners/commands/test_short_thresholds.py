"""`corridor thresholds --short` says all that the long form does."""

import csv
import io

import pytest

import runners
from runners.studies.execution.threshold_rows import only_changes
from tests.runners.support import SHORT, command, short_file, small_network


@pytest.mark.parametrize("policy", ["immediate", "periodic", "two-hub", "cooperative"])
@pytest.mark.parametrize("scenario", [SHORT, small_network()], ids=["corridor", "network"])
def test_every_threshold_can_be_read_from_it(scenario, policy):
    rows = runners.thresholds(scenario, policy)
    short = list(only_changes(rows))
    for row in rows:
        own = [one for one in short if (one.hub, one[5:7]) == (row.hub, row[5:7])]
        latest = max(one.step for one in own if one.step <= row.step)
        by_w = [one for one in own if one.step == latest and (one.w or 0) <= (row.w or 0)]
        assert by_w[-1].threshold == row.threshold
    assert len(short) < len(rows)


def test_a_threshold_that_never_changes_takes_one_row(tmp_path, capsys):
    ended = command(capsys, "thresholds", short_file(tmp_path), "--policy", "immediate", "--short")
    assert list(csv.reader(io.StringIO(ended.out))) == [
        ["hub", "step", "time", "w", "threshold"],
        *([hub, "0", "00:00", "", "1"] for hub in ("Åby", "Bro")),
    ]
