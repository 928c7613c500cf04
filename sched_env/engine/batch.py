"""A batch of episodes: the one owner of a state, behind every environment and rollout."""

import copy
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from sched_env import fields
from sched_env.engine import stepping
from sched_env.engine.dynamics import Dynamics
from sched_env.engine.rng import stream_of_seed
from sched_env.engine.state import State
from sched_env.engine.stepping import Outcome, Source, View
from sched_env.engine.threads import Crew
from sched_env.errors import SchedEnvError, unknown
from sched_env.files.loading import instance_for
from sched_env.instance import Instance
from sched_env.problem import Problem
from sched_env.registry import ENVIRONMENTS, problem_of
from sched_env.schedule import Schedule

Observation = dict[str, np.ndarray]

REWARDS = {"dense": stepping.DENSE, "sparse": stepping.SPARSE, "shaped": stepping.SHAPED}


class Batch:
    """`size` episodes of one environment. The arguments are described in `SchedulingEnv`."""

    def __init__(
        self,
        environment: str,
        size: int = 1,
        autoreset: int = stepping.NO_AUTORESET,
        /,
        *,
        instance: Any = None,
        shuffle: bool = False,
        reward: str = "dense",
        prune_dominated: bool = False,
        on_illegal: str = "replace",
        num_threads: int = 1,
        **settings: Any,
    ) -> None:
        if environment not in ENVIRONMENTS:
            raise unknown("environment", environment, ENVIRONMENTS)
        self.environment = environment
        self.instances = () if instance is None else _listed(instance, self.problem, settings)
        self._raise_on_illegal = (
            fields.choice("on_illegal", on_illegal, ("replace", "raise")) == "raise"
        )
        self._crew = Crew(fields.whole("num_threads", num_threads, 1, 256))

        dynamics = self.dynamics
        generator = self.problem.generator.from_settings({} if self.instances else settings)
        sizes = [dynamics.size(listed) for listed in self.instances] or [generator.size]
        jobs, machines = map(max, zip(*sizes, strict=True))
        slots = max(dynamics.slots(*each) for each in sizes) if dynamics.slots else 0
        size = fields.whole("num_envs", size, 1)
        self.state = State.empty(dynamics, size, jobs, machines, slots)

        pool = State.empty(dynamics, len(self.instances), jobs, machines, slots)
        for index, listed in enumerate(self.instances):
            self.problem.load(listed, pool.row(index))
        options = np.zeros(1, stepping.OPTIONS)
        options["reward"] = REWARDS[fields.choice("reward", reward, list(REWARDS))]
        options["prune"] = fields.flag("prune_dominated", prune_dominated)
        options["shuffle"] = fields.flag("shuffle", shuffle)
        options["autoreset"] = autoreset
        self._source = Source(options, generator.record(), pool.shops, pool.jobs, pool.times)

        self.num_actions = self.state.masks.shape[1]
        shapes = (
            (jobs, len(dynamics.job_features)),
            (len(dynamics.state_features),),
            (slots or machines, len(dynamics.machine_features)),
            self.state.times.shape[:0:-1],
        )
        self._shapes = shapes
        keys = ("jobs", "state", dynamics.machine_key, "times")
        shown = {key: place for place, key in enumerate(keys) if math.prod(shapes[place])}
        self._places = dict(sorted({**shown, "action_mask": len(keys)}.items()))
        self.state.streams[:, 0] = np.random.SeedSequence().generate_state(size, np.uint64)

    @property
    def problem(self) -> Problem:
        return ENVIRONMENTS[self.environment][0]

    @property
    def dynamics(self) -> Dynamics:
        return ENVIRONMENTS[self.environment][1]

    @property
    def size(self) -> int:
        return len(self.state.shops)

    @property
    def running(self) -> np.ndarray:
        return self.state.shops["left"] > 0

    def observation_space(self) -> spaces.Space:
        parts: dict[str, spaces.Space] = {"action_mask": spaces.MultiBinary(self.num_actions)}
        for key, place in self._places.items():
            if key not in parts:
                parts[key] = spaces.Box(-1, 1, self._shapes[place], np.float32)
        return spaces.Dict(parts)

    def final_observations(self, count: int) -> list[Observation]:
        """Copies of what every episode's last step observes: all zeros."""
        shapes = (*self._shapes, (self.num_actions,))
        parts = [
            np.zeros((count, *shapes[place]), np.int8 if key == "action_mask" else np.float32)
            for key, place in self._places.items()
        ]
        return [dict(zip(self._places, rows, strict=True)) for rows in zip(*parts, strict=True)]

    def seed(self, seeds: Sequence[int | None]) -> None:
        """Fix the episodes of each row that gets a seed, and rewind its list of instances."""
        for index, seed in enumerate(seeds):
            if seed is not None:
                self.state.streams[index] = stream_of_seed(fields.random_seed(seed))
                self.state.cursors[index] = 0

    def reset(self, rows: np.ndarray | None = None) -> Observation:
        """Start new episodes in all rows, or where `rows` is true."""
        chosen = np.ones(self.size, bool) if rows is None else rows
        return self.step(np.where(chosen, stepping.RESET, stepping.OBSERVE))[0]

    def observe(self) -> Observation:
        return self.reset(np.zeros(self.size, bool))

    def step(self, actions: np.ndarray) -> tuple[Observation, Outcome]:
        """Take one int64 action a row. They must lie in the action space: see `checked`."""
        size, float32 = len(actions), np.float32
        jobs, state, machines, times = self._shapes
        views = View(
            np.empty((size, *jobs), float32),
            np.empty((size, *state), float32),
            np.empty((size, *machines), float32),
            np.empty((size, *times), float32),
            np.empty((size, self.num_actions), np.int8),
        )
        outcome = Outcome(
            np.empty(size), np.empty(size), np.empty(size, bool), np.empty(size, bool)
        )
        self._crew.run(self.dynamics.step, (self.state, self._source, actions, views, outcome))
        return {key: views[place] for key, place in self._places.items()}, outcome

    def checked(self, actions: Any) -> np.ndarray:
        """A caller's actions, ready for `step`. A refusal comes before any row has moved."""
        array = np.asarray(actions)
        if array.dtype.kind not in "iu" or array.shape != (self.size,):
            raise SchedEnvError(
                f"expected {self.size} whole-number actions, got {array.dtype} {array.shape}"
            )
        array = array.astype(np.int64)
        highest = int(array.view(np.uint64).argmax())  # Negatives wrap around to huge.
        if not 0 <= array[highest] < self.num_actions:
            self.check_action(highest, array[highest])
        if self._raise_on_illegal:
            masked = self.running & (self.state.masks[np.arange(self.size), array] == 0)
            if masked.any():
                self.check_action(int(masked.argmax()), array[masked.argmax()])
        return array

    def check_action(self, index: int, action: int) -> None:
        if not 0 <= action < self.num_actions:
            fault = f"is outside the action space, 0 to {self.num_actions - 1}"
        elif self._raise_on_illegal and not self.state.masks[index, action]:
            fault = "is illegal here: its action_mask entry is 0"
        else:
            return
        where = f" of environment {index}" if self.size > 1 else ""
        raise SchedEnvError(f"action {action}{where} {fault}")

    def take(self, rows: np.ndarray) -> "Batch":
        """A new batch with copies of these rows, as a tree search needs."""
        taken = copy.copy(self)
        taken.state = self.state.take(rows)
        return taken

    def unpruned(self) -> "Batch":
        """A copy in which every legal action is open."""
        twin, options = self.take(np.arange(self.size)), self._source.options.copy()
        options["prune"], twin._source = False, self._source._replace(options=options)
        twin.observe()
        return twin

    def instance(self, index: int) -> Instance:
        """The instance that a row is playing."""
        if self.instances:
            return self.instances[(self.state.cursors[index] - 1) % len(self.instances)]
        return self.problem.unload(self.state.row(index))

    def schedule(self, index: int) -> Schedule:
        """The jobs that a row has placed so far."""
        return self.dynamics.schedule(self.instance(index), self.state.row(index))

    def close(self) -> None:
        self._crew.close()


def _listed(given: Any, problem: Problem, settings: dict[str, Any]) -> tuple[Instance, ...]:
    several = isinstance(given, Sequence) and not isinstance(given, str)
    instances = tuple(
        instance_for(problem, each, settings) for each in (given if several else [given])
    )
    if not instances:
        raise SchedEnvError("the list of instances is empty")
    for instance in instances:
        if problem_of(instance) is not problem:
            raise SchedEnvError(
                f"this environment plays {problem.name} instances, not {instance.problem}"
            )
    return instances
