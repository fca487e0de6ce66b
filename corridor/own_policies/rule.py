"""Runs a user's plain-Python class as a queue's rule."""

import dataclasses
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from corridor.arrays import Ints
from corridor.errors import PolicyError
from corridor.model.model import Queue
from corridor.own_policies import views
from corridor.own_policies.failures import explain
from corridor.own_policies.printing import prints_to_stderr
from corridor.own_policies.showing import views_at
from corridor.simulation.information import Information, View
from corridor.simulation.rules import Decide, StepRule


@dataclass(frozen=True, eq=False)
class OwnRule(StepRule):
    """Each queue and episode has an instance of its own, so memory cannot leak between them."""

    information: Information
    name: str
    get_class: Callable[[], type]
    queue: Queue

    @property
    def uses_w(self) -> bool:  # type: ignore[override]
        return self.information.watches_road

    @classmethod
    def together(cls, rules: Sequence[Self], rows: Sequence[int], episodes: range) -> Decide:
        instances: list[dict[int, Any]] = [{} for _ in rules]

        def decide(view: View, sizes: Ints) -> None:
            with prints_to_stderr():
                for rule, row, own in zip(rules, rows, instances, strict=True):
                    shown = views_at(rule.queue, rule.information, view, row, episodes)
                    sizes[row] = [rule._ask(own, each) for each in shown]

        return decide

    def _ask(self, instances: dict[int, Any], view: views.SingleHubView) -> int:
        try:
            if view.episode not in instances:
                instances[view.episode] = self.get_class()()
            answer = instances[view.episode].release(view)
        except (Exception, SystemExit) as error:
            raise self._failure(view, f"raised {self._explain(error, view)}") from error
        is_count = hasattr(answer, "__index__") and not isinstance(answer, bool | np.ndarray)
        if not (is_count and 0 <= operator.index(answer) <= view.queue):
            raise self._failure(
                view,
                f"returned {answer!r:.40} with {view.queue} trucks waiting. "
                f"It must return an int from 0 to {view.queue}",
            )
        return operator.index(answer)

    def _explain(self, error: BaseException, view: views.SingleHubView) -> str:
        code = getattr(getattr(self.get_class(), "release", None), "__code__", None)
        text = explain(error, code and code.co_filename)
        if isinstance(error, AttributeError) and error.obj is view:
            shown = ", ".join(field.name for field in dataclasses.fields(view))
            text += f". With {self.information} information a view holds: {shown}"
        return text

    def _failure(self, view: views.SingleHubView, what: str) -> PolicyError:
        return PolicyError(
            f"Policy {self.name}, at hub {self.queue.label}, step {view.step} "
            f"({self.queue.timeline.scored.clock(view.step)}) of episode {view.episode}, {what}."
        )
