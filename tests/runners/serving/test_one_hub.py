"""`corridor serve` without peers: its lines, its clock and its journal."""

import json
import os
import random
import stat
from datetime import UTC, datetime

import pytest

import runners
from corridor.locks import file_lock
from runners.serving import journal, serving
from runners.serving.clock import HubClock
from tests.runners.serving.support import Gate, clock, of_kind
from tests.runners.support import SHORT

STATUS = {"status": True}


@pytest.fixture
def gate(tmp_path, capsys, monkeypatch):
    return Gate(tmp_path, capsys, monkeypatch)


def traffic(minutes):
    draw, lines = random.Random(0), []
    for minute in range(minutes):
        lines += [{"arrive": f"{minute}-{one}"} for one in range(draw.choice([0, 0, 1, 1, 2]))]
        if draw.random() < 0.2:
            lines.append({"hear": {"from": "Åby", "to": "Bro", "step": minute - 20, "size": 3}})
        if draw.random() < 0.2:
            lines.append({"leave": f"{minute - 1}-0"})
        lines.append(clock(minute + 1))
    return lines


def test_it_releases_as_the_coordinator_does_however_often_it_is_restarted(gate):
    hub, lines, expected = runners.coordinator(SHORT, "distributed", "Bro"), traffic(150), []
    for line in lines:
        ((kind, value),) = line.items()
        if kind == "time":
            expected += hub.step()
        else:
            getattr(hub, kind)(value)
    written = []
    for first in range(0, len(lines), 70):
        written += gate.serve(lines[first : first + 70], policy="distributed", hub="Bro")
    found = [
        (one["number"], one["step"], tuple(one["trucks"])) for one in of_kind("release", written)
    ]
    assert found == [(one.number, one.step, one.trucks) for one in expected]
    assert len(found) > 20


def test_cut_off_anywhere_in_its_journal_it_accounts_for_every_truck(gate):
    lines = [{"arrive": "a"}, clock(1), *({"arrive": name} for name in "bcdef"), clock(2)]
    (release,) = of_kind("release", gate.serve(lines))
    whole = gate.journal.read_bytes()
    ends = [at + 1 for at, byte in enumerate(whole) if byte == ord("\n")]
    found = []
    for end in ends[-4:]:
        gate.journal.write_bytes(whole[: end + 5])  # with the start of the next line
        *again, status = gate.serve([])
        found.append((again, "".join(status["waiting"]), status["step"]))
    assert found == [([], "abcde", 1), ([], "abcdef", 1), ([release], "", 2), ([], "", 2)]
    gate.journal.write_bytes(whole[: ends[-4] + 5])
    assert of_kind("release", gate.serve(lines[2:])) == [release]  # the step's lines, sent again
    assert gate.serve([])[0]["releases"] == 1


def test_a_release_is_on_disk_before_it_is_written(gate, monkeypatch):
    synced, fsync, write = [], os.fsync, serving._write

    def sync(descriptor):
        fsync(descriptor)
        synced.append(gate.journal.read_text() if gate.journal.exists() else "")

    def checked(line):
        if line["event"] == "release":
            assert json.loads(synced[-1].splitlines()[-1]) == {"step": 0, "sizes": [[0, 1]]}
        write(line)

    monkeypatch.setattr(os, "fsync", sync)
    monkeypatch.setattr(serving, "_write", checked)
    assert of_kind("release", gate.serve([{"arrive": "a"}, clock(5)], policy="immediate"))


def test_the_journal_is_begun_anew_each_day_and_when_it_is_long(gate, monkeypatch):
    hourly = ("--set", "step_minutes=60")
    days = [line for hour in range(1, 24 * 9) for line in ({"arrive": hour}, clock(60 * hour))]
    gate.serve(days, *hourly)
    assert len(gate.journal.read_text().splitlines()) < 3 * 24
    monkeypatch.setattr(journal, "MOST_EVENT_BYTES", 1_000)
    gate.serve([{"arrive": "stays"}, *[{"arrive": "a"}, {"leave": "a"}] * 200], *hourly)
    assert gate.journal.stat().st_size < 3_000
    assert gate.serve([], *hourly)[0]["waiting"] == ["stays"]


@pytest.mark.parametrize(
    ("options", "named", "words"),
    [
        ((), {"policy": "two-hub"}, "the policy 'single-hub', not 'two-hub'"),
        ((), {"hub": "Bro"}, "that of the hub 'Åby'"),
        (("--seed", 1), {}, "the seed 0, not 1"),
        (("--set", "speed_kmh=70"), {}, "differs in 'speed_kmh'"),
    ],
)
def test_another_hubs_folder_is_refused_and_left_alone(gate, options, named, words):
    gate.serve([{"arrive": "a"}])
    before = {path: path.read_bytes() for path in gate.state.glob("*.*")}
    ended = gate.run([], *options, **named)
    assert (ended.status, words in ended.err) == (2, True), ended.err
    assert {path: path.read_bytes() for path in gate.state.glob("*.*")} == before


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('{"format":1,"hub"', '{"format":2,"hub"', "has format 2"),
        ('{"arrive":"a"}', '{"arr', "damaged at line 2"),
        ('"step":0', '"step":7', "damaged at line 3"),
    ],
)
def test_a_newer_or_damaged_journal_is_refused(gate, old, new, words):
    gate.serve([{"arrive": "a"}, clock(2)])
    gate.journal.write_text(gate.journal.read_text().replace(old, new))
    ended = gate.run([])
    assert (ended.status, words in ended.err) == (2, True), ended.err


