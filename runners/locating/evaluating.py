"""Hands a search's evaluations to an engine, keeps what returns, and shows the progress."""

import json
import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import cached_property, partial
from typing import NamedTuple

from corridor.engine.work import Engine, Handle, Task
from corridor.locating.candidates import Hubs
from corridor.locating.evaluation import Earnings, Evaluation, Evaluator, Level
from corridor.phrases import counted
from runners.locating.folder import SearchJournal
from runners.locating.fuel import earnings_with_fuel, has_fuel
from runners.output.terminal.progress import Advance, progress
from runners.studies.execution.runner import Runner

MOST_PER_TASK = 24  # screenings of one base, which share its fitting
_WORK = {Level.SCREENING: 1, Level.COMPARING: 8, Level.CURVE: 16, Level.REPORTING: 24}  # roughly


class CellEvaluation(NamedTuple):
    """A set of hubs to simulate under the settings of one cell."""

    cell: int
    evaluation: Evaluation


class Evaluating(ExitStack):
    """Evaluates batch after batch. The engine starts at the first that the journal lacks."""

    def __init__(
        self,
        evaluators: Sequence[Evaluator],  # by cell
        journal: SearchJournal,
        runner: Runner,
        expected: Mapping[Level, int],
        *,
        show_progress: bool,
    ) -> None:
        super().__init__()
        self._evaluators, self._journal, self._runner = evaluators, journal, runner
        self._show_progress, self._tasks = show_progress, deque[Task]()
        self._total = sum(_WORK[level] * count for level, count in expected.items())
        self._left = dict(expected)  # Only so many of each level still move the progress on.
        self._advance: Advance | None = None  # until there is work to do
        self.seen: set[CellEvaluation] = set()

    def earnings(self, batch: Sequence[CellEvaluation]) -> list[Earnings]:
        keys, known = {one: self._key(one) for one in batch}, self._journal.evaluations
        missing = {key: one for one, key in keys.items() if key not in known}
        self._count([one for one, key in keys.items() if key in known])
        if missing:
            self._queue(list(missing.values()))
        while missing:
            task, found, _ = next(self._results)
            self._journal.add(dict(zip(map(keys.__getitem__, task.item), found, strict=True)))
            for one in task.item:
                del missing[keys[one]]
            self._count(task.item)
        return [known[keys[one]] for one in batch]

    def skip(self, *levels: Level) -> None:
        """Count these levels as done, although fewer evaluations were needed than expected."""
        for level in levels:
            self._advance_by(level, self._left[level])

    def _key(self, wanted: CellEvaluation) -> str:
        """All that the result depends on, beyond the folder's settings. Folders store these."""
        evaluator, one = self._evaluators[wanted.cell], wanted.evaluation
        days, fitted = evaluator.days(one.level), evaluator.fitting_days(one.level)
        parts = [one.level, len(days), fitted, one.base, one.added]
        if len(self._evaluators) > 1:
            parts.append(wanted.cell)
        if has_fuel(evaluator, one):  # Release 0.3.0 stored no fuel, so its result will not do.
            parts.append("fuel")
        return json.dumps(parts, ensure_ascii=False)

    def _queue(self, batch: list[CellEvaluation]) -> None:
        """How the batch is cut into tasks depends on the workers, but no result does."""
        by_base: dict[tuple[int, Hubs], list[CellEvaluation]] = defaultdict(list)
        for wanted in batch:
            level, base, _ = wanted.evaluation
            if level is Level.SCREENING:
                by_base[wanted.cell, base].append(wanted)
            else:
                self._tasks.append(Task(f"a set of {counted(len(base), 'hub')}", [wanted]))
        parts = max(1, self._engine.cores // max(1, len(by_base)))
        for (_, base), own in by_base.items():
            count = min(len(own), parts * math.ceil(len(own) / (parts * MOST_PER_TASK)))
            label = f"additions to {counted(len(base), 'hub')}"
            self._tasks.extend(Task(label, own[first::count]) for first in range(count))

    @cached_property
    def _engine(self) -> Engine:
        first = self._evaluators[0]
        return self._runner.engine_for([first.policy.name], first.scenario)

    @cached_property
    def _results(self) -> Iterator[tuple[Task, list[Earnings], Handle | None]]:
        """One run of tasks serves the whole search, so that each worker builds its model once.

        It does not end between batches, since it is read only while some task is unfinished.
        """
        engine = self._engine  # which starts now, so that it does not interrupt the bar
        done = self._total - sum(_WORK[level] * left for level, left in self._left.items())
        self._advance = self.enter_context(progress(self._total, done, shown=self._show_progress))
        work = partial(_evaluate, self._evaluators)
        return engine.run_tasks(work, lambda: self._tasks.popleft() if self._tasks else None)

    def _count(self, done: Sequence[CellEvaluation]) -> None:
        for one in set(done) - self.seen:
            level = one.evaluation.level
            self._advance_by(level, min(1, self._left[level]))
        self.seen.update(done)

    def _advance_by(self, level: Level, count: int) -> None:
        self._left[level] -= count
        if self._advance and count:
            self._advance(_WORK[level] * count)


def _evaluate(
    evaluators: Sequence[Evaluator], some: list[CellEvaluation], _: None
) -> tuple[list[Earnings], None]:
    found = []
    for cell, one in some:
        if has_fuel(evaluators[cell], one):
            found.append(earnings_with_fuel(evaluators[cell], one))
        else:
            found.append(evaluators[cell].earnings(one))
    return found, None
