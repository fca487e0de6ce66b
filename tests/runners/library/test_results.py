"""What the functions take, and the forms in which a program gets its results."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest

import runners
from tests.runners.support import SHORT, rows

pytestmark = pytest.mark.usefixtures("_no_report")

POLICIES = ["immediate", "periodic"]


def sweep(**options):
    return runners.sweep(SHORT, {"demand_scale": [1, 2]}, POLICIES, **({"episodes": 3} | options))


def test_the_table_has_the_rows_of_the_folder(tmp_path):
    kept, results = sweep(out=tmp_path), sweep()
    table = results.to_arrow()
    assert table.equals(kept.to_arrow())
    assert table.sort_by([(name, "ascending") for name in table.column_names[:4]]) == rows(tmp_path)
    profits = table.to_pandas().groupby(["cell", "policy", "episode"]).profit.sum()
    assert profits[1, "periodic"].tolist() == pytest.approx(results.profits("periodic", 1))


@pytest.mark.parametrize("is_kept", [False, True])
def test_results_can_be_pickled(is_kept, tmp_path):
    results = sweep(out=tmp_path if is_kept else None)
    expected = results.as_dict()
    copy = pickle.loads(pickle.dumps(results))
    assert copy.as_dict() == expected
    assert copy.to_arrow().equals(results.to_arrow())


def test_a_notebook_gets_the_commands_figures_and_no_markup_from_names():
    results = runners.compare(SHORT | {"name": "<b>"}, POLICIES, episodes=3)
    page = results._repr_html_()
    row = next(line for line in page.splitlines() if ">periodic</td>" in line)
    printed = next(line for line in str(results).splitlines() if line.startswith("periodic"))
    assert re.sub("<.*?>", " ", row).split() == printed.split()
    assert "&lt;b&gt;" in page


def test_numpy_and_pandas_values_as_arguments():
    results = runners.sweep(
        SHORT,
        {"demand_scale": pd.Series([1, 2])},
        np.array(POLICIES),
        episodes=np.int64(3),
        seed=np.uint8(0),
        window=np.int32(7),
    )
    assert results.as_dict() == sweep().as_dict()


@pytest.mark.parametrize(
    "call",
    [
        lambda: sweep(out=5),
        lambda: sweep(engine=["local"]),
        lambda: sweep(engine="tasks", address=6379),
        lambda: sweep(settings="hours=4"),
        lambda: runners.sweep(SHORT, np.array([1, 2])),
        lambda: runners.sweep(SHORT, {1: [1, 2]}),
        lambda: runners.run(SHORT, None),
        lambda: runners.run(SHORT, POLICIES),
        lambda: runners.open_results(None),
    ],
)
def test_a_wrong_type_is_bad_input(call):
    with pytest.raises(runners.InputError):
        call()
