"""PettingZoo's parallel API over the simulator: agents, spaces, actions and their checks."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from gymnasium.spaces import Box, Discrete
from pettingzoo import ParallelEnv

from corridor.arrays import Ints, Longs
from corridor.errors import InputError, RunError, suggest
from corridor.limits import MAX_SEED
from corridor.model.model import Model
from corridor.own_policies.finding import PolicySource, find_policy
from corridor.policies.policy import plan
from corridor.simulation.information import Information
from corridor.simulation.plan import Plan
from corridor.simulation.randomness import Batch
from runners.learning.observations import Observations, Observer, most_trucks
from runners.learning.stepping import Stepper, queues_under
from runners.limits import MAX_EPISODES, whole_number

ObservationsByAgent = dict[str, Observations]
Infos = dict[str, dict[str, Any]]

_PLAIN = {int, bool, np.int64, np.bool_}


class Environment(ParallelEnv):  # type: ignore[misc]
    """The simulator, a step at a time. `runners.environment` makes it.

    An agent is a queue: "Umeå" on a corridor, and "Alderport (to Ironbay)" on a network. All
    agents act at every step, and all end together. Their rewards add up to the episode's profit.

    possible_agents: all agents. `agents` is the same during an episode, and otherwise empty.
    hub_agents: those at hubs. At other places nobody waits, so actions may be left out.
    observation_names: the name of each entry of an observation.
    state_space: the `Box` of `state()`.
    episode: the number of the latest episode, or None before the first.
    profit: that episode's profit, exactly as `runners.run` counts it, or None until it has ended.

    It can be copied and pickled, also in the middle of an episode.
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "platoon_corridor_v0", "render_modes": []}
    render_mode = None

    def __init__(
        self,
        model: Model,
        information: Information,
        seed: int,
        *,
        fitting: bool,
        partial_releases: bool,
        shuffle: bool,
    ) -> None:
        self._model, self._information, self._seed = model, information, seed
        self._is_fitting, self._is_partial = fitting, partial_releases
        self._is_shuffled = shuffle
        self._picker: np.random.Generator | None = None  # of episodes, once `reset` has had a seed
        self._stepper = Stepper(model, information)
        self._observer = Observer(model.as_planned, information)
        self._lengths = np.zeros(len(model.queues), np.int32)  # as last observed
        self._plans: dict[object, Plan] = {}
        self.possible_agents = [queue.label for queue in model.queues]
        self.hub_agents = [queue.label for queue in model.queues if queue.is_hub]
        self.agents: list[str] = []
        self.observation_names = self._observer.names
        self.episode: int | None = None
        self.profit: float | None = None
        longest = max(queue.reward.longest_queue for queue in model.queues)
        self._release_all = max(1, longest) if partial_releases else 1  # the highest action
        low, high = self._observer.bounds(most_trucks(model))
        self.observation_spaces = {agent: Box(low, high) for agent in self.possible_agents}
        self.state_space = Box(np.tile(low, len(model.queues)), np.tile(high, len(model.queues)))
        self.action_spaces: dict[str, Discrete[np.int64]] = {
            agent: Discrete(self._release_all + 1) for agent in self.possible_agents
        }

    def observation_space(self, agent: str) -> Box:
        """A vector of float32, with the same finite bounds for all agents.

        `observation_names` names its entries. A bound on trucks is all that an episode may bring,
        which is far more than a queue usually holds.
        """
        return self.observation_spaces[self._known(agent)]

    def action_space(self, agent: str) -> "Discrete[np.int64]":
        """0 holds and 1 releases. Under `max_platoon_size`, full platoons leave at 0 too.

        With `partial_releases`, an action is the number of trucks that leave. Any number above the
        queue's length releases all, and so does the highest action.
        """
        return self.action_spaces[self._known(agent)]

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[ObservationsByAgent, Infos]:
        """Start the next episode, and return the observations and infos of its first step.

        With a seed, start again from episode 0 of that seed. Under `shuffle` the episode is picked
        at random instead, and a seed also fixes this pick and the later ones. `options={"episode":
        17}` goes to that episode. Other options are ignored, as PettingZoo requires.
        """
        if not isinstance(options, Mapping | None):
            raise InputError(
                f"options must be a dictionary such as {{'episode': 17}}: {options!r}."
            )
        episode = self.episode + 1 if seed is None and self.episode is not None else 0
        episode = whole_number("episode", (options or {}).get("episode", episode), 0, MAX_EPISODES)
        if seed is not None:
            self._seed = whole_number("seed", seed, 0, MAX_SEED)
            self._picker = np.random.default_rng(self._seed)
        if self._is_shuffled and "episode" not in (options or {}):
            # Without a seed no generator is kept, because a copy would make the same picks from it.
            episode = int((self._picker or np.random.default_rng()).integers(MAX_EPISODES))
        self.episode, self.profit, self.agents = episode, None, self.possible_agents[:]
        self._stepper.start(self._batch())
        return self._observe(), {agent: {} for agent in self.agents}

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[ObservationsByAgent, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Run one step. Returns observations, rewards, terminations, truncations and infos.

        An agent's info has `released`, the trucks that really left: spaces, the longest wait and
        the last step overrule an action. Its `scored` is False in a warm-up and after the day,
        where every reward is 0.

        Raises `InputError` for a wrong action, and then changes nothing. Raises `RunError` before
        `reset()` and after the episode's end.
        """
        if not self.agents:
            state = "No episode has begun" if self.episode is None else "The episode has ended"
            raise RunError(f"{state}. Call reset() to start one, and step while env.agents.")
        stepper, agents = self._stepper, self.possible_agents
        released = stepper.release(self._sizes(self._checked(actions), self._lengths))
        is_scored, has_ended = stepper.is_scored, stepper.has_ended
        if has_ended:
            self.agents, self.profit = [], stepper.profit()
        return (
            self._observe(),
            dict(zip(agents, stepper.step_profits().tolist(), strict=True)),
            dict.fromkeys(agents, has_ended),
            dict.fromkeys(agents, False),
            {
                agent: {"released": size, "scored": is_scored}
                for agent, size in zip(agents, released.tolist(), strict=True)
            },
        )

    def state(self) -> Observations:
        """All agents' observations end to end, in the order of `possible_agents`.

        It is for a critic that is trained centrally, and holds nothing that no agent observes.
        """
        if self.episode is None:
            raise RunError("No episode has begun. Call reset() to start one.")
        return np.concatenate(list(self._observe().values()))

    def actions_of(self, policy: PolicySource) -> list[dict[str, int]]:
        """The actions that a policy takes in the latest episode, for each step from its first.

        Taking them gives exactly that policy's profit. `policy` is as for `runners.run`, and uses
        its own information. Raises `InputError` if it needs `partial_releases`.
        """
        if self.episode is None:
            raise RunError("No episode has begun. Call reset() to start one.")
        found, model = find_policy(policy), self._model
        key = (found.name, self._seed)
        if found.fingerprint or key not in self._plans:  # Only built-in policies are slow to plan.
            self._plans[key] = plan(model, found, self._seed)
        lengths, released = queues_under(model, self._plans[key], self._batch())
        if self._is_partial:
            actions = np.minimum(released, self._release_all).astype(np.int64)
        else:
            actions = ((released == lengths) & (lengths > 0)).astype(np.int64)
        if len(others := np.argwhere(self._sizes(actions, lengths) != released)):
            step, row = others[0].tolist()
            advice = "" if self._is_partial else " Make the environment with partial_releases=True."
            raise InputError(
                f"{found.name} releases {released[step, row]} of {lengths[step, row]} trucks at "
                f"{self.possible_agents[row]} at {model.simulated.clock(step)}, which no action "
                f"does.{advice}"
            )
        return [dict(zip(self.possible_agents, row, strict=True)) for row in actions.tolist()]

    def render(self) -> None:
        """There is nothing to draw. `corridor run --trace` lists a policy's platoons."""

    def __getstate__(self) -> dict[str, Any]:
        """The simulator's arrays cannot be copied, so a copy runs the episode's releases again."""
        releases = None if self.episode is None else self._stepper.releases()
        return vars(self) | {"_stepper": releases, "_plans": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._stepper = Stepper(self._model, self._information)
        if self.episode is not None:
            self._stepper.start(self._batch())
            for sizes in state["_stepper"]:
                self._stepper.release(sizes)

    def _batch(self) -> Batch:
        assert self.episode is not None
        return Batch(self._seed, range(self.episode, self.episode + 1), self._is_fitting)

    def _observe(self) -> ObservationsByAgent:
        if self._stepper.has_ended:
            rows = self._observer.of_empty_queues(self._model.simulated.steps)
        else:
            view = self._stepper.partition.next_view()
            rows, self._lengths = self._observer.observe(view), view.queue[:, 0]
        return dict(zip(self.possible_agents, rows, strict=True))

    def _sizes(self, actions: Longs, lengths: Ints) -> Longs:
        """How many trucks the actions release from queues of these lengths."""
        if self._is_partial:
            return np.where(actions == self._release_all, lengths, np.minimum(actions, lengths))
        # Holding keeps back only what does not fill a platoon, as built-in policies do.
        cap = self._model.queues[0].reward.cap
        return np.where(actions, lengths, lengths - lengths % cap) if cap else actions * lengths

    def _checked(self, actions: Mapping[str, Any]) -> Longs:
        """The actions in the order of the agents. The kernels do not check them again."""
        if not isinstance(actions, Mapping):
            raise InputError(
                f"step() takes a dictionary with an action for each agent, as in "
                f"{{{self.agents[0]!r}: 1, ...}}, not {actions!r:.60}."
            )
        if actions.keys() != self.action_spaces.keys():
            for agent in actions:
                self._known(agent)
            if missing := [agent for agent in self.hub_agents if agent not in actions]:
                raise InputError(
                    f"There is no action for {missing[0]!r}. Every hub's queue acts at every step."
                )
        values = [actions.get(agent, 0) for agent in self.possible_agents]
        if set(map(type, values)) <= _PLAIN and set(values) <= {0, 1}:  # as is usual, and quick
            return np.array(values, np.int64)
        for agent, action in zip(self.possible_agents, values, strict=True):
            if not (_is_whole(action) and 0 <= action <= self._release_all):
                allowed = "0 to hold or 1 to release"
                if self._is_partial:
                    allowed = f"a whole number of trucks from 0 to {self._release_all}"
                raise InputError(
                    f"The action for {agent!r} is {action!r:.40}. It must be {allowed}."
                )
        return np.array(values, np.int64)

    def _known(self, agent: str) -> str:
        if agent not in self.action_spaces:
            raise InputError(
                f"Unknown agent {agent!r}. {suggest(str(agent), self.possible_agents)}"
            )
        return agent


def _is_whole(action: object) -> bool:
    """Whether it is an integer or a truth value, of Python or of NumPy."""
    if isinstance(action, np.generic | np.ndarray):
        return action.ndim == 0 and action.dtype.kind in "biu"
    return isinstance(action, Integral)
