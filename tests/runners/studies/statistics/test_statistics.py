"""Estimates agree with SciPy's, cover the truth, and do not depend on the split into chunks."""

import numpy as np
import pytest
from scipy import stats

import runners
from runners.estimates import Pair, RunningMoments, estimate
from runners.studies.statistics import sums
from runners.studies.store import buffer
from tests.runners.support import SHORT, chunks_of, rows

pytestmark = pytest.mark.usefixtures("_no_report")


def paired(a, b):
    pair = Pair()
    pair.add(np.array(a, float), np.array(b, float))
    return pair


def test_blocks_give_students_interval_also_far_from_zero():
    values, moments = np.random.default_rng(1).normal(1e9, 1, 37), RunningMoments(1)
    for block in np.split(values, [1, 1, 20]):
        moments.add(block[None])
    low, high = stats.ttest_1samp(values - 1e9, 0).confidence_interval()
    assert np.array(moments.estimate(0).ci95) - 1e9 == pytest.approx([low, high], abs=1e-6)


def test_the_interval_of_a_ratio_covers_the_truth_95_times_in_100():
    random, covered = np.random.default_rng(2), 0
    for _ in range(2000):
        common = random.normal(100, 20, 30)
        low, high = paired(0.5 * common + random.normal(30, 5, 30), common).ratio().ci95
        covered += low < 0.8 < high
    assert covered / 2000 == pytest.approx(0.95, abs=0.015)


def test_what_cannot_be_estimated_is_none():
    assert estimate(np.array([3.0])).ci95 is None
    assert paired([], []).difference() is None
    assert paired([1, 2], [0, 0]).ratio() is None
    assert paired([-1, -2], [1, 2]).ratio(reverse=True) is None


def test_the_summary_follows_from_the_rows(tmp_path):
    results = runners.compare(SHORT, "two-hub,centralized", episodes=20, out=tmp_path)
    table = rows(tmp_path).to_pydict()
    by = {name: np.reshape(column, (2, 20, 2)) for name, column in table.items()}
    informed, plain = by["profit"].sum(axis=2)
    summary = results.summary()["two-hub"]
    trucks, platoons, waited = (
        by[name][1].sum() for name in ("trucks", "platoons", "waiting_steps")
    )
    assert results.profits("two-hub") == pytest.approx(plain)
    assert summary.profit.ci95 == pytest.approx(stats.ttest_1samp(plain, 0).confidence_interval())
    assert results.difference("centralized", "two-hub").ci95 == pytest.approx(
        stats.ttest_rel(informed, plain).confidence_interval()
    )
    loss = results.loss_percent("two-hub", "centralized")
    assert loss.mean == pytest.approx(100 * (1 - plain.mean() / informed.mean()))
    assert [hub.name for hub in summary.hubs] == ["Åby", "Bro"]
    assert summary.hubs[1].profit.mean == pytest.approx(by["profit"][1, :, 0].mean())  # B before Å
    assert summary.mean_platoon_size == pytest.approx(trucks / platoons)
    assert summary.follower_share == pytest.approx(1 - platoons / trucks)
    assert summary.mean_wait_minutes == pytest.approx(waited / trucks)
    assert summary.longest_wait_minutes == by["longest_wait_steps"][1].max()
    assert summary.largest_platoon == by["largest_platoon"][1].max()
    assert summary.platoon_messages == by["platoon_messages"][1].sum()
    totals = results.totals("two-hub")
    assert sum(hub.hourly.trucks.sum() for hub in totals) == trucks
    assert sum(hub.waits @ np.arange(len(hub.waits)) for hub in totals) == waited


def test_every_figure_is_the_same_to_the_bit_whatever_the_split_or_store(tmp_path, monkeypatch):
    monkeypatch.setattr(sums, "BLOCK_ROWS", 32)
    monkeypatch.setattr(buffer, "IN_MEMORY_BYTES", 5000)
    found = []
    for size, out in ((100, None), (7, None), (16, tmp_path / "a"), (33, tmp_path / "b")):
        chunks_of(monkeypatch, size)
        found.append(runners.compare(SHORT, "periodic,two-hub", episodes=70, out=out).as_dict())
    assert all(each == found[0] for each in found)
