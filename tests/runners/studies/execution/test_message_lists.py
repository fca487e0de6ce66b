"""Messages in `--messages`, the table, the live view and the report are those that hubs hear."""

import io
import json
from collections import Counter
from pathlib import Path

import pytest
from rich.console import Console

import runners
from corridor.model.building import build_model
from corridor.own_policies.finding import find_policy
from corridor.simulation.episodes import layouts_of
from corridor.simulation.message_log import SentMessage
from corridor.simulation.partition import Partition
from corridor.simulation.randomness import Batch
from corridor.simulation.trace import OnRoad, Snapshot, snapshots, trace
from runners.studies.report.repeat import write_scenario
from runners.studies.terminal import live
from tests.corridor.support import Gossip, planned, ring
from tests.runners.learning.cases import CASES
from tests.runners.studies.report.pages import charts, corridor, page_of, read_csv, records
from tests.runners.support import command

IMPERFECT = {"announcing_share": 0.7, "announcement_loss": 0.3, "announcement_delay_minutes": 2}
SCENARIOS = {
    "corridor": corridor(3, hours=1, warm_up_hours=1, lookahead_minutes=30, **IMPERFECT),
    "few hubs": CASES["real platoons"] | IMPERFECT | {"lookahead_minutes": 30},
}


class Noting(Gossip):
    information, seen = "distributed-routes", None

    def release(self, view):
        self.seen.append(view)
        return super().release(view)


def listed(scenario, folder, capsys, monkeypatch):
    """The rows of --messages, the views of the run, and its JSON."""
    monkeypatch.setattr(Noting, "seen", [])
    monkeypatch.setattr(
        "runners.studies.request.preparing.find_policies", lambda _: (find_policy(Noting),)
    )
    write_scenario(runners.load_scenario(scenario), folder)
    words = ["run", folder / "resolved.toml", "--policy", "Noting", "--engine", "local", "--json"]
    ended = command(capsys, *words, "--episodes", 2, "--messages", folder / "messages.csv")
    assert ended.status == 0
    views = {(view.episode, view.hub, view.to, view.step): view for view in Noting.seen}
    return read_csv(folder / "messages.csv"), list(views.values()), json.loads(ended.out)


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_list_holds_what_the_views_showed(name, tmp_path, capsys, monkeypatch):
    rows, views, result = listed(SCENARIOS[name], tmp_path, capsys, monkeypatch)
    assert len(rows) == result["policies"]["Noting"]["messages"]["announcement"]
    assert len(Counter((row["kind"], row["heard"] == "lost") for row in rows)) == 4
    heard = [row for row in rows if row["heard"] != "lost" and int(row["heard_step"]) < 60]

    def key(row):
        return int(row["episode"]), row["sender"], row["receiver"], int(row["sent_step"])

    own = {
        (*key(row), int(row["heard_step"]), (float(row["value_1"]), float(row["value_2"])))
        for row in heard
        if row["kind"] == "own"
    }
    assert own == {
        (view.episode, sender, view.hub, sent, view.step, values)
        for view in views
        for sender, sent, values in view.messages
        if sent >= 0 and view.step < 60
    }

    model = build_model(runners.load_scenario(SCENARIOS[name]))
    travel = {(queue.name, queue.to): queue.road.travel_steps for queue in model.queues}
    shown = {}  # by announcement: the first step at which a view had it, its size and its ends
    for view in sorted(views, key=lambda view: view.step):
        fields = zip(view.announced, view.announced_by, view.announced_destinations, strict=True)
        for (due, size), sender, ends in fields:
            sent = view.step + due - travel[sender, view.hub]
            if sent >= 0 and view.step < 60:
                found = view.step, size, sorted(ends)
                shown.setdefault((view.episode, sender, view.hub, sent), found)
    assert len(shown) > 10
    assert shown == {
        key(row): (
            int(row["heard_step"]),
            int(row["trucks"]),
            sorted(filter(None, row["destinations"].split(";"))),
        )
        for row in heard
        if row["kind"] == "announcement"
        and row["receiver"] in model.scenario.waiting_places
        and int(row["heard_step"]) < int(row["sent_step"]) + travel[row["sender"], row["receiver"]]
    }


