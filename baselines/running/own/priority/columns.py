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

Values = TypeVar("Values")
Viewed = TypeVar("Viewed")
_FURTHER_COLUMNS = ("time", "setup", "now", "machine", "queue_length", "mean_time")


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


def columns_of(batch: Batch, waiting: Waiting) -> Columns[Floats]:
    """Return the waiting jobs' columns, as float64 in the instances' own units."""
    raw = _raw_columns(batch.problem, batch.dynamics, tuple(batch.capacity.items()))
    episodes = batch.episodes

    def in_units(ticks: np.ndarray) -> Floats:
        return ticks / episodes["scale"][waiting.episode]

    def read(name: str) -> Floats:
        if name in ("time", "setup", "now"):
            return in_units(getattr(waiting, name))
        if name == "machine":
            return episodes["asking"][waiting.episode].astype(float)
        if name == "queue_length":
            return np.bincount(waiting.episode)[waiting.episode].astype(float)
        if name == "mean_time":
            work = np.bincount(waiting.episode, waiting.time)[waiting.episode]
            return in_units(work / read("queue_length"))
        column = raw[name]
        flat = episodes[column.field].reshape(batch.size, -1)
        values = flat[waiting.episode, column.position + column.stride * waiting.action]
        return in_units(values) if column.kind == "time" else values.astype(float)

    return Columns((*raw, *_FURTHER_COLUMNS), read)


@functools.lru_cache(maxsize=16)
def _raw_columns(
    problem: Problem, dynamics: Dynamics, capacity: tuple[tuple[str, int], ...]
) -> dict[str, Column]:
    columns = raw_columns(problem, dynamics, dict(capacity))[dynamics.actions.part]
    return {column.name: column for column in columns}