def test_a_bad_line_gets_an_error_and_the_hub_goes_on(gate):
    bad = [
        *(b"{", b"\xff\xfe", b"[" * 60_000, b"x" * 300_000, b'{"arrive": ' + b"9" * 5_000 + b"}"),
        *([], 7, {}, {"arrive": "a", "time": "00:01"}, {"arrive": None}, {"arrive": "x" * 201}),
        *({"arrive": "a", "destinaton": "Bro"}, {"arrive": "a", "came_from": 5}, {"leave": []}),
        *({"time": "8"}, {"time": 5}, {"time": "2026-02-30T08:00"}, {"time": "9999:00"}),
        *({"hear": None}, {"hear": {"from": "Åby"}}, {"time": "00:01", "zone": "CET"}),
    ]
    lines = gate.serve([*bad, b"", b'\xef\xbb\xbf{"arrive": "good"}\r', STATUS])
    assert [line["line"] for line in of_kind("error", lines)] == [*range(1, len(bad) + 1)]
    assert (lines[-1]["waiting"], lines[-1]["step"]) == (["good"], 0)


def test_names_stay_text(gate):
    names = ["007", "1e3", "null", "=A1", "../x", "Å\n\x1b[2J\x9b", "\ud800", '"}']
    gate.serve([{"arrive": name} for name in names], policy="immediate")
    (release,) = of_kind("release", gate.serve([clock(1)], policy="immediate"))
    assert release["trucks"] == names


def test_what_is_untidy_gets_a_notice(gate):
    odd = {"arrive": "a", "destination": "Oz", "came_from": "Kansas"}
    lines = gate.serve([odd, odd, {"leave": "b"}, {"arrive": "c", "destination": "Åby"}])
    said = ["No route leads to 'Oz'", "from 'Kansas'", "here already", "not here", "leaves alone"]
    notices = of_kind("notice", lines)
    assert all(words in one["message"] for words, one in zip(said, notices, strict=True))


def test_time_takes_dates_and_long_pauses_but_never_goes_back(gate):
    times = ["2026-03-02T23:59:30", "2026-03-02 23:59", "2026-03-08T10:00", "2026-03-08T09:00"]
    lines = [{"arrive": "a"}, *({"time": time} for time in [*times, "2062-03-08T10:01"]), STATUS]
    _, release, back, ahead, status = gate.serve(lines, policy="immediate")
    assert (release["time"], status["time"]) == ("2026-03-02T23:59:00", "2026-03-08T10:00:00")
    assert ("cannot go back" in back["message"], "7 days" in ahead["message"]) == (True, True)


def test_the_wall_clock_decides_the_steps(gate, monkeypatch):
    start = HubClock(60).wall_step()
    assert abs(start - HubClock(60).step_at(datetime.now(UTC).isoformat())) <= 1

    def wall_step(clock):
        return start + ('"arrive"' in gate.journal.read_text())

    monkeypatch.setattr(HubClock, "wall_step", wall_step)
    lines = gate.serve([{"arrive": "a"}, clock(1)], "--wall-clock", policy="immediate")
    assert [line["event"] for line in lines] == ["status", "release", "error"]
    assert lines[1]["step"] == start


def test_a_users_class_keeps_its_memory_and_its_failure_holds_no_truck(gate, tmp_path):
    code = """class Third:
    information, asked = "distributed", 0
    def release(self, view):
        self.asked += 1
        print("a print goes to standard error")
        return 1 // (3 - self.asked) * 0
    def message(self, view):
        return [self.asked]
"""
    (tmp_path / "mine.py").write_text(code)
    policy = f"{tmp_path / 'mine.py'}:Third"
    gate.serve([{"arrive": "a"}, clock(1)], policy=policy)
    _, message, error, release = gate.serve([clock(3)], policy=policy)
    assert message["content"] == {
        "from": "Åby",
        "via": "Bro",
        "to": "Bro",
        "step": 1,
        "values": [2],
    }
    assert ("ZeroDivisionError" in error["message"], release["trucks"]) == (True, ["a"])
    assert gate.serve([], policy=policy)[-1]["waiting"] == []


@pytest.mark.parametrize(
    ("options", "named", "words"),
    [
        ((), {"policy": "centralized"}, "advance notice"),
        ((), {"policy": "best"}, "one policy"),
        ((), {"hub": "Aby"}, "Did you mean 'Åby'?"),
        (("--peer", "7002"), {}, "NAME=ADDRESS"),
        (("--peer", "Åby=7002"), {}, "not one of the other hubs"),
        (("--peer", "Bro=70000"), {}, "no address"),
        (("--peer", "Bro=7002"), {}, "no key for the peer 'Bro'"),
        (("--listen", "ipc:///x"), {}, "no address"),
    ],
)
def test_a_bad_command_says_why(gate, options, named, words):
    ended = gate.run([], *options, **named)
    assert (ended.status, ended.out, words in ended.err) == (2, "", True), ended.err


def test_a_folder_has_one_hub_at_a_time_and_keeps_its_keys(gate):
    gate.serve([])
    key = (gate.state / "public.key").read_bytes()
    with file_lock(gate.state / ".lock", wait=False):
        assert "Another process" in gate.run([]).err
    gate.serve([])
    assert (gate.state / "public.key").read_bytes() == key
    assert stat.S_IMODE((gate.state / "secret.key").stat().st_mode) == 0o600
