"""The operations in a batch of raw observations, as the nodes of one graph."""

import functools

import numpy as np

from sched_env.core.declarations import MACHINES_OR_ONE
from sched_env.core.instance import Flags, Floats, Ints
from sched_env.core.registry import environment_named
from sched_env.engine.layout import axes_of
from sched_env.engine.raw import raw_columns


class Nodes:
    """The operations of all episodes, one after another. Machines are numbered through as well.

    Each array has one entry per node, or one row per node with an entry per alternative.
    """

    def __init__(self, parts: dict[str, np.ndarray]) -> None:
        self._parts, self.mask = parts, parts["action_mask"]
        self.width = self.mask.shape[1] // parts["jobs"].shape[1]
        self._names = _column_names(self.width, parts["operations"].shape[2])
        counts = self._column("state", "num_operations")
        self._is_real = np.arange(parts["operations"].shape[1]) < counts[:, None]
        self.episode, operation = self._is_real.nonzero()
        self.number = np.arange(len(operation))
        self.first_of_episode = self.number - operation
        self.job = self.of_operation("job").astype(np.int64)
        self.step = operation - self.of_job("first_operation").astype(np.int64)
        self.is_placed = self.step < self.of_job("next_step")
        self.is_next = self.step == self.of_job("next_step")

    def _column(self, part: str, name: str) -> np.ndarray:
        names = self._names[part]  # The machines' first columns vary, so count from the end.
        return self._parts[part][..., names.index(name) - len(names)]

    def of_operation(self, name: str) -> Floats:
        return self._column("operations", name)[self._is_real].astype(float)

    def of_job(self, name: str) -> Floats:
        return self._column("jobs", name)[self.episode, self.job].astype(float)

    def of_state(self, name: str) -> Floats:
        return self._column("state", name)[self.episode].astype(float)

    def of_machines(self, name: str) -> Floats:
        """Return the column of each alternative's machine."""
        return self._column("machines", name).ravel()[self.machines].astype(float)

    def _of_alternatives(self, name: str) -> Floats:
        return np.stack([self.of_operation(f"{name}_{k}") for k in range(self.width)], axis=1)

    @functools.cached_property
    def is_possible(self) -> Flags:
        """Whether an alternative exists, and was either chosen or may still be."""
        machines = self._of_alternatives("machine")
        is_listed = np.arange(self.width) < self.of_operation("alternative_count")[:, None]
        is_chosen = machines == self.of_operation("placed_on")[:, None]
        return is_listed & (machines >= 0) & (is_chosen | ~self.is_placed[:, None])

    @functools.cached_property
    def machines(self) -> Ints:
        first = self.episode[:, None] * self._parts["machines"].shape[1]
        return first + self._of_alternatives("machine").astype(np.int64) * self.is_possible

    @functools.cached_property
    def times(self) -> Floats:
        return self._of_alternatives("time")

    @functools.cached_property
    def time(self) -> Floats:
        """The mean over the possible alternatives."""
        return (self.times * self.is_possible).sum(axis=1) / self.is_possible.sum(axis=1)

    @functools.cached_property
    def starts(self) -> Floats:
        """When the job and each alternative's machine are both free."""
        return np.maximum(self.of_machines("free_at"), self.of_job("ready_at")[:, None])

    @functools.cached_property
    def soonest(self) -> Floats:
        return np.where(self.is_possible, self.starts, np.inf).min(axis=1)

    @functools.cached_property
    def now(self) -> Floats:
        """The earliest start of any action in the node's episode."""
        now = np.full(len(self.mask), np.inf)
        np.minimum.at(now, self.episode[self.is_next], self.soonest[self.is_next])
        return now[self.episode]

    def episode_mean(self, values: Floats) -> Floats:
        """Return the mean over each node's episode, or 1 if that is 0."""
        sums, counts = np.bincount(self.episode, values), np.bincount(self.episode)
        means = sums[self.episode] / counts[self.episode]
        return np.where(means > 0, means, 1)


@functools.cache
def _column_names(alternatives: int, operation_columns: int) -> dict[str, list[str]]:
    """Return the raw columns' names. The operations have one further column per table of setups."""
    problem, dynamics = environment_named("JobShop-v0")
    sizes = dict.fromkeys(axes_of(problem, dynamics), 1) | {"alternatives": alternatives}
    tables = 1 + operation_columns - len(raw_columns(problem, dynamics, sizes)["operations"])
    parts = raw_columns(problem, dynamics, sizes | {MACHINES_OR_ONE: tables})
    return {part: [column.name for column in columns] for part, columns in parts.items()}
