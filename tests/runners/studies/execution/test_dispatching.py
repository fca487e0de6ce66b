"""How a study is handed out, and that neither this nor the engine changes a figure."""

import errno
import math
from types import SimpleNamespace

import pytest

import runners
from runners.studies.execution import dispatching, sizing, worker
from runners.studies.request.preparing import prepare
from runners.studies.statistics import statistics, sums
from runners.studies.store.buffer import SpillFile
from runners.studies.store.chunks import Chunks
from tests.runners.studies.execution.clusters import Cluster, run_on
from tests.runners.support import SHORT, assert_same_results, chunk_files, chunks_of, small_network

pytestmark = pytest.mark.usefixtures("_no_report")

POLICIES = ["periodic", "two-hub"]
MANY = {"demand_scale": "0.5:1.5:0.02"}


@pytest.mark.parametrize("scenario", [SHORT, small_network()], ids=["corridor", "network"])
def test_small_cells_go_together_and_come_back_summed(scenario, tmp_path, monkeypatch):
    study, engine = prepare(scenario, POLICIES, episodes=3, vary=MANY), Cluster(2)
    local = runners.sweep(scenario, MANY, POLICIES, episodes=3, out=tmp_path / "local")
    (tmp_path / "local/summary.csv").unlink()
    runners.sweep(scenario, MANY, POLICIES, episodes=3, out=tmp_path / "local")  # from its files
    expected = runners.open_results(local.folder).as_dict()["cells"]
    monkeypatch.delattr(statistics, "cell_statistics")
    assert run_on(engine, study, tmp_path / "out").as_dict()["cells"] == expected
    assert len(engine.tasks) < len(expected) / 2
    assert_same_results(tmp_path / "out", tmp_path / "local")
    for file in (tmp_path / "local").glob("summary-roads.csv"):
        assert file.read_bytes() == (tmp_path / "out" / file.name).read_bytes()


def test_a_resumed_sweep_is_summed_by_the_workers(tmp_path, monkeypatch):
    runners.sweep(SHORT, MANY, POLICIES, episodes=3, out=tmp_path / "local")
    runners.sweep(SHORT, MANY, POLICIES, episodes=2, out=tmp_path / "out")
    chunk_files(tmp_path / "out")[7].unlink()
    monkeypatch.delattr(statistics, "cell_statistics")
    run_on(Cluster(3), prepare(SHORT, POLICIES, episodes=3, vary=MANY), tmp_path / "out")
    assert_same_results(tmp_path / "out", tmp_path / "local")


@pytest.mark.parametrize("forgets", [False, True], ids=["plans kept", "plans lost"])
def test_a_large_cell_is_merged_from_its_blocks_to_the_last_bit(forgets, monkeypatch):
    monkeypatch.setattr(sums, "BLOCK_ROWS", 32)
    settings = {"fuel_saving": [0.1, 0.07] * 12}
    study = prepare(SHORT, POLICIES, episodes=150, settings=settings)
    whole, engine = run_on(Cluster(1), study).as_dict(), Cluster(2, forgets=forgets)
    monkeypatch.setattr(sizing.Parallelism, "smallest_share", 0)
    monkeypatch.delattr(statistics, "cell_statistics")
    assert run_on(engine, study).as_dict() == whole
    assert len(engine.tasks) == 1 + math.ceil(150 / 16)


def test_tasks_follow_the_cores_as_nodes_join(monkeypatch):
    monkeypatch.setattr(sizing.Parallelism, "smallest_share", 0)
    engine, follow = Cluster(2), dispatching.Dispatcher._after_episodes

    def joining(*arguments):
        engine.cores = 10
        follow(*arguments)

    monkeypatch.setattr(dispatching.Dispatcher, "_after_episodes", joining)
    run_on(engine, prepare(SHORT, "immediate", episodes=400))
    tasks = sorted((task.item.gaps["immediate"][0] for task in engine.tasks[1:]), key=min)
    assert [len(episodes) for episodes in tasks] == [50] * 4 + [10] * 20


def test_cells_that_a_task_has_no_time_for_are_handed_out_again(monkeypatch):
    do = worker.Worker.__call__

    def in_a_hurry(self, task, planned):
        return do(self, task._replace(seconds=0), planned)

    monkeypatch.setattr(worker.Worker, "__call__", in_a_hurry)
    engine, study = Cluster(2), prepare(SHORT, "immediate", episodes=2, vary=MANY)
    assert run_on(engine, study).finished_share == 1
    assert max(len(task.item.gaps) for task in engine.tasks) > 1
    assert len(engine.tasks) == len(study.manifest.cells)


