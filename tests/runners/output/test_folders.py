"""A folder keeps one kind of result, and an answer in it is replaced whole."""

import itertools
import json
import os
import shutil
import tomllib

import pytest

import runners
from runners.cli import main
from runners.locating.folder import open_journal
from runners.output import folder_kinds
from runners.output.drawing import canvas
from runners.output.folder_kinds import kind_of
from runners.reproduction import studies
from tests.runners.support import SHORT, command, short_file, small_network

KINDS = ("study", "search", "schedule", "reproduction", "check")
TRIPS = "truck,start,origin,destination\n1,00:10,Åby,Bro\n2,00:12,Åby,Bro\n"


@pytest.fixture(scope="module", params=["with reports", "without reports"])
def made(request, tmp_path_factory):
    """A function that runs each kind's command, and a folder with a result of each kind."""
    root = tmp_path_factory.mktemp("kinds")
    scenario, trips = short_file(root), root / "trips.csv"
    trips.write_text(TRIPS, encoding="utf-8")
    quick = ["--engine", "local", "--episodes", 2]
    arguments = {
        "study": ["run", scenario, "--policy", "immediate", *quick],
        "search": ["locate", scenario, "--hubs", 1, "--search-days", 1, *quick],
        "schedule": ["schedule", scenario, "--trips", trips, "--method", "immediate"],
        "reproduction": ["reproduce", *quick],
        "check": ["check", scenario],
    }

    def write(kind, out):
        return main([*map(str, arguments[kind]), "--out", str(out)])

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CORRIDOR_REPORT", "1" if request.param == "with reports" else "0")
        patch.setattr(canvas, "draw", lambda *_: canvas.Drawing(b"", b"", []))
        patch.setattr(studies, "SCENARIO", SHORT)
        patch.setitem(studies.VARIED, "leave-probability", {"leave_probability": "0.2,0.8"})
        patch.setitem(studies.VARIED, "travel-time", {"travel_time_sd_minutes": "0,10"})
        patch.setitem(studies.VARIED, "demand", {"demand_scale": "1"})
        for kind in KINDS:
            assert write(kind, root / kind) == 0
        assert (root / "study" / "report.html").exists() == (request.param == "with reports")
        yield write, root


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("first", "second"), list(itertools.product(KINDS, repeat=2)))
def test_only_a_check_shares_a_folder_with_another_kind(made, first, second, tmp_path, capsys):
    write, root = made
    out = shutil.copytree(root / first, tmp_path / "out")
    before = contents(out)
    status = write(second, out)
    if first == second:
        assert status == 0
    elif "check" in (first, second):
        assert status == 0
        assert before.items() <= contents(out).items()
        assert {kind_of(out).name, "check"} == {first, second}
    else:
        assert (status, contents(out)) == (2, before)
        assert f"holds a {first}" in capsys.readouterr().err


@pytest.mark.parametrize("name", KINDS)
def test_a_kind_lists_every_file_that_its_command_writes(made, name):
    kind, folder = getattr(folder_kinds, name.upper()), made[1] / name
    known = {".lock", *kind.files, *kind.yielding_files, *studies.VARIED}
    for path in contents(folder):
        relative = path.relative_to(folder)
        assert relative.as_posix() in known or relative.parts[0] in known


def test_two_kinds_that_an_earlier_release_let_into_one_folder_go_on(made, tmp_path, capsys):
    write, root = made
    for kind in ("schedule", "study"):
        shutil.copytree(root / kind, tmp_path, dirs_exist_ok=True)
    assert (write("study", tmp_path), write("schedule", tmp_path)) == (0, 0)
    assert "also holds a schedule" in capsys.readouterr().err
    assert runners.open_results(tmp_path).finished_share == 1


def test_a_users_file_with_a_markers_name_is_not_taken_for_a_result(made, tmp_path):
    write, root = made
    for name in ("schedule.json", "search.json"):
        (tmp_path / name).write_text("{}")
    shutil.copytree(root / "study", tmp_path / "hourly")
    assert write("study", tmp_path) == 0
    assert kind_of(tmp_path).name == "study"


def test_report_says_why_a_check_has_none(made, capsys):
    assert "only the page of a check" in command(capsys, "report", made[1] / "check").err


class Killed(BaseException):
    pass


def kill_after(patch, changes):
    """Let so many renames and removals happen and then no more, as if the process had died."""
    counter = itertools.count()

    def dying(change):
        def changed(*arguments, **keywords):
            if next(counter) >= changes:
                raise Killed
            return change(*arguments, **keywords)

        return changed

    for name in ("replace", "rename", "unlink", "rmdir"):
        patch.setattr(os, name, dying(getattr(os, name)))


def answers_in(folder):
    """The hubs according to each file that names them."""
    features = json.loads((folder / "hubs.geojson").read_bytes())["features"]
    places = [feature["properties"] for feature in features]
    return {
        tuple(json.loads((folder / "locate.json").read_bytes())["hubs"]),
        tuple(tomllib.loads((folder / "chosen.toml").read_text("utf-8"))["network"]["hubs"]),
        tuple(open_journal(folder).answer["steps"][-1]["hubs"]),
        tuple(place["name"] for place in places if place["chosen"]),
    }


@pytest.mark.usefixtures("_no_report")
def test_a_search_that_is_killed_at_any_point_leaves_one_answer(tmp_path, monkeypatch):
    names = ("A", "B", "C", "D; east", "Ö")
    places = [{"name": name, "lon": at / 4, "lat": 50} for at, name in enumerate(names)]
    scenario = small_network({"places": places, "hubs": ["A", "B"]})

    def locate(hubs, out):
        quick = {"policy": "single-hub", "episodes": 2, "search_days": 1}
        return tuple(runners.locate(scenario, hubs, out=out, **quick).hubs)

    new, old = locate(2, tmp_path / "first"), locate(1, tmp_path / "first")
    seen = set()
    for changes in itertools.count():
        out = shutil.copytree(tmp_path / "first", tmp_path / str(changes))
        with monkeypatch.context() as patch:
            kill_after(patch, changes)
            try:
                locate(2, out)
                break
            except Killed:
                pass
        if (out / "locate.json").exists():
            (answer,) = answers_in(out)
            seen.add(answer)
        else:
            seen.add("on its way")
        assert locate(2, out) == new
        assert answers_in(out) == {new}
        assert [path.name for path in out.glob(".*") if path.name != ".lock"] == []
    assert seen == {old, "on its way", new}
