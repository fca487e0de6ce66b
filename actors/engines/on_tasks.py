"""The `tasks` engine: planning and batches of episodes as Ray tasks."""

from collections.abc import Iterable, Iterator

from actors.engines.base import RayEngine
from corridor.engine.work import Finished, Job, Planned


class TaskEngine(RayEngine):
    """Runs at most `workers` tasks at once, or one for each CPU.

    Without an `address` it uses the Ray of this program, or else starts a private one.
    """

    def run(self, jobs: Iterable[Job]) -> Iterator[Planned | Finished]:
        from actors.engines.pipeline import OnWorkers, run_jobs

        return self._stream(run_jobs(jobs, self._workers, OnWorkers, self._limits))