@pytest.mark.parametrize(
    ("policy", "episodes", "tasks"),
    [("distributed", 800, 4), ("single-hub", 200, 1), ("single-hub", 2_000_000, 23)],
)
def test_two_cores_share_a_small_cell_and_a_tiny_one_stays_whole(policy, episodes, tasks):
    study, stops = prepare("e4", policy, episodes=episodes), [0]
    cost = sizing.cost_of(study.model(), study.policies)
    while stops[-1] < episodes:
        stops.append(sizing.next_stop(stops[-1], range(episodes), cost, sizing.Parallelism(1, 2)))
    assert (len(stops) - 1, stops[-1]) == (tasks, episodes)


def test_many_cores_get_longer_tasks_than_would_spread_a_cell_evenly():
    study = prepare("e4", "two-hub")
    cost, whole = sizing.cost_of(study.model(), study.policies), range(10**7)
    few, many = (
        sizing.next_stop(0, whole, cost, sizing.Parallelism(1, cores)) for cores in (2, 1000)
    )
    assert few == many == 16 * sums.block_episodes(3)


def test_tasks_fill_whole_rounds_of_the_cores():
    study, whole = prepare("e4", "two-hub"), range(50_000_000)
    cost = sizing.cost_of(study.model(), study.policies)
    size = sizing.next_stop(0, whole, cost, sizing.Parallelism(2, 1000))
    assert 1800 < 2 * len(whole) / size <= 2000  # and not 1,145, which leaves most cores idle once


def test_many_cores_begin_with_two_rounds_of_equal_tasks():
    study = prepare(SHORT, "immediate", vary={"demand_scale": "0.001:3:0.001"})
    dispatcher = dispatching.Dispatcher(
        worker.Worker(study, list, False), Chunks(), Cluster(300), sizing.TASK_SECONDS, ""
    )
    assert [len(task.item.gaps) for task in iter(dispatcher._next_task, None)] == [5] * 600


def test_workers_check_many_cells_before_anything_is_written(tmp_path):
    vary = {"leave_probability": [0, *range(2, 40), 1]}
    study = prepare(SHORT, POLICIES, vary=vary)
    with pytest.raises(runners.InputError, match="leave_probability"):
        run_on(Cluster(4), study, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_reward_has_one_fingerprint_however_many_workers_check_it():
    def reward(hub, queue, released):
        return hub.benefit * max(0, released - 1) - (queue - released)

    vary = {"fuel_saving": "0.05:0.12:0.002"}
    study = prepare(
        SHORT, "immediate", episodes=1, vary=vary, reward=reward, settings={"hours": 0.1}
    )
    found = {run_on(Cluster(cores), study).manifest.reward_fingerprint for cores in (1, 9)}
    assert len(found) == 1
    assert None not in found


def test_lost_plans_are_made_again_only_by_the_tasks_in_flight(monkeypatch):
    chunks_of(monkeypatch, 1)
    plan, made = worker.plan, []
    monkeypatch.setattr(worker, "plan", lambda *arguments: made.append(0) or plan(*arguments))
    run_on(Cluster(1, forgets=True), prepare(SHORT, "immediate", episodes=9))
    assert len(made) == 1 + 2


def test_a_users_policy_starts_with_short_tasks_which_then_follow_its_speed(monkeypatch):
    class Slow:
        information = "single-hub"

        def release(self, view):
            now[0] += 2.0 * (view.step == 0 and view.hub == "Luleå")
            return view.queue

    now, engine = [0.0], Cluster(1)
    monkeypatch.setattr(worker, "time", SimpleNamespace(monotonic=lambda: now[0]))
    run_on(engine, prepare("e4", Slow, episodes=20))
    tasks = sorted((task.item.gaps["Slow"][0] for task in engine.tasks[1:]), key=min)
    assert [len(episodes) for episodes in tasks] == [5, 5, 2, 2, 2, 2, 2]


def test_a_finished_sweep_opens_without_its_cluster(tmp_path):
    gone = {"engine": "tasks", "address": "127.0.0.1:1", "out": tmp_path}
    expected = runners.sweep(SHORT, MANY, "immediate", episodes=2, out=tmp_path).as_dict()["cells"]
    assert (
        runners.sweep(SHORT, MANY, "immediate", episodes=2, **gone).as_dict()["cells"] == expected
    )
    with pytest.raises(runners.RunError, match="No Ray cluster answers"):
        runners.sweep(SHORT, MANY, "immediate", episodes=3, **gone)


def test_cells_are_summed_again_if_there_is_no_room_to_keep_their_summaries(tmp_path, monkeypatch):
    def append(file, data):
        if next(room, None) is None:
            file._file.truncate(0)
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(file, data)

    real, room = SpillFile.append, iter(range(5))
    runners.sweep(SHORT, MANY, "immediate", episodes=2, out=tmp_path / "whole")
    monkeypatch.setattr(SpillFile, "append", append)
    runners.sweep(SHORT, MANY, "immediate", episodes=2, out=tmp_path / "out")
    assert_same_results(tmp_path / "out", tmp_path / "whole")
