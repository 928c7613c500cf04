"""What a problem supplies. The built-in ones and a user's own are described alike."""

import dataclasses
import inspect
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sched_env.core import declarations
from sched_env.core.actions import Actions, QueuePlaces, Slots
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance, Ints
from sched_env.core.schedule import Operation, Schedule, Stop
from sched_env.core.timeline import Timeline

Episode = np.record
"""An episode is a record with a problem's `data` and `progress`, and the fields that all share."""

PARTS = ("jobs", "state", "machines", "slots", "groups")
"""The parts that an observation of features may have."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Features:
    """The features that an environment observes.

    Args:
        columns: For each part of the observation (`jobs`, `state` and, if wanted, `machines`), a
            `NamedTuple` class whose fields name its columns.
        observe: `observe(episode, observation)` fills the parts, which start as zeros, by
            `write(observation.jobs[job], Job(...))`. Values must lie in [-1, 1].
        memory: Further fields of the episode, which only features and the potential use.
        reset: `reset(episode)` fills that memory.
        update: `update(episode, action)` keeps it up to date, after each transition.
        shows_times: Whether there is also a part `times`, by machine and job.
        fills_all: Whether `observe` writes the rows of all jobs and machines, so that they need
            not be cleared first.
    """

    columns: Mapping[str, type[NamedTuple]]
    observe: Callable[[Episode, Any], None]
    memory: Mapping[str, str] = field(default_factory=dict)
    reset: Callable[[Episode], None] | None = None
    update: Callable[[Episode, int], None] | None = None
    shows_times: bool = False
    fills_all: bool = False

    def __post_init__(self) -> None:
        _require_functions(self, observe=2, reset=1, update=2)
        declarations.parse(self.memory, "memory")
        if not {"jobs", "state"} <= set(self.columns) <= set(PARTS):
            raise SchedEnvError(f"columns needs jobs and state, and may have {', '.join(PARTS)}")
        for part, names in self.columns.items():
            if not getattr(names, "_fields", None):
                raise SchedEnvError(f"the columns of {part} must be a NamedTuple class with fields")


@dataclass(frozen=True, eq=False, kw_only=True)
class Dynamics:
    """The rules of one environment, as functions in plain scalar code that numba can compile.

    Args:
        name: The id without its `sched/`, such as `"Precedence-v0"`.
        progress: The episode's fields that change, as in `{"free_at": "time[machines]"}`. They
            start at zero. Together with `pending`, they must be all that the future depends on.
        legal_actions: `legal_actions(episode, mask)` sets the legal entries of a zeroed mask.
        transition: `transition(episode, action)` takes a legal action. It calls `place` for the
            job, and `add_cost` with what that adds to the objective.
        reset: `reset(episode)` sets the progress that does not start at zero.
        can_pass: Whether there is a last action beside the jobs. Functions know it as `PASS`.
        prune: `prune(episode, mask)` clears legal actions, for `prune_dominated=True`.
        features: Without them, observations are raw.
        potential: `potential(episode)` estimates the cost to come, for `reward="shaped"`.
        slots: If actions name slots, not jobs: their number, given those of jobs and machines.
        slot_of: Then also the slot that an operation of an instance lies in.
        schedule: `schedule(instance, order)`, where the order of the jobs says it all.
        hidden: Fields of the data and the progress that raw observations leave out.
        queue_size: If actions name places in a queue, not jobs: its default size. Fields on the
            axis `queue` are then named `queue_…`, and observed as the part `jobs`.
        only_for: Values of an instance's fields, such as its objective. The problem's first
            environment hands such instances over to this one.
        actions: The description of what an action names. It follows from `slots` or `queue_size`.
        hides_future: Whether a policy must not learn of jobs and events to come. It is true with
            a `queue_size`.
        moments: Times that raw observations count from the episode's field `first_release`, since
            float32 would round a large clock reading. A time of 0 is still shown as 0.
    """

    name: str
    progress: Mapping[str, str]
    legal_actions: Callable[[Episode, np.ndarray], None]
    transition: Callable[[Episode, int], None]
    reset: Callable[[Episode], None] | None = None
    can_pass: bool = False
    prune: Callable[[Episode, np.ndarray], None] | None = None
    features: Features | None = None
    potential: Callable[[Episode], float] | None = None
    slots: Callable[[int, int], int] | None = None
    slot_of: Callable[[Any, Operation], int] | None = None
    schedule: Callable[[Any, Ints], Schedule] | None = None
    hidden: Collection[str] = ()
    queue_size: int | None = None
    only_for: Mapping[str, Any] = field(default_factory=dict)
    actions: Actions = field(default_factory=Actions)
    hides_future: bool = False
    moments: Collection[str] = ()

    def __post_init__(self) -> None:
        if self.slots is not None:
            object.__setattr__(self, "actions", Slots(self.slots, self.slot_of))
        elif self.queue_size is not None:
            object.__setattr__(self, "actions", QueuePlaces(self.queue_size))
            object.__setattr__(self, "hides_future", True)
        if not re.fullmatch(r"\w+-v\d+", str(self.name)):
            raise SchedEnvError(f"an environment's name is like 'Mine-v0', not {self.name!r}")
        _require_functions(self, legal_actions=2, transition=2, reset=1, prune=2, potential=1)
        declarations.parse(self.progress, "progress")
        if not isinstance(self.features, Features | None):
            raise SchedEnvError("features must be a Features, or None")


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """All that `sched_env.register` needs to know of a problem.

    Args:
        instance: A frozen dataclass under `sched_env.Instance`, whose `problem` is the name.
        generator: `generator(rng, num_jobs=20, ...)` returns a random instance. Its keywords are
            the settings that `gym.make`, `generate` and `evaluate` take.
        checker: `checker(instance, operations)` returns the objective of a schedule, or raises
            `SchedEnvError` with the rule that it breaks. It should share no code with the rest.
        data: The episode's fields that hold the instance, as in `{"weight": "float[jobs]"}`.
        to_data: `to_data(instance)` returns their values by name, in the instance's own units.
        environments: One or more `Dynamics`. In the first, actions name jobs.
        draw: For speed, `generator` may be a `Generator` class, whose settings this compiled
            function gets as `draw(episode, settings)`.
        from_data: Then also the inverse of `to_data`.
        read_table: The instance's fields that a job table holds, given the user's settings.
        read_settings: `read_settings(fields, settings, options, assumptions)` returns the
            instance's fields, where some settings beside a file are not fields as they stand.
        stops: The maintenance and setups to draw beside a schedule.
        timeline: In place of `stops`, for a shop with calendars: `timeline(instance)` is what
            charts, workbooks and plans with no ends need to know of its time.
        named: The instances that `load` knows by name.
    """

    instance: type[Instance]
    generator: Callable[..., Any]
    checker: Callable[[Any, Sequence[Operation]], float]
    data: Mapping[str, str]
    to_data: Callable[[Any], Mapping[str, object]]
    environments: Sequence[Dynamics]
    draw: Callable[[Episode, np.record], None] | None = None
    from_data: Callable[..., Instance] | None = None
    read_table: Callable[[Any, dict[str, Any]], dict[str, Any]] | None = None
    read_settings: Callable[..., dict[str, Any]] | None = None
    stops: Callable[[Any, Schedule], list[Stop]] = lambda instance, schedule: []
    timeline: Callable[[Any], Timeline] | None = None
    named: Mapping[str, Callable[[], Instance]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        kind = self.instance
        is_instance = isinstance(kind, type) and issubclass(kind, Instance)
        if not is_instance or "__dataclass_fields__" not in vars(kind):
            raise SchedEnvError("instance must be a frozen dataclass under sched_env.Instance")
        if not isinstance(getattr(kind, "problem", None), str):
            raise SchedEnvError(f"{kind.__name__} needs a name, as in problem = 'mine'")
        _require_functions(self, generator=0 if self.draw else 1, checker=2, to_data=1, draw=2)
        declarations.parse(self.data, "data")
        listed = self.environments if isinstance(self.environments, Sequence) else ()
        if not listed or not all(isinstance(each, Dynamics) for each in listed):
            raise SchedEnvError("environments must be a list of one or more Dynamics")
        names = [each.name for each in listed]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise SchedEnvError(f"two environments are named {repeated[0]}")

    @property
    def name(self) -> str:
        return self.instance.problem

    def environment_for(self, values: Mapping[str, object]) -> Dynamics:
        """Return the environment in which actions name jobs, given fields or settings."""
        for dynamics in self.environments:
            if dynamics.only_for and dynamics.only_for.items() <= values.items():
                return dynamics
        return self.environments[0]

    def default_settings(self) -> dict[str, Any]:
        if self.draw:
            return dataclasses.asdict(self.generator())
        _, *settings = inspect.signature(self.generator).parameters.values()
        return {setting.name: setting.default for setting in settings}


def _require_functions(owner: "Features | Dynamics | Problem", **argument_counts: int) -> None:
    optional = {each.name for each in dataclasses.fields(owner) if each.default is None}
    for name, count in argument_counts.items():
        if (function := getattr(owner, name)) is None and name in optional:
            continue
        try:
            inspect.signature(function).bind(*range(count))
        except (TypeError, ValueError) as error:
            raise SchedEnvError(
                f"{name} must be a function that can be called with {count} "
                f"argument{'s' * (count != 1)}: {error}"
            ) from None
