"""Runs a user's plain-Python class as a hub's rule."""

import dataclasses
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from corridor.arrays import Ints
from corridor.errors import PolicyError
from corridor.model.sites import Site
from corridor.own_policies import views
from corridor.own_policies.failures import explain
from corridor.own_policies.printing import prints_to_stderr
from corridor.simulation.information import Information, WindowView
from corridor.simulation.rules import StepRule


@dataclass(frozen=True, eq=False)
class OwnRule(StepRule):
    """Each hub and episode has an instance of its own, so memory cannot leak between them."""

    information: Information
    name: str
    get_class: Callable[[], type]
    site: Site
    episodes: range = range(0)
    instances: dict[int, Any] = dataclasses.field(default_factory=dict)

    def for_batch(self, episodes: range) -> "OwnRule":
        return dataclasses.replace(self, episodes=episodes, instances={})

    def releases(self, view: WindowView, queue: Ints) -> Ints:
        with prints_to_stderr():
            sizes = [self._ask(self._view(view, *entry)) for entry in enumerate(queue.tolist())]
        return np.array(sizes, np.int32)

    def _ask(self, view: views.SingleHubView) -> int:
        try:
            if view.episode not in self.instances:
                self.instances[view.episode] = self.get_class()()
            answer = self.instances[view.episode].release(view)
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
            f"Policy {self.name}, at hub {view.hub}, step {view.step} "
            f"({self.site.timeline.clock(view.step)}) of episode {view.episode}, {what}."
        )

    def _view(self, window: WindowView, row: int, queue: int) -> views.SingleHubView:
        site, step, road = self.site, window.start, self.site.road_in
        hour, steps_per_hour = step // site.timeline.steps_per_hour, site.timeline.steps_per_hour
        own = (
            site.name,
            self.episodes[row],
            step,
            site.timeline.step_minutes,
            queue,
            site.reward.benefit.item(hour),
            site.reward.waiting_cost,
            site.demand.trucks_per_hour.item(hour % 24) / steps_per_hour,
            site.reward.cap or None,
        )
        if not self.information.watches_road:
            return views.SingleHubView(*own)
        since = None if window.since_upstream is None else window.since_upstream.item(row, 0)
        if not self.information.announces:
            return views.TwoHubView(*own, since)
        announced, staying = self._announced(window, row)
        stay_probability = road.stay_probability if road else 0.0
        if window.joining is None:
            return views.DistributedView(*own, since, announced, stay_probability)
        joining = tuple(window.joining[row].tolist())
        return views.CentralizedView(*own, since, announced, stay_probability, staying, joining)

    def _announced(
        self, window: WindowView, row: int
    ) -> tuple[tuple[views.Announced, ...], tuple[int, ...]]:
        road = self.site.road_in
        if road is None or window.announced is None or window.arrived is None:
            return (), ()
        announced, staying = [], []
        for column in window.announced[row].nonzero()[0].tolist():
            so_far = window.start - window.announced_from - column
            may_come = so_far < road.longest_steps and not window.arrived[row, column]
            if may_come and road.travel_steps - so_far <= self.site.lookahead_steps:
                size = window.announced.item(row, column)
                announced.append(views.Announced(road.travel_steps - so_far, size))
                if window.staying is not None:
                    staying.append(window.staying.item(row, column))
        return tuple(announced), tuple(staying)
