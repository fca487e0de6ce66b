"""The engines on Ray give the rows of the local one, and keep the protocol's promises."""

import importlib
import itertools
import logging
import os
import re
import time

import msgpack
import pytest

import runners
from actors.channels.sockets import Inlet
from actors.engines import ActorEngine, TaskEngine
from corridor.errors import InputError, PolicyError
from corridor.policies.catalogue import BUILT_IN_POLICIES, DEFAULT_POLICIES
from corridor.simulation.accounts.outcome import EpisodeRows
from corridor.simulation.episodes import batches, layouts_of
from corridor.simulation.partition import Partition
from corridor.simulation.randomness import Batch
from corridor.simulation.trace import snapshots as snapshots_of
from corridor.version import VERSION
from tests.actors.support import cases, eventually, hub_tasks, results, titled, undisturbed
from tests.corridor.support import convex_reward, corridor, planned, ring, trust_destinations
from tests.runners.support import SHORT

pytestmark = pytest.mark.usefixtures("shared_ray")


@pytest.fixture(scope="module")
def tap(tmp_path_factory):
    return tmp_path_factory.mktemp("tap") / "frames"


@pytest.fixture(scope="module")
def actors(shared_ray, tap):
    class Tapped(Inlet):
        def receive(self, seconds):
            if (data := super().receive(seconds)) and tap.exists():
                with tap.open("ab", buffering=0) as file:
                    file.write(data)
            return data

    with ActorEngine(inlet=Tapped) as engine:
        yield engine


@pytest.fixture(params=["tasks", "actors"])
def engine(request, actors):
    with TaskEngine() as tasks:
        yield tasks if request.param == "tasks" else actors


def tapped(tap):
    """The frames since the tap's file was made. Tapping ends."""
    with tap.open("rb") as file:
        frames = list(msgpack.Unpacker(file))
    tap.unlink()
    return frames


def every_policy(chunks):
    models = [corridor(hours=1, step_minutes=2, travel_time_sd_minutes=sd) for sd in (0, 3)]
    return [case for model in models for case in cases(model, BUILT_IN_POLICIES, chunks)]


def test_every_policy_gives_the_local_rows_with_and_without_noise(engine):
    work = every_policy([range(3), range(3, 5)])
    assert results(engine, work) == undisturbed(work)


def test_no_policy_overfills_a_hub(engine):
    class Hoarder:
        information = "single-hub"

        def release(self, view):
            return 0

    keys = {"hours": 1, "step_minutes": 2, "waiting_cost_per_hour": 20}
    policies = [Hoarder, "periodic", "two-hub", "cooperative-distributed"]
    work = cases(corridor(spaces=2, **keys), policies, [range(3)])
    found, column = results(engine, work), EpisodeRows._fields.index("most_waiting")
    assert found == undisturbed(work)
    assert {max(max(hub[column]) for hub in chunk) for chunk in found.values()} == {2}


def test_lockstep_gives_the_local_rows_with_and_without_noise(actors, tap, monkeypatch):
    monkeypatch.setattr(actors, "_window", 1)  # A new engine would start new actors.
    tap.write_bytes(b"")
    work = every_policy([range(3)])
    assert results(actors, work) == undisturbed(work)
    assert {frame["stop"] - frame["start"] for frame in tapped(tap)} == {1}


