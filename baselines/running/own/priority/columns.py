"""The columns that a priority function reads."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Generic, TypeVar

import numpy as np

from baselines.running.own.priority.waiting import Waiting
from sched_env.core.errors import SchedEnvError, unknown
from sched_env.core.instance import Floats
from sched_env.core.problem import Dynamics, Problem
from sched_env.engine.batch import Batch
from sched_env.engine.raw import Column, raw_columns
from sched_env.shops.kernels.routes import mean_times, sums_along_routes
from sched_env.shops.model.routes import NO_MACHINE

Values = TypeVar("Values")
Viewed = TypeVar("Viewed")
_FURTHER_COLUMNS = ("time", "setup", "now", "machine", "queue_length", "mean_time")
_ROUTE_COLUMNS = ("processing_time", "family", "remaining_work", "remaining_steps")
_DATES = ("release_date", "due_date", "ready_at")
"""A raw observation of a machine's queue counts these from now, and has other names for them."""


class UnknownColumn(SchedEnvError, KeyError):
    """It is a KeyError so that `jobs.get` works."""

    __str__ = Exception.__str__  # KeyError's would put the text in quotes.


class Columns(Mapping[str, Values], Generic[Values]):
    """Columns by name. Each is worked out when it is first read, since most rules need few."""

    def __init__(self, names: tuple[str, ...], read: Callable[[str], Values]) -> None:
        self._names, self._read = names, read
        self._known: dict[str, Values] = {}

    def __getitem__(self, name: str) -> Values:
        if name not in self._known:
            if name not in self._names:
                raise UnknownColumn(str(unknown("column", name, self._names)))
            self._known[name] = self._read(name)
        return self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def seen_through(self, view: Callable[[Values], Viewed]) -> "Columns[Viewed]":
        """Return these columns, each passed through `view`."""
        return Columns(self._names, lambda name: view(self[name]))


class ColumnReader:
    """It reads the columns of a batch's waiting jobs, as float64 in the instances' own units."""

    def __init__(self, batch: Batch) -> None:
        self._episodes, self._scales = batch.episodes, batch.episodes["scale"].copy()
        self._views: dict[str, np.ndarray] = {}
        self._raw = _raw_columns(batch.problem, batch.dynamics, tuple(batch.capacity.items()))
        of_routes = _DATES if batch.queue_size else _ROUTE_COLUMNS
        further = _FURTHER_COLUMNS + of_routes * batch.problem.instance.has_routes
        self._names = tuple(dict.fromkeys((*self._raw, *further)))

    def columns_of(self, waiting: Waiting) -> Columns[Floats]:
        return Columns(self._names, functools.partial(self._read, waiting))

    def _read(self, waiting: Waiting, name: str) -> Floats:
        episodes, scale = self._episodes, self._scales[waiting.episode]
        if column := self._raw.get(name):
            if name not in self._views:
                flat = episodes[column.field].reshape(len(episodes), -1)
                self._views[name] = flat[:, column.position :: column.stride]
            values = self._views[name][waiting.episode, waiting.row]
            return values / scale if column.kind in ("time", "moment") else values.astype(float)
        if name in ("time", "setup", "now"):
            return getattr(waiting, name) / scale
        if name == "machine":
            return waiting.machine.astype(float)
        if name in _DATES:
            jobs = episodes["queue_job"][waiting.episode, waiting.row]
            return episodes[name][waiting.episode, jobs] / scale
        if name in _ROUTE_COLUMNS:
            return self._along_routes(waiting, name)
        queues = waiting.machine * len(episodes) + waiting.episode
        length = np.bincount(queues)[queues].astype(float)
        if name == "queue_length":
            return length
        return np.bincount(queues, waiting.time)[queues] / length / scale

    def _along_routes(self, waiting: Waiting, name: str) -> Floats:
        episodes, jobs = self._episodes, (waiting.episode, waiting.row)
        if name == "remaining_steps":
            return (episodes["route_length"][jobs] - episodes["next_step"][jobs]).astype(float)
        if name == "processing_time":
            return self._read(waiting, "time")
        operations = episodes["first_operation"][jobs] + episodes["next_step"][jobs]
        values = episodes["family"] if name == "family" else self._remaining_work
        return values[waiting.episode, operations].astype(float)

    @functools.cached_property
    def _remaining_work(self) -> Floats:
        episodes = self._episodes
        # Beyond an instance's own alternatives, a machine is 0 and not `NO_MACHINE`.
        exists = np.arange(episodes["machine"].shape[2]) < episodes["alternative_count"][..., None]
        machines = np.where(exists, episodes["machine"], NO_MACHINE)
        means = mean_times(machines, episodes["time"], episodes["scale"][:, None])
        return sums_along_routes(means, episodes["job"].copy())


@functools.lru_cache(maxsize=16)
def _raw_columns(
    problem: Problem, dynamics: Dynamics, capacity: tuple[tuple[str, int], ...]
) -> dict[str, Column]:
    columns = raw_columns(problem, dynamics, dict(capacity))[dynamics.actions.part]
    return {column.name: column for column in columns}
