import pytest

from corridor.locating.evaluation import Evaluator


@pytest.fixture
def evaluations(monkeypatch):
    """Lists what is simulated, and interrupts once `stop_at` evaluations are in the list."""

    class Made(list):
        stop_at, stop = None, KeyboardInterrupt

    made, earnings = Made(), Evaluator.earnings

    def counted(self, evaluation, *more):
        if len(made) == made.stop_at:
            raise made.stop
        made.append(evaluation)
        return earnings(self, evaluation, *more)

    monkeypatch.setattr(Evaluator, "earnings", counted)
    return made