def test_a_chunk_of_many_batches_gives_the_local_rows(engine):
    model = corridor(hours=24, fuel_saving=0.1234)
    episodes = range(5 * len(next(batches(model.stages, range(10**6)))) // 2)
    work = cases(model, ["single-hub"], [episodes])
    assert results(engine, work) == undisturbed(work)


@pytest.mark.parametrize("policy", [*DEFAULT_POLICIES, "routed-distributed", "routed-centralized"])
def test_the_sockets_carry_only_the_announcements_that_the_policy_has(
    actors, tap, policy, monkeypatch
):
    trust_destinations(monkeypatch)
    is_routed = policy.startswith("routed")
    tap.write_bytes(b"")
    ((_, outcome),) = actors.simulate(hub_tasks(cases(corridor(), [policy], [range(3)])))
    frames = tapped(tap)
    announced = [frame["announcements"] for frame in frames if frame["announcements"] is not None]
    platoons = sum(len(frame["platoons"]["size"]) // 4 for frame in frames)
    announcements = sum(len(records["size"]) // 4 for records in announced)
    assert platoons == sum(hub.rows.platoon_messages.sum() for hub in outcome) > 0
    assert announcements == sum(hub.rows.announcement_messages.sum() for hub in outcome)
    assert len(announced) == len(frames) * policy.endswith(("distributed", "centralized"))
    for column in ("staying", "destinations"):
        is_told = any(any(records[column]) for records in announced)
        assert is_told == (policy == "centralized" or is_routed)


def test_each_hub_is_a_process_that_serves_every_policy(actors, tmp_path):
    class Signing:
        information = "single-hub"

        def release(self, view):
            if view.step == 0:
                (tmp_path / f"{view.hub} {os.getpid()}").touch()
            return view.queue

    results(actors, cases(corridor(hours=1), [Signing, Signing]))
    hubs, pids = zip(*sorted(file.name.split() for file in tmp_path.iterdir()), strict=True)
    assert hubs == ("A", "B", "C")
    assert len(set(pids)) == 3
    assert set(pids) <= {str(process.pid) for process in titled("ray::HubActor")}


def test_workers_are_copies_of_the_corridor_that_run_side_by_side(tmp_path):
    class Meeting:
        information = "single-hub"

        def release(self, view):
            (tmp_path / str(os.getpid())).touch()
            eventually(lambda: len(list(tmp_path.iterdir())) == 2)
            return view.queue

    model = corridor(km=(40,), hours=1)
    with ActorEngine(workers=2) as engine:
        assert results(engine, cases(model, [Meeting])) == undisturbed(cases(model, ["immediate"]))


def test_a_users_modules_reach_workers_that_cannot_import_them(engine, tmp_path, monkeypatch):
    name = f"own_{type(engine).__name__}"
    (tmp_path / f"{name}_helper.py").write_text("def enough(queue):\n    return queue >= 3\n")
    (tmp_path / f"{name}.py").write_text(
        f"import {name}_helper as helper\n"
        "class Three:\n"
        "    information = 'distributed'\n"
        "    def release(self, view):\n"
        "        return view.queue if helper.enough(view.queue) and not view.announced else 0\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    model = corridor(hours=1, reward=convex_reward)
    work = cases(model, [importlib.import_module(name).Three, "single-hub"])
    assert results(engine, work) == undisturbed(work)


def test_a_policy_that_cannot_travel_is_refused(engine, tmp_path):
    with (tmp_path / "log").open("w") as file:

        class Logging:
            information = "single-hub"

            def release(self, view):
                return file.write("")

        with pytest.raises(InputError, match="cannot be sent to another process"):
            results(engine, cases(corridor(), [Logging]))


def test_the_hubs_take_one_task_ahead_and_no_more(actors):
    taken, (task, _) = itertools.count(), hub_tasks(cases(corridor(hours=1), ["immediate"]))
    finished = actors.simulate(task._replace(cell=cell) for cell in taken)
    assert [task.cell for task, _ in itertools.islice(finished, 6)] == list(range(6))
    assert next(taken) == 6 + 1


def test_no_tasks_give_no_results(actors):
    assert list(actors.simulate([])) == []


def test_a_study_on_two_replicas_is_planned_by_workers_and_gives_the_local_figures(tmp_path):
    def reward(hub, queue, released):
        (tmp_path / str(os.getpid())).touch()
        return convex_reward(hub, queue, released)

    def cells(**options):
        vary, policies = {"demand_scale": [0.5, 1]}, ["single-hub", "two-hub"]
        return runners.sweep(SHORT, vary, policies, episodes=4, reward=reward, **options).as_dict()[
            "cells"
        ]

    assert cells(engine="actors", workers=2) == cells(engine="local")
    callers = {int(file.name) for file in tmp_path.iterdir()}
    assert callers & {process.pid for process in titled("ray::IDLE")}


def test_a_search_for_hubs_on_tasks_makes_the_local_choice():
    options = {"settings": {"hours": 2, "fitting_episodes": 2}, "episodes": 2, "search_days": 2}
    local, tasks = (
        runners.locate("lakeland-sites", 2, policy="single-hub", engine=name, **options).as_dict()
        for name in ("local", "tasks")
    )
    assert tasks == local | {"engine": "tasks"}


def test_map_keeps_order_takes_items_lazily_and_passes_on_warnings(engine, caplog):
    def square(number):
        if number == 0:
            time.sleep(0.3)
            logging.getLogger("corridor").warning("zero is slow")
        return number**2

    taken = itertools.count()
    assert list(itertools.islice(engine.map(square, taken), 5)) == [0, 1, 4, 9, 16]
    assert next(taken) <= 5 + 8 * os.cpu_count()
    assert "zero is slow" in caplog.messages


def test_one_worker_runs_one_task_at_a_time(tmp_path):
    def alone(_):
        (tmp_path / "busy").mkdir()
        time.sleep(0.05)
        (tmp_path / "busy").rmdir()

    with TaskEngine(workers=1) as engine:
        assert list(engine.map(alone, range(4))) == [None] * 4


def test_watching_shows_every_step_and_is_not_ahead_of_the_wall_clock(actors):
    model = corridor(hours=1, step_minutes=2)
    plan = planned(model, "two-hub")
    hubs = [Partition(layout, Batch(0, range(4, 5))) for layout in layouts_of(model.stages, plan)]
    began = time.monotonic()
    for step, snapshots in enumerate(actors.watch(model, plan, 0, 4, steps_per_second=30)):
        assert time.monotonic() - began >= (step + 1) / 30
        traffic = None
        for hub in hubs:
            if traffic:
                hub.receive(traffic)
            traffic = hub.advance(step + 1)
        assert snapshots == [snapshots_of(hub)[queue] for queue, hub in enumerate(hubs)]
    assert step == 29


def test_fast_watching_skips_steps_but_ends_on_the_last(actors):
    model = corridor(hours=1)
    shown = actors.watch(model, planned(model, "immediate"), 0, 0, steps_per_second=750)
    assert [snapshots[0].step for snapshots in shown] == [24, 49, 59]


def test_a_policys_error_names_the_place_and_is_not_retried(engine, caplog):
    class Greedy:
        information = "single-hub"

        def release(self, view):
            return view.queue + (view.hub == "B" and view.step == 9)

    with pytest.raises(PolicyError, match="Greedy, at hub B, step 9"):
        results(engine, cases(corridor(), [Greedy]))
    assert not caplog.messages


@pytest.mark.parametrize("most_actors", [8, 2])
def test_a_network_with_cycles_gives_the_local_rows(most_actors, monkeypatch, caplog):
    monkeypatch.setattr("actors.hubs.replicas.PROMPT_ACTORS", most_actors)
    monkeypatch.setattr("actors.hubs.replicas.ACTORS_PER_CPU", 0)
    caplog.set_level(logging.INFO, "corridor")
    model = ring(hours=1, step_minutes=2, travel_time_sd_minutes=3, network={"hubs": list("ABDE")})
    full = ring(hours=1, step_minutes=2, waiting_cost_per_hour=20, network={"spaces": 2})
    work = cases(model, BUILT_IN_POLICIES, [range(3)]) + cases(full, ["cooperative"], [range(3)])
    with ActorEngine() as on_actors, TaskEngine() as on_tasks:
        assert results(on_actors, work) == results(on_tasks, work) == undisturbed(work)
    assert sum("5 hubs share" in text for text in caplog.messages) == (most_actors < 5)


@pytest.mark.parametrize(
    ("kind", "version", "complaint"),
    [
        (TaskEngine, "0.1.0", f"{VERSION}. Install this computer's version, 0.1.0"),
        (TaskEngine, VERSION, f"{VERSION} with different code"),
        (ActorEngine, VERSION, f"{VERSION} with different code"),
    ],
)
def test_workers_and_hubs_refuse_work_from_other_code(
    kind, version, complaint, monkeypatch, caplog
):
    # A failed run cancels its tasks by ending their workers. One that the case before has ended
    # may still be given a task, whose retry must not be taken for a retry of the refusal.
    with TaskEngine() as engine:
        assert list(engine.map(time.sleep, [0.3] * 4)) == [None] * 4
    caplog.clear()
    monkeypatch.setattr("actors.remote.packing.own_installation", lambda: (version, "edited"))
    with pytest.raises(runners.RunError, match=re.escape(complaint)), kind() as engine:
        results(engine, cases(corridor(km=(40,), hours=1), ["immediate"]))
    assert not caplog.messages


def test_a_second_cluster_is_refused():
    with pytest.raises(InputError, match="already connected"), TaskEngine("127.0.0.1:1"):
        pass
