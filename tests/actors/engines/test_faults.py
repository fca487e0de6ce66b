"""Real processes and sockets fail, the user is told, and the rows stay the same."""

import itertools
import os
import signal
import socket
import time
from dataclasses import replace

import psutil
import pytest

import runners
from actors.channels.sockets import Inlet
from actors.engines import ActorEngine, TaskEngine
from actors.faults import FaultLimits, Stopwatch
from corridor.errors import RunError
from tests.actors.support import (
    cases,
    eventually,
    first_time,
    is_gone,
    results,
    titled,
    undisturbed,
)
from tests.corridor.support import Gossip, corridor, network, planned
from tests.runners.support import assert_same_results, chunks_of

pytestmark = pytest.mark.usefixtures("shared_ray")

LIMITS = FaultLimits(silence_seconds=2.5, channel_seconds=1.5)
MODEL = corridor(km=(10, 60), hours=1)
ROADS = [("A", "B", 10), ("B", "C", 14), ("C", "A", 20)]
CYCLE = network(ROADS, [("A", "C", 500), ("B", "A", 400), ("C", "B", 300)], hours=1)


def policy(mishap=lambda: None, structure="two-hub"):
    """A policy that meets with a mishap halfway through episode 3 at the second hub."""

    class Pairs:
        information = structure

        def release(self, view):
            if (view.hub, view.episode, view.step) == ("B", 3, 30):
                mishap()
            coming = itertools.chain(*getattr(view, "announced_destinations", ()))
            is_expecting = any(end in view.destinations for end in coming)
            return view.queue if view.queue > 1 and not is_expecting else 0

    return Pairs


def strike(marker, number, title=None):
    """A mishap that signals, once, the process that it is in, or its sibling of that title."""

    def mishap():
        if first_time(marker):
            me = psutil.Process()
            (victim,) = titled(title, me.parent()) if title else [me]
            marker.write_text(str(victim.pid))
            victim.send_signal(number)

    return mishap


@pytest.fixture(scope="module")
def expected():
    return undisturbed(cases(MODEL, [policy()]))


@pytest.fixture(scope="module")
def knife(tmp_path_factory):
    """Making this file closes the receiving socket, once."""
    return tmp_path_factory.mktemp("channel") / "knife"


@pytest.fixture(scope="module")
def actors(shared_ray, knife):
    class Unreliable(Inlet):
        is_cut = False

        def receive(self, seconds):
            if knife.exists():
                knife.unlink()
                self.close()
                self.is_cut = True
            return time.sleep(seconds) if self.is_cut else super().receive(seconds)

    with ActorEngine(limits=LIMITS, inlet=Unreliable) as engine:
        yield engine


@pytest.mark.parametrize(
    ("number", "verdict"),
    [(signal.SIGKILL, "died"), (signal.SIGSTOP, "gave no sign of life")],
    ids=["killed", "frozen"],
)
@pytest.mark.parametrize("victim", ["hub B", "the clock", "a worker"])
def test_a_killed_or_frozen_process_costs_only_the_chunk_in_hand(
    actors, expected, tmp_path, caplog, capfd, victim, number, verdict
):
    mishap = strike(tmp_path / "pid", number, "ray::ClockActor" if victim == "the clock" else None)
    with TaskEngine(limits=LIMITS) as tasks:
        engine = tasks if victim == "a worker" else actors
        assert results(engine, cases(MODEL, [policy(mishap)])) == expected
    pid = int((tmp_path / "pid").read_text())
    warning = "Running episodes 3 to 4 of Pairs again (attempt 2 of 4): " + victim
    assert any(text.startswith(warning) and verdict in text for text in caplog.messages)
    assert "episodes 0 to 2" not in caplog.text
    assert capfd.readouterr().out == ""
    eventually(lambda: not psutil.pid_exists(pid) or is_gone(psutil.Process(pid)))


def test_a_cut_channel_costs_only_the_chunk_in_hand(actors, expected, knife, caplog):
    knife.touch()
    assert results(actors, cases(MODEL, [policy()])) == expected
    assert "the channel from A to B did not bring frame" in caplog.text


def test_a_cycle_survives_a_cut_channel_and_a_killed_and_a_frozen_hub(
    actors, knife, tmp_path, caplog
):
    kill, freeze = strike(tmp_path / "1", signal.SIGKILL), strike(tmp_path / "2", signal.SIGSTOP)
    knife.touch()
    found = results(
        actors, cases(CYCLE, [policy(lambda: kill() or freeze(), "distributed-routes")])
    )
    assert CYCLE.has_cycles
    assert found == undisturbed(cases(CYCLE, [policy(structure="distributed-routes")]))
    for verdict in ("did not bring frame", "died", "gave no sign of life"):
        assert verdict in caplog.text


def test_a_slow_hub_or_worker_is_not_taken_for_dead(actors, expected, caplog):
    def dawdle():
        until = time.monotonic() + 1.3 * LIMITS.silence_seconds
        while time.monotonic() < until:  # Busy in Python, so that it competes for the GIL.
            pass

    with TaskEngine(limits=LIMITS) as tasks:
        for engine in (tasks, actors):
            assert results(engine, cases(MODEL, [policy(dawdle)])) == expected
    assert not caplog.messages


