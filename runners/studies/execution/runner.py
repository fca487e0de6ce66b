"""Runs a study: the remaining work goes to an engine, and its results into a store."""

import logging
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self, cast

from corridor.engine.precompiling import compile_kernels
from corridor.engine.work import Engine, Handle
from corridor.errors import RunError
from corridor.hindsight.bound import episode_bound
from corridor.limits import BOUND_SECONDS
from corridor.scenario.schema import Scenario
from runners.engines import EngineChoice
from runners.estimates import Bound
from runners.output.folders import note_kept_work
from runners.output.optional_reports import drawing_safely, report_wanted
from runners.output.terminal.progress import progress
from runners.studies.execution.dispatching import Dispatcher, HubDispatcher
from runners.studies.execution.sizing import TASK_SECONDS
from runners.studies.execution.spot_check import spot_check
from runners.studies.execution.summing import sum_on, unsummed
from runners.studies.execution.worker import Worker
from runners.studies.request.study import FEW_CELLS, Study, checked
from runners.studies.results import Results
from runners.studies.statistics.cache import SummaryCache
from runners.studies.statistics.summary_files import write_summaries
from runners.studies.store.buffer import Buffer
from runners.studies.store.chunks import Store
from runners.studies.store.details import write_details
from runners.studies.store.drafts import drafts_folder
from runners.studies.store.folder import EPISODES, writing
from runners.studies.store.manifest import MANIFEST

if TYPE_CHECKING:
    from actors.engines import ActorEngine

log = logging.getLogger("corridor")


