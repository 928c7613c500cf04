"""A batch of episodes: the one owner of a state, behind every environment and rollout."""

import copy
import functools
import math
from collections.abc import Sequence

import numpy as np
from numba.core.errors import NumbaError
from numpy.typing import ArrayLike

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.problem import Dynamics, Problem
from sched_env.core.registry import environment_named
from sched_env.core.schedule import Schedule, schedule_of_placements
from sched_env.engine import options, raw, stepping
from sched_env.engine.episodes import Episodes
from sched_env.engine.jit import DISABLED
from sched_env.engine.layout import Layout, Sizes, declared_fields, largest
from sched_env.engine.observing import Observation, require_in_bounds
from sched_env.engine.placing import num_placed
from sched_env.engine.rewards import REWARDS
from sched_env.engine.rng import stream_of_seed
from sched_env.engine.stepping import OBSERVE, SKIP, Outcome
from sched_env.engine.supply import sources
from sched_env.engine.supply.generating import drawn_instance
from sched_env.engine.supply.room import NO_ROOM, Room
from sched_env.engine.threads import RowPool

Observations = dict[str, np.ndarray]
Staged = tuple[np.ndarray, Episodes]
"""The numbers of some rows, and what `Batch.staged` made for them."""


class Batch:
    """`size` episodes of one environment. The arguments are described in `SchedulingEnv`.

    `_room` is for our own methods, which pad the raw observations of instances that they are given.
    """

    def __init__(
        self,
        environment: str,
        size: int = 1,
        /,
        *,
        instance: sources.Given | Sequence[sources.Given] | None = None,
        shuffle: bool = False,
        generator: sources.Draw | None = None,
        observation: str | None = None,
        reward: str = "dense",
        prune_dominated: bool = False,
        on_illegal: str = "replace",
        num_threads: int = 1,
        queue_size: int | None = None,
        _room: Room = NO_ROOM,
        **settings: object,
    ) -> None:
        self.environment = sources.environment_to_play(environment, instance, settings).name
        problem, dynamics = self.problem, self.dynamics
        if instance is None:
            settings = options.with_own_values(dynamics, settings)
        self.observation = options.observation_kind(dynamics, observation)
        if fields.choice("reward", reward, REWARDS) == "shaped" and not dynamics.potential:
            raise SchedEnvError(f"{environment} has no potential, which reward='shaped' needs")
        if fields.flag("prune_dominated", prune_dominated) and not dynamics.prune:
            raise SchedEnvError(f"{environment} has no prune, which prune_dominated needs")
        is_raw = self.observation == "raw"
        self._options = (REWARDS.index(reward), int(prune_dominated), int(not is_raw))
        self._with_features = bool(dynamics.features) and (not is_raw or reward == "shaped")
        self._raise_on_illegal = (
            fields.choice("on_illegal", on_illegal, ("replace", "raise")) == "raise"
        )
        self._pool = RowPool(fields.whole("num_threads", num_threads, 1, 256))
        self._shuffle = fields.flag("shuffle", shuffle)
        room = _room if is_raw else NO_ROOM
        self._stated = room.stated
        capacity, make_source = sources.choose(
            problem, dynamics, instance, self._shuffle, generator, settings, room.stated
        )
        capacity = largest([capacity, capacity | room.lengths])
        self._lay_out(capacity | options.queue_room(dynamics, queue_size))
        self.source = make_source(self._layout)
        self._blank = Episodes.zeros(self._layout.dtype, 1)
        """What a compiled generator starts from."""
        self._layout.write(self._blank[0], capacity, {"scale": np.array(1)})
        self._settings = options.settings_record(problem, settings)
        self.episodes = Episodes.zeros(self._layout.dtype, fields.whole("num_envs", size, 1))
        self.episodes["seed_state"][:] = np.random.SeedSequence().generate_state(size, np.uint64)
        self._unchecked_steps = 0 if problem.draw or is_raw else 2

    def _lay_out(self, capacity: Sizes) -> None:
        dynamics, features = self.dynamics, self.dynamics.features
        is_raw = self.observation == "raw"
        rows = capacity | {dynamics.actions.part: capacity[dynamics.actions.axis]}
        self.num_actions = dynamics.actions.count(capacity, dynamics.can_pass)
        if is_raw or features is None:
            columns = raw.raw_columns(self.problem, dynamics, capacity)
            names = {part: tuple(c.name for c in each) for part, each in columns.items()}
        else:
            names = {part: kind._fields for part, kind in features.columns.items()}
            rows[dynamics.actions.part] = dynamics.actions.count(capacity, can_pass=False)
        self.feature_names = names
        self.shapes = {
            part: (len(each),) if part == "state" else (rows[part], len(each))
            for part, each in names.items()
        }
        if not is_raw and features and features.shows_times:
            self.shapes["times"] = (capacity["machines"], capacity["jobs"])
        self.shapes = dict(sorted(self.shapes.items()))
        self._layout = Layout(
            declared_fields(self.problem, dynamics),
            capacity,
            self.num_actions,
            sum(map(math.prod, self.shapes.values())) * is_raw,
            features.memory if features and not self._with_features else (),
        )
        self._likely_reads = self._layout.likely_reads(dynamics.actions.axis)
        self._raw = raw.RawObserver(columns, self._layout) if is_raw else None

    def make_room(self, needed: Sizes) -> None:
        """Lengthen the axes that the spaces do not show, such as the number of stops."""
        for axis, length in needed.items():
            if length > self._layout.capacity[axis]:
                wider = copy.copy(self)
                wider._lay_out(self._layout.capacity | {axis: length})
                if (wider.shapes, wider.num_actions) == (self.shapes, self.num_actions):
                    vars(self).update(vars(wider))
        self.episodes = self.episodes.widened(self._layout.dtype)
        self._blank = self._blank.widened(self._layout.dtype)

    @property
    def problem(self) -> Problem:
        return environment_named(self.environment)[0]

    @property
    def dynamics(self) -> Dynamics:
        return environment_named(self.environment)[1]

    @property
    def size(self) -> int:
        return len(self.episodes)

    @property
    def capacity(self) -> Sizes:
        return self._layout.capacity

    @property
    def queue_size(self) -> int | None:
        """How many waiting jobs a policy sees, or None if jobs do not queue."""
        actions = self.dynamics.actions
        return actions.queue_size and self.capacity[actions.axis]

    @property
    def prunes(self) -> bool:
        return bool(self._options[1])

    @property
    def running(self) -> np.ndarray:
        return self.episodes["num_pending"] > 0

    @property
    def has_jobs_outside(self) -> np.ndarray:
        """Whether jobs wait outside each episode's full queue, where no policy sees them."""
        is_counted = "num_beyond" in self.dynamics.progress
        return self.episodes["num_beyond"] > 0 if is_counted else np.zeros(self.size, bool)

    def seed(self, seeds: Sequence[int | None]) -> None:
        """Fix the episodes of each row that gets a seed, and rewind its list of instances."""
        for index, seed in enumerate(seeds):
            if seed is not None:
                self.episodes["stream"][index] = stream_of_seed(fields.random_seed(seed))
                self.episodes["cursor"][index] = 0

    def staged(self, instances: Sequence[sources.Given]) -> Episodes:
        """Prepare instances for `reset`. One that does not fit is refused here."""
        own = self.dynamics.only_for
        listed = [sources.as_instance(self.problem, each, **own) for each in instances]
        measured = sources.measured(self.dynamics, listed, self._stated)
        self.make_room(largest(sizes for _, sizes, _ in measured))
        return sources.prepared(self._layout, measured)

    def play_from_now_on(self, pool: Episodes) -> None:
        """Take later episodes from what `staged` made."""
        self.source = sources.Listed(pool, self._shuffle)
        self.episodes["cursor"][:] = 0

    def reset(self, rows: np.ndarray | None = None, given: Staged | None = None) -> Observations:
        """Start new episodes in all rows, or where `rows` is true.

        `given` is a pair of row numbers and what `staged` made for them, in place of the source's.
        """
        commands = np.full(self.size, OBSERVE)
        from_source = np.ones(self.size, bool) if rows is None else rows.copy()
        if given is not None:
            sources.put(given[1], slice(None), self.episodes, given[0])
            commands[given[0]], from_source[given[0]] = stepping.START, False
        return self.step(self.restarting(commands, from_source))[0]

    def restarting(self, commands: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Change `commands` so that the next step starts new episodes where `rows` is true."""
        if np.count_nonzero(rows):
            chosen = np.flatnonzero(rows)
            self.source.supply(self, chosen)
            commands[chosen] = self.source.command
        return commands

    def restart_within(self, observations: Observations, rows: np.ndarray) -> list[Observations]:
        """Start new episodes where `rows` is true. Return the observations that they replace."""
        parts = [part[rows] for part in observations.values()]
        self._run(self.restarting(np.full(self.size, SKIP), rows), observations)
        return [dict(zip(observations, each, strict=True)) for each in zip(*parts, strict=True)]

    def observe(self) -> Observations:
        return self.step(np.full(self.size, OBSERVE))[0]

    def step(self, actions: np.ndarray) -> tuple[Observations, Outcome]:
        """Take one int64 action per row. They must lie in the action space: see `checked`."""
        size = len(actions)
        observations = {"action_mask": np.empty((size, self.num_actions), np.int8)}
        for part, shape in self.shapes.items():
            observations[part] = np.empty((size, *shape), np.float32)
        return observations, self._run(actions, observations)

    def _run(self, commands: np.ndarray, observations: Observations) -> Outcome:
        size = len(commands)
        outcome = np.empty(size), np.empty(size), np.empty(size, bool), np.empty(size, bool)
        try:
            if DISABLED:
                with np.errstate(all="ignore"):  # Compiled code wraps and divides in silence too.
                    self._call_kernels(commands, observations, outcome)
            else:
                self._call_kernels(commands, observations, outcome)
        except NumbaError as error:
            raise SchedEnvError(
                f"{self.environment} does not compile (NUMBA_DISABLE_JIT=1 runs it as plain "
                f"Python): {error}"
            ) from None
        except IndexError as error:
            raise SchedEnvError(
                f"a function of {self.environment} used an index outside an array "
                "(with NUMBA_DISABLE_JIT=1, the traceback shows the line)"
            ) from error
        if self._unchecked_steps:
            self._unchecked_steps -= 1
            require_in_bounds(observations, self.feature_names)
        return Outcome(*outcome)

    def _call_kernels(
        self, commands: np.ndarray, observations: Observations, outcome: tuple[np.ndarray, ...]
    ) -> None:
        layout, shown = self._layout, {} if self._raw else observations
        parts = tuple(map(shown.get, Observation._fields, _empty_parts(len(commands))))
        step = stepping.step_kernel(
            *environment_named(self.environment), layout.description, self._with_features
        )
        self._pool.run(
            step,
            len(commands),
            *(self.episodes.memory, layout.table, self._likely_reads, commands),
            *(self._blank.memory[0], self._settings, self._options),
            *(observations["action_mask"], parts, outcome),
        )
        if self._raw:
            self._raw.observe(self._pool, self.episodes, commands, observations)

    def checked(self, actions: ArrayLike) -> np.ndarray:
        """Return a copy of a caller's actions for `step`.

        A refusal comes before any row has moved.
        """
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
            masked = self.running & (self.episodes["mask"][np.arange(self.size), array] == 0)
            if masked.any():
                self.check_action(int(masked.argmax()), array[masked.argmax()])
        return array

    def check_action(self, index: int, action: int) -> None:
        if not 0 <= action < self.num_actions:
            fault = f"is outside the action space, 0 to {self.num_actions - 1}"
        elif self._raise_on_illegal and not self.episodes["mask"][index, action]:
            fault = "is illegal here: its action_mask entry is 0"
        else:
            return
        where = f" of environment {index}" if self.size > 1 else ""
        raise SchedEnvError(f"action {action}{where} {fault}")

    def take(self, rows: np.ndarray) -> "Batch":
        """Return a new batch with copies of these rows, as a tree search needs."""
        taken = copy.copy(self)
        taken.episodes = self.episodes.take(rows)
        return taken

    def unpruned(self) -> "Batch":
        """Return a copy in which every legal action is open."""
        twin = self.take(np.arange(self.size))
        twin._options = (self._options[0], 0, self._options[2])
        twin.observe()
        return twin

    def instance(self, index: int) -> Instance:
        """Return the instance that a row is playing."""
        if self.episodes.instances[index] is None:
            drawn = drawn_instance(self.problem, self.dynamics, self.episodes[index])
            self.episodes.instances[index] = drawn
        return self.episodes.instances[index]

    def schedule(self, index: int) -> Schedule:
        """Return the jobs that a row has placed so far."""
        instance, episode = self.instance(index), self.episodes[index]
        placed = episode["placements"][: num_placed(episode)]
        if self.dynamics.schedule:
            return self.dynamics.schedule(instance, placed["job"].copy())
        columns = placed["job"], placed["machine"], placed["start"], placed["end"]
        return schedule_of_placements(instance, *columns, int(episode["scale"]))

    def close(self) -> None:
        self._pool.close()


@functools.lru_cache(maxsize=16)
def _empty_parts(size: int) -> tuple[np.ndarray, ...]:
    shapes = [(size, 0) if part == "state" else (size, 0, 0) for part in Observation._fields]
    return tuple(np.empty(shape, np.float32) for shape in shapes)
