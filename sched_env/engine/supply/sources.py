"""Where episodes get their instances: a compiled generator, a Python function, or a list."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import numpy as np

from sched_env.core.errors import SchedEnvError, unknown
from sched_env.core.instance import Instance
from sched_env.core.problem import Dynamics, Problem
from sched_env.core.registry import environment_named, from_dict, problem_of
from sched_env.engine.episodes import Episodes
from sched_env.engine.jit import lean_kernel
from sched_env.engine.layout import HEADER_BYTES, Layout, Sizes, data_of, largest, with_actions
from sched_env.engine.rng import below, stream_of_seed
from sched_env.engine.stepping import DRAW, START

Given = Instance | Mapping[str, object]
"""An instance, or its JSON form."""
Draw = Callable[[np.random.Generator], Given]
Measured = tuple[Instance, Sizes, dict[str, np.ndarray]]
"""An instance with its sizes and its data."""


def as_instance(problem: Problem, given: Given, **defaults: object) -> Instance:
    """Return an instance of this problem, given itself or its dict. `defaults` complete a dict."""
    named = {"problem": problem.name, **defaults}
    instance = from_dict({**named, **given}) if isinstance(given, Mapping) else given
    if problem_of(instance).name != problem.name:
        raise SchedEnvError(
            f"this environment plays {problem.name} instances, not {instance.problem}"
        )
    return instance


def environment_to_play(
    environment: str, instance: Given | Sequence[Given] | None, settings: dict[str, object]
) -> Dynamics:
    """Return the named environment, or the one that a problem's first environment hands over to."""
    problem, dynamics = environment_named(environment)
    if dynamics is not problem.environments[0]:
        return dynamics
    first = next(iter(instance), None) if isinstance(instance, Sequence) else instance
    return problem.environment_for(settings if first is None else vars(as_instance(problem, first)))


def measured(dynamics: Dynamics, instances: Sequence[Instance], stated: Sizes) -> list[Measured]:
    """Return each instance with its data and its sizes, which are at least those in `stated`."""
    for instance in instances:
        needed = problem_of(instance).environment_for(vars(instance)).only_for
        if needed != dynamics.only_for:
            key = next(iter(needed or dynamics.only_for))
            raise SchedEnvError(
                f"an instance has {key}={vars(instance)[key]!r}, which this environment was not "
                "made for: each needs an environment of its own"
            )
    pairs = (data_of(problem_of(instance), instance) for instance in instances)
    return [
        (instance, with_actions(dynamics, largest([sizes, sizes | stated])), data)
        for instance, (sizes, data) in zip(instances, pairs, strict=True)
    ]


def prepared(layout: Layout, instances: Sequence[Measured]) -> Episodes:
    """Return episodes that hold these instances and have not started."""
    pool = Episodes.zeros(layout.dtype, len(instances))
    for row, (instance, sizes, data) in enumerate(instances):
        layout.write(pool[row], sizes, data)
        pool.instances[row] = instance
    return pool


def put(pool: Episodes, chosen: np.ndarray | slice, episodes: Episodes, rows: np.ndarray) -> None:
    episodes.memory[rows, HEADER_BYTES:] = pool.widened(episodes.dtype).memory[
        chosen, HEADER_BYTES:
    ]
    episodes.instances[rows] = pool.instances[chosen]


class Supplied(Protocol):
    """What a source needs of a batch."""

    episodes: Episodes

    def staged(self, instances: Sequence[Given]) -> Episodes: ...


class Source(ABC):
    command = START
    """What the step must do with the rows that `supply` has dealt with."""

    @abstractmethod
    def supply(self, batch: Supplied, rows: np.ndarray) -> None: ...


class Generated(Source):
    """The problem's `draw` runs inside the step."""

    command = DRAW

    def supply(self, batch: Supplied, rows: np.ndarray) -> None:
        batch.episodes.instances[rows] = None


class Listed(Source):
    """Each row plays the list in turn, or picks from it at random."""

    def __init__(self, pool: Episodes, shuffle: bool) -> None:
        self._pool, self._shuffle = pool, shuffle

    def supply(self, batch: Supplied, rows: np.ndarray) -> None:
        episodes = batch.episodes
        cursors, count = episodes["cursor"], len(self._pool)
        if self._shuffle:
            cursors[rows] = _draw_below(episodes, rows, count)
        put(self._pool, cursors[rows] % count, episodes, rows)
        cursors[rows] += 1


