"""The state of a batch of episodes, as plain arrays that kernels can step."""

from typing import Any, NamedTuple, Self

import numpy as np

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.lanes import WIDTH, aligned_zeros, padded

RETIRED = 2**62
"""The ready time of a machine that takes no more work."""


def shop_record(**own_fields: str) -> np.dtype:
    """The record of an episode's scalars: the shared ones and the problem's own."""
    shared = {
        "num_jobs": "i8",
        "num_machines": "i8",
        "scale": "f8",  # Ticks in one unit of time.
        "left": "i8",  # Jobs not yet placed.
        "asking": "i8",  # The machine that gets the next job.
        "working": "i8",  # Machines that have not retired.
        "objective": "f8",  # Of the jobs placed so far.
        "cost": "f8",  # With `cost_error`, the objective in ticks: see `stepping.charge`.
        "cost_error": "f8",
        "paid": "f8",  # What the rewards so far have accounted for.
        "reward_unit": "f8",  # The cost that makes a shaped reward of -1.
    }
    return np.dtype(list((shared | own_fields).items()), align=True)


def job_record(**own_fields: str) -> np.dtype:
    shared = {
        "machine": "u4",
        "placed_here": "u4",  # In record k, the number of the job that was placed k-th.
    }
    return np.dtype(list((shared | own_fields).items()), align=True)


def machine_record(**own_fields: str) -> np.dtype:
    return np.dtype(list(own_fields.items()), align=True)


class Row(NamedTuple):
    """One episode: views into a `State`."""

    shop: Any
    jobs: np.ndarray
    """In the instance's order."""
    machines: np.ndarray
    mask: np.ndarray
    stream: np.ndarray
    times: np.ndarray
    """A flow shop's ticks, by job and machine."""
    table: np.ndarray
    """Rows of float32 for the problem's own use, long enough for all jobs or machines in lanes."""
    forecasts: np.ndarray
    """Lanes for each machine: see `forecasts.py`."""

    def placed(self) -> np.ndarray:
        """The placed jobs' numbers, in the order they were placed."""
        return self.jobs["placed_here"][: self.shop["num_jobs"] - self.shop["left"]].astype(int)

    def fill(self, size: tuple[int, int], scale: int, shop: dict[str, Any], **jobs: Any) -> None:
        """Write an instance's scalars and its jobs' columns."""
        self.shop["num_jobs"], self.shop["num_machines"] = size
        self.shop["scale"] = scale
        for name, value in shop.items():
            self.shop[name] = value
        for name, column in jobs.items():
            self.jobs[name][: size[0]] = column


class State(NamedTuple):
    """Arrays with one row an episode, padded to the largest instance."""

    shops: np.ndarray
    jobs: np.ndarray
    machines: np.ndarray
    masks: np.ndarray
    streams: np.ndarray
    times: np.ndarray
    tables: np.ndarray
    forecasts: np.ndarray
    cursors: np.ndarray
    """Where each row stands in the list of instances, counting the episodes begun."""

    @classmethod
    def empty(cls, dynamics: Dynamics, rows: int, jobs: int, machines: int, slots: int = 0) -> Self:
        columns = machines if dynamics.has_time_matrix else 0
        return cls(
            np.zeros(rows, dynamics.shop),
            np.zeros((rows, jobs), dynamics.job),
            np.zeros((rows, slots or machines), dynamics.machine),
            np.zeros((rows, slots or jobs + dynamics.can_pass), np.int8),
            np.zeros((rows, 1), np.uint64),
            np.zeros((rows, jobs, columns), np.int64),
            aligned_zeros(rows, dynamics.table_rows + columns, padded(max(jobs, machines) + 1)),
            aligned_zeros(rows, machines * WIDTH * dynamics.has_forecasts),
            np.zeros(rows, np.int64),
        )

    def row(self, index: int) -> Row:
        return Row(*(array[index] for array in self[: len(Row._fields)]))

    def take(self, rows: np.ndarray) -> "State":
        """A new state with copies of these rows."""
        return State(*(array.take(rows, axis=0) for array in self))