def test_a_watched_run_goes_on_from_the_step_shown(actors, tmp_path, caplog):
    def shown(mishap):
        return list(actors.watch(MODEL, planned(MODEL, policy(mishap)), 0, 3, 300))

    assert shown(strike(tmp_path / "pid", signal.SIGKILL)) == shown(lambda: None)
    assert "Running episode 3 of Pairs again" in caplog.text


def test_map_runs_a_lost_item_again(tmp_path):
    mishap = strike(tmp_path / "pid", signal.SIGKILL)
    with TaskEngine() as engine:
        assert list(engine.map(lambda item: mishap() or item, range(3))) == [0, 1, 2]


def test_a_channel_that_stays_frozen_is_named():
    class Frozen(Inlet):
        """Leads the neighbour to a port that takes the connection and never answers."""

        def __init__(self, host, *keys):
            super().__init__(host, *keys)
            self.mute = socket.create_server((host, 0))
            self.endpoint = f"tcp://{host}:{self.mute.getsockname()[1]}"

    with (
        ActorEngine(limits=FaultLimits(channel_seconds=0.3, reruns=1), inlet=Frozen) as engine,
        pytest.raises(RunError, match="after 2 attempts: the channel from A to B did not bring"),
    ):
        results(engine, cases(MODEL, ["immediate"]))


def test_a_hub_that_keeps_dying_is_named():
    doomed = cases(MODEL, [policy(lambda: os._exit(1))])
    with (
        ActorEngine(limits=replace(LIMITS, reruns=0)) as engine,
        pytest.raises(RunError, match=r"Gave up on episodes 3 to 4 of Pairs .*: hub B .* died"),
    ):
        results(engine, doomed)


def test_time_that_the_watcher_was_suspended_does_not_count(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("actors.faults.monotonic", lambda: now[0])
    stopwatch = Stopwatch()
    now[0] += 3600
    assert not stopwatch.exceeds(1)
    for _ in range(10):
        now[0] += 0.1
        overdue = stopwatch.exceeds(1)
    assert overdue


def test_a_study_on_tasks_survives_the_loss_of_the_worker_that_holds_its_plans(tmp_path, caplog):
    def figures(mishap, engine):
        with pytest.MonkeyPatch.context() as patch:
            chunks_of(patch, 2)
            options = {"episodes": 8, "engine": engine, "workers": 1}
            return runners.run(MODEL.scenario, policy(mishap), **options).as_dict()["policies"]

    assert figures(strike(tmp_path / "pid", signal.SIGKILL), "tasks") == figures(bool, "local")
    assert "Running episodes 2 to 3 of Pairs again (attempt 2 of 4)" in caplog.text


def test_a_worker_that_is_killed_while_it_writes_leaves_no_trace(tmp_path, caplog, monkeypatch):
    marker, driver = tmp_path / "killed", os.getpid()

    def die_with_half_a_file(descriptor):
        os.ftruncate(descriptor, 500)
        os.kill(os.getpid(), signal.SIGKILL)

    def mishap():
        if os.getpid() != driver and first_time(marker):
            os.fsync = die_with_half_a_file

    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    for engine in ("tasks", "local"):
        runners.run(
            MODEL.scenario, policy(mishap), episodes=4, engine=engine, out=tmp_path / engine
        )
    assert "Running episodes 0 to 3 of Pairs again (attempt 2 of 4)" in caplog.text
    assert_same_results(tmp_path / "tasks", tmp_path / "local")
    assert os.listdir(tmp_path / "tasks/episodes") == os.listdir(tmp_path / "local/episodes")


def test_imperfect_and_own_messages_give_the_same_rows_on_every_engine_and_after_a_kill(
    actors, tmp_path, caplog
):
    def gossip(mishap=lambda: None):
        class Struck(Gossip):
            def release(self, view):
                if (view.hub, view.episode, view.step) == ("C", 3, 30):
                    mishap()
                return super().release(view)

        return Struck

    # B is no hub, so messages from A to C need a channel where there is no road.
    model = network(
        [*ROADS, ("C", "D", 30)],
        [("A", "C", 500), ("B", "A", 400), ("C", "B", 300), ("C", "A", 100), ("A", "D", 300)],
        hours=1,
        network={"hubs": ["A", "C"]},
        platoons_form="at-hubs",
        announcing_share=0.7,
        announcement_loss=0.2,
        announcement_delay_minutes=4,
        assumed={"demand_scale": 2, "announcement_loss": 0},
        policy={"every": 2},
    )
    built_in = ["cooperative-distributed", "centralized"]
    work = cases(model, [*built_in, gossip()])
    local = undisturbed(work)
    with TaskEngine(limits=LIMITS) as tasks:
        assert results(tasks, work) == local
    struck = gossip(strike(tmp_path / "pid", signal.SIGKILL))
    assert results(actors, cases(model, [*built_in, struck])) == local
    assert "Running episodes 3 to 4 of Struck again" in caplog.text