class Drawn(Source):
    """A Python function makes each instance, from a NumPy generator that the row's stream seeds."""

    def __init__(self, draw: Draw, own_values: Mapping[str, object]) -> None:
        self._draw, self._own_values = draw, own_values

    def supply(self, batch: Supplied, rows: np.ndarray) -> None:
        seeds, chosen = np.unique(_draw_below(batch.episodes, rows, 2**53), return_inverse=True)
        pool = batch.staged([self._instance(seed) for seed in seeds])
        put(pool, chosen, batch.episodes, rows)

    def _instance(self, seed: int) -> Given:
        """Draw an instance, and give it the environment's own values, such as its objective."""
        drawn = self._draw(np.random.default_rng(seed))
        if not self._own_values or not isinstance(drawn, Instance):
            return drawn
        return drawn.to_dict() | dict(self._own_values)


def _draw_below(episodes: Episodes, rows: np.ndarray, count: int) -> np.ndarray:
    streams, numbers = episodes["stream"][rows], np.empty(len(rows), np.int64)
    with np.errstate(over="ignore"):  # Without compilation, NumPy would warn of the wrapping.
        _fill_below(streams, count, numbers)
    episodes["stream"][rows] = streams
    return numbers


@lean_kernel
def _fill_below(streams: np.ndarray, count: int, numbers: np.ndarray) -> None:
    for row in range(len(streams)):
        numbers[row] = below(streams[row], count)


def python_generator(problem: Problem, settings: Mapping[str, object]) -> Draw:
    known = problem.default_settings()
    for key in settings:
        if key not in known:
            raise unknown("generator setting", key, known)
    return functools.partial(problem.generator, **settings)


def first_instance(problem: Problem, draw: Draw, seed: int) -> Instance:
    """Return the first instance that `Drawn` makes from this seed."""
    with np.errstate(over="ignore"):
        return as_instance(problem, draw(np.random.default_rng(below(stream_of_seed(seed), 2**53))))


def sizes_of_settings(problem: Problem, settings: Mapping[str, object]) -> Sizes:
    """Return the length of each axis that the instances drawn with these settings need."""
    if problem.draw:
        return problem.generator.from_settings(dict(settings)).sizes  # type: ignore[attr-defined]
    return data_of(problem, first_instance(problem, python_generator(problem, settings), 0))[0]


def choose(
    problem: Problem,
    dynamics: Dynamics,
    instance: Given | Sequence[Given] | None,
    shuffle: bool,
    generator: Draw | None,
    settings: dict[str, object],
    stated: Sizes,
) -> tuple[Sizes, Callable[[Layout], Source]]:
    """Return the sizes that an environment's arguments need, and a maker of their source."""
    if instance is not None:
        if others := [*["generator"] * (generator is not None), *settings]:
            raise SchedEnvError(
                f"give either an instance or generator settings ({', '.join(others)}), not both"
            )
        listed = instance if isinstance(instance, Sequence) else [instance]
        if not listed:
            raise SchedEnvError("the list of instances is empty")
        instances = [as_instance(problem, each, **dynamics.only_for) for each in listed]
        each = measured(dynamics, instances, stated)
        capacity = largest(sizes for _, sizes, _ in each)
        return capacity, lambda layout: Listed(prepared(layout, each), shuffle)
    sizes = sizes_of_settings(problem, settings)
    if problem.draw and generator is None:
        return with_actions(dynamics, sizes), lambda layout: Generated()
    if generator is not None:
        if not callable(generator):
            raise SchedEnvError(
                "generator must be a function from a NumPy generator to an instance"
            )
        if others := [
            k for k in settings if not k.startswith("num_") and k not in dynamics.only_for
        ]:
            raise SchedEnvError(
                f"beside your own generator, only sizes such as num_jobs count, not {others[0]}"
            )
    # Fewer machines can need more slots.
    counts = range(1, sizes["machines"] + 1)
    capacity = largest(with_actions(dynamics, sizes | {"machines": count}) for count in counts)
    draw = generator or python_generator(problem, settings)
    return capacity, lambda layout: Drawn(draw, dynamics.only_for)
