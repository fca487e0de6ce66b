"""Carries a study out: the work that remains goes to an engine, and what returns into a store."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Self

from corridor.engine.work import Engine, Finished, Planned
from corridor.errors import PolicyError, RunError
from corridor.simulation.plan import Plan
from runners.execution.bounds import solve_bounds
from runners.execution.engines import EngineChoice
from runners.execution.jobs import remaining_jobs
from runners.results import Results
from runners.statistics.bound import Bound
from runners.statistics.exports import road_rows, summary_rows
from runners.store.details import DetailKeeper
from runners.store.spool import Spool
from runners.store.units import Store
from runners.study.preparing import Study
from runners.terminal.progress import progress
from runners.text import csv_chunks

log = logging.getLogger("corridor")


class Runner:
    """Runs studies on one engine, which starts only once there is work for it."""

    def __init__(
        self, choice: EngineChoice, *, show_progress: bool = False, with_report: bool = True
    ) -> None:
        self._choice, self._show_progress, self._with_report = choice, show_progress, with_report
        self.last_plan: Plan | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @cached_property
    def engine(self) -> Engine:
        return self._cleanup.enter_context(self._choice.engine())

    def run(self, study: Study, out: str | os.PathLike[str] | None = None) -> Results:
        if out is None:
            return self._finish(study, Spool(study.manifest), None)
        from runners.execution.spot_check import spot_check
        from runners.store.folder import writing  # which loads PyArrow

        path = Path(out)
        spot_check(study, path)
        with writing(path, study.manifest) as folder:
            if done := folder.units.episodes:
                total = study.manifest.total_episodes
                log.info(
                    "Resuming %s: %s of %s episodes are done.", path, f"{done:,}", f"{total:,}"
                )
            try:
                results = self._finish(study, folder, path)
                write_summaries(results, path)
                if self._with_report and report_wanted():
                    _write_report(results, path)
            except (KeyboardInterrupt, RunError, OSError) as error:
                again = " Run the same command to resume." * (not isinstance(error, PolicyError))
                if folder.units.episodes:
                    error.add_note(f"Finished work is kept in {path}.{again}")
                raise
        return results

    def bound(self, study: Study, seconds: float) -> Bound:
        """The hindsight bound alone, without simulating any policy."""
        solved = solve_bounds(self.engine, study, 0, shown=self._show_progress, seconds=seconds)
        return Bound(tuple(solved))

    def _finish(self, study: Study, store: Store, folder: Path | None) -> Results:
        total = study.manifest.total_episodes
        if store.units.episodes < total:
            self._simulate(study, store, folder)
        if missing := total - store.units.episodes:
            raise RunError(f"The {self._choice.name} engine left {missing:,} episodes undone.")
        if study.with_bound and (done := len(store.bounds)) < study.manifest.episodes:
            for profit in solve_bounds(self.engine, study, done, shown=self._show_progress):
                store.save_bound(profit)
        return Results(store, folder, self._choice.name)

    def _simulate(self, study: Study, store: Store, folder: Path | None) -> None:
        manifest, weights = study.manifest, {p.name: p.effort for p in study.policies}
        total = len(manifest.cells) * manifest.episodes * sum(weights.values())
        done = sum(weights[name] * count for name, count in store.units.by_policy.items())
        details = DetailKeeper(folder, manifest.policies) if folder else None
        engine = self.engine  # started first, since what it says would break into the bar
        with progress(total, done, shown=self._show_progress) as advance:
            for event in engine.run(remaining_jobs(study, store.units, self._choice)):
                _keep(event, store, details)
                if isinstance(event, Finished):
                    advance(weights[event.job.policy.name] * len(event.episodes))
                else:
                    self.last_plan = event.plan


def _keep(event: Planned | Finished, store: Store, details: DetailKeeper | None) -> None:
    cell = event.job.key
    assert isinstance(cell, int)
    if details:
        details.see(event)
    if isinstance(event, Finished):
        store.save(cell, event.job.policy.name, event.episodes, event.outcome)


def write_summaries(results: Results, folder: Path) -> None:
    """The files that follow from the units. They are written again on every run."""
    from runners.store.files import write_whole
    from runners.store.folder import ROAD_SUMMARY, SUMMARY

    write_whole(folder / SUMMARY, csv_chunks(summary_rows(results)))
    if results.scenario.network:
        write_whole(folder / ROAD_SUMMARY, csv_chunks(road_rows(results)))


def report_wanted() -> bool:
    """Drawing takes seconds, which a script of many short runs may save with CORRIDOR_REPORT=0."""
    return os.environ.get("CORRIDOR_REPORT") != "0"


def _write_report(results: Results, folder: Path) -> None:
    with drawing_safely(folder):
        from runners.report.writing import write_report  # which loads Matplotlib

        write_report(results, folder)


@contextmanager
def drawing_safely(folder: Path) -> Iterator[None]:
    """A fault in a report is no reason to withhold the results. A full disk is still an error."""
    try:
        yield
    except RunError:
        raise
    except Exception as error:
        log.warning("The results are kept in %s, but the report failed: %r", folder, error)
