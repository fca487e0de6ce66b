"""An engine that hands out tasks as a cluster does, but runs them in this process."""

from functools import partial

from corridor.engine.work import LocalEngine, LocalHandle
from runners.engines import EngineChoice
from runners.studies.execution.runner import Runner


class Cluster(LocalEngine):
    """Answers its tasks last first, and has the cores that it is told to have.

    `call` runs each task, so a test can put a fault there.
    """

    def __init__(self, cores, *, forgets=False, call=lambda work: work()):
        self.cores, self.forgets, self.call, self.tasks = cores, forgets, call, []

    def run_tasks(self, function, next_task):
        running = []
        while True:
            while len(running) < 2 * self.cores and (task := next_task()):
                running.append(task)
            if not running:
                return
            self.tasks.append(task := running.pop())
            result, large = self.call(
                partial(function, task.item, task.handle and task.handle.open())
            )
            is_lost = self.forgets and not task.handle
            yield task, result, large and LocalHandle(None if is_lost else large)


def run_on(engine, study, out=None):
    with Runner(EngineChoice("tasks")) as runner:
        runner.engine = engine
        return runner.run(study, out)
