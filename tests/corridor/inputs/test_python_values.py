"""What a program passes as a scenario means what the same plain values mean."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from corridor.errors import InputError
from corridor.loading import load_scenario

HOURS = list(range(24))
HUB = {"name": "A", "km_to_next": 100, "trucks_per_hour": 30}


def road(**keys):
    return {"hubs": [HUB | keys]}


@pytest.mark.parametrize(
    ("given", "plain"),
    [
        (np.int64(30), 30),
        (np.float32(0.5), 0.5),
        (np.arange(24), HOURS),
        (list(np.arange(24)), HOURS),
        (range(24), HOURS),
        (pd.Series(HOURS, dtype="Int64"), HOURS),
        (pd.Series(HOURS).sort_values(ascending=False), HOURS),
        (pd.Series(HOURS, pd.date_range("2024-01-01", periods=24, freq="h")), HOURS),
    ],
)
def test_numbers_of_numpy_and_pandas(given, plain):
    expected = load_scenario(road(trucks_per_hour=plain))
    assert load_scenario(road(trucks_per_hour=given)) == expected
    assert load_scenario(road(), {"hubs.1.trucks_per_hour": given}) == expected


def test_hubs_as_a_frame_in_which_an_empty_cell_is_no_key():
    hubs = [HUB, HUB | {"name": "B", "leave_probability": 0.2}]
    frame, expected = pd.DataFrame(hubs), load_scenario({"hubs": hubs})
    assert load_scenario({"hubs": frame}) == expected
    assert load_scenario({"hubs": [frame.iloc[0], frame.iloc[1]]}) == expected


def test_settings_as_a_series():
    assert load_scenario("e4", pd.Series({"hours": 4, "max_platoon_size": 3})).hours == 4


def test_paths(tmp_path):
    file = tmp_path / "counts.csv"
    file.write_text("hour,trucks\n" + "".join(f"{hour},{hour + 30}\n" for hour in HOURS))
    hub = {"name": "A", "km_to_next": 9, "counts": {"file": file, "column": "trucks"}}
    assert load_scenario({"hubs": [hub]}).hubs[0].trucks_per_hour == tuple(range(30, 54))
    assert load_scenario(Path("e4")) == load_scenario("e4")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((None,), "must be a dictionary"),
        ((b"e4",), "must be a dictionary"),
        (("e4", ["hours=4"]), "settings must be a dictionary"),
        (("e4", {4: 4}), "with text as keys"),
        ((road(trucks_per_hour=np.True_),), "must be a number"),
        ((road(trucks_per_hour=np.zeros((24, 2))),), "must be a number"),
        ((road(trucks_per_hour=pd.NA),), "must be a number"),
    ],
)
def test_a_wrong_type_is_bad_input(arguments, words):
    with pytest.raises(InputError, match=words):
        load_scenario(*arguments)