class Runner:
    """Runs studies on one engine, which starts only to simulate, or to check or sum many cells."""

    def __init__(
        self, choice: EngineChoice, *, show_progress: bool = False, with_report: bool = True
    ) -> None:
        self._choice, self._show_progress, self._with_report = choice, show_progress, with_report
        self.plans: Handle | None = None  # the latest study's, if it had one cell and work to do
        self.engine: Engine | None = None  # until it is needed
        self._cleanup = ExitStack()
        self._failure: RunError | None = None  # why the engine did not start, if it was tried

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def engine_for(self, policies: Collection[str], scenario: Scenario) -> Engine:
        """The engine, once the policies' kernels are compiled. Ray starts meanwhile."""
        engine = self._started(meanwhile=partial(compile_kernels, policies, scenario))
        compile_kernels(policies, scenario)  # This does nothing if it was done while Ray started.
        return engine

    def _started(self, meanwhile: Callable[[], None] | None = None) -> Engine:
        if self._failure:
            raise self._failure
        if self.engine is None:
            self.engine = self._cleanup.enter_context(self._choice.engine(meanwhile))
        return self.engine

    def _engine_for_cells(self, out: str | os.PathLike[str] | None) -> Engine | None:
        """The engine, for checking or summing cells, or None if this process must do that.

        An engine that does not start is no error yet, since a finished folder needs none.
        """
        try:
            return None if self._choice.name == "local" else self._started()
        except RunError as error:
            if out is None or not os.path.exists(Path(out, MANIFEST)):
                raise
            self._failure = error
            return None

    def run(self, study: Study, out: str | os.PathLike[str] | None = None) -> Results:
        if not study.is_checked:
            engine = self._engine_for_cells(out)
            study = checked(study, engine.map, engine.cores) if engine else checked(study)
        summaries = SummaryCache()
        if out is None:
            return self._finish(study, Buffer(study.manifest), None, summaries)
        path = Path(out)
        spot_check(study, path)
        with writing(path, study.manifest) as folder:
            if done := folder.chunks.episodes:
                total = study.manifest.total_episodes
                log.info(
                    "Resuming %s: %s of %s episodes are done.", path, f"{done:,}", f"{total:,}"
                )
            try:
                results = self._finish(study, folder, path, summaries)
                cells = unsummed(folder, summaries)
                if len(cells) > FEW_CELLS and (engine := self._engine_for_cells(path)):
                    sum_on(engine, folder, cells, summaries)
                write_summaries(results, path, summaries)
                if self._with_report and report_wanted():
                    _write_report(results, path)
            except (KeyboardInterrupt, RunError, OSError) as error:
                if folder.chunks.episodes:
                    note_kept_work(error, path)
                raise
        return results

    def bound(self, study: Study, seconds: float) -> Bound:
        """The hindsight bound alone, without simulating any policy."""
        return Bound(tuple(self._solve_bounds(study, 0, seconds)))

    def _solve_bounds(self, study: Study, first: int, seconds: float) -> Iterator[float]:
        """The hindsight bound of each episode from `first` on, in order."""
        manifest = study.manifest
        engine = self.engine_for((), manifest.scenario)
        solve = partial(
            episode_bound,
            study.model(),
            manifest.seed,
            seconds=seconds,
            lagrangian=study.lagrangian,
        )
        with progress(manifest.episodes, first, shown=self._show_progress) as advance:
            for profit in engine.map(solve, range(first, manifest.episodes)):
                yield profit
                advance(1)

    def _finish(
        self, study: Study, store: Store, folder: Path | None, summaries: SummaryCache
    ) -> Results:
        total = study.manifest.total_episodes
        if store.chunks.episodes < total:
            self._simulate(study, store, folder, summaries)
        if missing := total - store.chunks.episodes:
            raise RunError(f"The {self._choice.name} engine left {missing:,} episodes undone.")
        if study.with_bound and (done := len(store.bounds)) < study.manifest.episodes:
            for profit in self._solve_bounds(study, done, BOUND_SECONDS):
                store.save_bound(profit)
        return Results(store, folder, self._choice.name, summaries)

    def _simulate(
        self, study: Study, store: Store, folder: Path | None, summaries: SummaryCache
    ) -> None:
        manifest, weights = study.manifest, {p.name: p.effort for p in study.policies}
        total = len(manifest.cells) * manifest.episodes * sum(weights.values())
        done = sum(weights[name] * count for name, count in store.chunks.by_policy.items())
        with ExitStack() as stack:
            # The engine starts here, so that its messages do not interrupt the progress bar.
            dispatcher = self._dispatcher(study, store, folder, stack)
            advance = stack.enter_context(progress(total, done, shown=self._show_progress))
            for result in dispatcher.results():
                for policy, details in result.details.items():
                    assert folder
                    write_details(folder, manifest.policies.index(policy), details)
                for file in result.files:
                    store.save(file)
                    cells, policies, episodes = file.coverage
                    advance(len(cells) * len(episodes) * sum(weights[name] for name in policies))
                summaries.add(result.summaries)
        self.plans = dispatcher.plans

    def _dispatcher(
        self, study: Study, store: Store, folder: Path | None, stack: ExitStack
    ) -> Dispatcher | HubDispatcher:
        choice, is_local = self._choice, self._choice.name == "local"
        engine = self.engine_for(study.manifest.policies, study.manifest.scenario)
        # The stored manifest has the folder's id, and may spell a value differently (1 or 1.0).
        study = replace(study, manifest=store.manifest)
        worker = Worker(study, store.encoder, bool(folder), choice.window if is_local else None)
        if choice.name == "actors":
            return HubDispatcher(
                worker, store.chunks, cast("ActorEngine", engine), choice.workers or 1
            )
        # On `local`, a task of several cells saves no time. It is worth making only if the folder
        # can store those cells in one file (a bundle). With `seconds` at 0, a task has one cell.
        seconds = 0 if is_local and not store.manifest.has_bundles else TASK_SECONDS
        drafts = ""
        if folder and not is_local:
            drafts = stack.enter_context(drafts_folder(folder / EPISODES))
        return Dispatcher(worker, store.chunks, engine, seconds, drafts)


def _write_report(results: Results, folder: Path) -> None:
    with drawing_safely(folder):
        from runners.studies.report.writing import write_report  # which loads Matplotlib

        write_report(results, folder)
