import inspect
import json
from pathlib import Path

import pytest

from corridor.inputs.counts.options import CountOptions
from runners.cli import main
from runners.commands.counts import counts
from tests.corridor.inputs.samples import PROFILE, table

AGENCIES = Path(__file__).parents[4] / "shared" / "counts"
EXPECTED = AGENCIES / "expected.json"
needs_agencies = pytest.mark.skipif(not EXPECTED.exists(), reason="the agencies' files are absent")


@pytest.fixture
def file(tmp_path):
    rows = table("lane,hour,trucks", lambda t, n: f"1,{t.hour},{n}\n2,{t.hour},1", days=1)
    (path := tmp_path / "lanes.csv").write_text(rows)
    return str(path)


@needs_agencies
@pytest.mark.parametrize("case", json.loads(EXPECTED.read_text()) if EXPECTED.exists() else [None])
def test_agencies_files_give_the_known_means(case, capsys):
    assert main(["counts", str(AGENCIES / case["file"]), *case["options"], "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["trucks_per_hour"] == pytest.approx(case["trucks_per_hour"], abs=0.0051)
    assert "Warning" not in err


@needs_agencies
@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("norway_helsfyr.csv", ["Trafikkmengde"], "'Felt' holds"),
        ("ontario_hwy401_westbound.csv", ["Multi"], "'Station ID' holds"),
        ("dft_m90.csv", ["all_hgvs", "--where", "direction_of_travel=N"], "'count_point_id' holds"),
        (
            "dft_m90.csv",
            ["all_hgvs", "--where", "direction_of_travel=N", "--where", "count_point_id=706"],
            "--fill",
        ),
    ],
)
def test_the_traps_in_agencies_files_are_refused(name, options, expected, capsys):
    assert main(["counts", str(AGENCIES / name), "--column", *options]) == 2
    assert expected in capsys.readouterr().err


def test_the_profile_goes_to_output_and_the_account_to_errors(file, capsys):
    assert main(["counts", file, "--column", "trucks", "--where", "lane=1"]) == 0
    out, err = capsys.readouterr()
    assert [float(line.split()[1]) for line in out.splitlines()[1:25]] == list(PROFILE)
    assert "Rows: 24 used, 24 left out (24 by the filter)." in err


def test_a_repeated_key_means_any_of_its_values(file, capsys):
    lanes = ["--where", "lane=1", "--where", "Lane=2", "--sum-over", "lane"]
    assert main(["counts", file, *lanes, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"trucks_per_hour": [n + 1 for n in PROFILE]}


@pytest.mark.parametrize(("name", "value"), [(">=12m", "y"), ("=a", "=b"), ("length", ">=12m")])
def test_both_sides_of_a_filter_may_hold_an_equals_sign(tmp_path, capsys, name, value):
    rows = table(f"{name},hour,trucks", lambda t, n: f"{value},{t.hour},{n}\nno,{t.hour},1", days=1)
    (path := tmp_path / "a.csv").write_text(rows)
    assert main(["counts", str(path), "--where", f"{name}={value}", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"trucks_per_hour": list(PROFILE)}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--where", "lane"], "needs a column and a value"),
        (["--fill", "nan"], "--fill cannot be 'nan'"),
        (["--time-label", "middle"], "--time-label cannot be 'middle'"),
        ([], "--sum-over lane"),
    ],
)
def test_bad_options_get_one_message(file, options, expected, capsys):
    assert main(["counts", file, *options]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert expected in err


def test_the_flags_are_the_keys_of_a_scenario():
    assert set(inspect.signature(counts).parameters) == {*CountOptions.model_fields, "as_json"}