def test_the_table_counts_messages_and_not_trucks():
    results = runners.compare(corridor(), ["immediate", "distributed"], episodes=1)
    lines = str(results).splitlines()
    shown = {line.split()[0]: line.split()[-1] for line in reversed(lines) if line}
    sent = results.summary()["distributed"].announcement_messages
    assert (shown["immediate"], shown["distributed"]) == ("0", str(sent))
    assert results.as_dict()["policies"]["immediate"]["messages"]["platoon"] > sent > 0


def test_only_an_earlier_list_of_messages_is_replaced(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = ["run", "e4", "--policy", "immediate", "--engine", "local", "--episodes", 1]
    for _ in range(2):
        ended = command(capsys, *words, "--trace", "trace.csv", "--messages", "sent.csv")
        assert (ended.status, read_csv(Path("sent.csv"))) == (0, [])
    assert "immediate sends no messages" in ended.err
    assert "left as it is" in command(capsys, *words, "--messages", "trace.csv").err
    assert "same file" in command(capsys, *words, "--trace", "a.csv", "--messages", "./a.csv").err


def test_a_snapshot_has_the_recent_messages_of_the_trace():
    model = ring(hours=1, **IMPERFECT)
    plan = planned(model, Gossip)
    partition = Partition(*layouts_of(model.stages, plan), Batch(0, range(1)))
    partition.advance(40)
    traced = next(trace(model, plan, 0, range(1), with_messages=True))
    early = [tuple(one for one in hub.messages if one.step < 40) for hub in traced]
    assert [snapshot.messages for snapshot in snapshots(partition).values()] == early
    assert any(early)


def test_the_live_view_marks_what_is_unheard_and_shows_the_last_message(capsys):
    model = build_model(runners.load_scenario(corridor(3)))
    on_road = OnRoad(64, 94, 4), OnRoad(40, 70, 2)
    heard, lost = SentMessage(0, 40, 41, "H1", 2), SentMessage(0, 64, None, "H1", 4)
    own = SentMessage(0, 65, 66, "H2", values=(0.5, 12.0))
    states = [Snapshot(65, 0, None, on_road, sent) for sent in ((heard, lost), (own,), ())]
    console = Console(file=io.StringIO(), width=80)
    console.print(live.frame(model, "mine", states, 80, 10, announces=True))
    first, second, last = (line.split()[3:] for line in console.file.getvalue().splitlines()[2:5])
    assert first == ["..4?...................2>", "01:04", "lost:", "4", "trucks"]
    assert second == ["..4?..................2?>", "01:05", "[0.5,", "12]"]
    assert (len(last), "?" in last[0]) == (1, False)  # Nobody is told at the end of the road.
    live.show(model, "mine", [states], console, announces=True)
    assert capsys.readouterr().err.endswith("; 3 messages in the last hour, 1 lost\n")


def test_the_report_draws_the_messages_and_does_without_them_in_older_details(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    results = runners.run(corridor(**IMPERFECT), Gossip, episodes=1, out=tmp_path)
    chart = charts(page_of(tmp_path))["time-distance"]
    kinds = Counter(row["kind"] for row in records(chart))
    sent = results.summary()["Gossip"].announcement_messages
    assert (kinds["own message"], kinds["announcement"]) == (80, sent - 80)
    assert "A cross is a message that is lost." in chart.caption

    file = tmp_path / "details" / "policy00.json"
    details = json.loads(file.read_text())
    for hub in details["episode"]:
        del hub["messages"]
    file.write_text(json.dumps(details))
    chart = charts(page_of(tmp_path))["time-distance"]
    assert {row["kind"] for row in records(chart)} == {"queue", "platoon"}
