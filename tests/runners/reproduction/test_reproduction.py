"""`corridor reproduce`, on a short corridor and coarser sweeps in place of the paper's."""

import json

import numpy as np
import pytest

import runners
from runners.cli import main
from runners.estimates import Estimate
from runners.output.drawing import canvas as drawing
from runners.reproduction import studies
from runners.reproduction.claims import Check, Claim
from runners.reproduction.sizes import release_sizes
from tests.runners.studies.report.pages import corridor, read_csv


@pytest.fixture
def reproduce(monkeypatch, tmp_path):
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    monkeypatch.setattr(studies, "SCENARIO", corridor(demand_scale=0.3, hours=4))
    monkeypatch.setitem(studies.VARIED, "leave-probability", {"leave_probability": "0.2,0.8"})
    monkeypatch.setitem(studies.VARIED, "travel-time", {"travel_time_sd_minutes": "0,10"})
    monkeypatch.setitem(studies.VARIED, "demand", {"demand_scale": "1"})
    return lambda *more: main(["reproduce", "--out", str(tmp_path), "--engine", "local", *more])


@pytest.mark.parametrize(
    ("interval", "below", "verdict"),
    [
        ((7.0, 7.9), 8, "holds"),
        ((7.0, 8.1), 8, "unsettled"),
        ((8.1, 9.0), 8, "does not hold"),
        ((0.1, 9.0), None, "holds"),
        ((0.0, 0.0), None, "does not hold"),
        (None, 8, "unsettled"),
    ],
)
def test_a_claim_is_as_good_as_its_weakest_interval(interval, below, verdict):
    check = Check("doubtful", Estimate(np.mean(interval or 1), interval, 9), below=below)
    assert Claim("", [Check("sure", Estimate(0.02, (0.01, 0.03), 9)), check]).verdict == verdict


def test_verdicts_come_from_the_stored_results(reproduce, tmp_path, capsys):
    assert reproduce("--episodes", "30", "--json") == 0
    claims = json.loads(capsys.readouterr().out)["claims"]
    # On so quiet a road, schedules are worth far more than the paper's 8%.
    (claim,) = (one for one in claims if "8%" in one["claim"])
    loss = runners.open_results(tmp_path / "leave-probability").loss_percent(
        "single-hub", "centralized", 1
    )
    assert claim["verdict"] == "does not hold"
    assert claim["checks"][0]["ci95"] == pytest.approx(loss.ci95)
    assert claims[0]["checks"][2]["verdict"] == "holds"
    assert len(read_csv(tmp_path / "claims.csv")) == sum(len(one["checks"]) for one in claims)


def test_it_resumes_and_its_page_can_be_rebuilt(reproduce, tmp_path, capsys, monkeypatch):
    assert reproduce("--episodes", "2") == 0
    first = capsys.readouterr().out
    assert "no independent confirmation" in " ".join(first.split())
    next((tmp_path / "travel-time" / "episodes").iterdir()).unlink()
    assert main(["report", str(tmp_path)]) == 2
    assert reproduce("--episodes", "2", "--seed", "1") == 2
    assert reproduce("--episodes", "2") == 0
    out, err = capsys.readouterr()
    assert out == first
    assert "14 of 16 episodes are done" in err

    monkeypatch.setattr(drawing, "draw", lambda *_: drawing.Drawing(b"", b"", []))
    assert main(["report", str(tmp_path)]) == 0
    assert "no independent confirmation" in (tmp_path / "report.html").read_text("utf-8")
    assert len(list((tmp_path / "figures").glob("*.csv"))) == 6


def test_a_folder_of_other_work_is_left_alone(reproduce, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    assert reproduce() == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_release_sizes_agree_with_the_hourly_totals():
    results = runners.run(corridor(), "centralized", episodes=6)
    trucks, platoons, squares = np.hstack([hub.hourly[:3] for hub in results.totals("centralized")])
    sizes = release_sizes(results, "centralized")
    assert sizes.mean.mean() == pytest.approx(trucks.sum() / platoons.sum())
    within_hours = (squares - trucks**2 / platoons).sum() / platoons.sum()
    assert sizes.deviation.mean() == pytest.approx(within_hours**0.5)
