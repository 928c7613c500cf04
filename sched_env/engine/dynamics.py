"""The description of one environment."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sched_env.schedule import Operation, Schedule, one_operation_each

if TYPE_CHECKING:
    from sched_env.engine.state import Row


def placed_schedule(instance: Any, row: "Row") -> Schedule:
    jobs = row.placed()
    placed = row.jobs[jobs]
    return one_operation_each(instance, jobs, placed["machine"].astype(np.int64), placed["start"])


def ordered_schedule(instance: Any, row: "Row") -> Schedule:
    return instance.schedule(row.placed())


def size_of(instance: Any) -> tuple[int, int]:
    return instance.num_jobs, instance.num_machines


@dataclass(frozen=True)
class Dynamics:
    name: str
    """The id, without its `sched/`."""
    step: Callable[..., None]
    """The kernel over a batch of states: see `stepping.step_rows`."""

    shop: np.dtype
    job: np.dtype
    machine: np.dtype

    job_features: tuple[str, ...]
    state_features: tuple[str, ...]
    machine_features: tuple[str, ...]

    can_pass: bool = False
    slots: Callable[[int, int], int] | None = None
    """If actions name slots: how many there are, given the numbers of jobs and machines."""
    slot_of: Callable[[Any, Operation], int] | None = None
    """If actions name slots: the slot that an operation lies in."""
    has_time_matrix: bool = False
    has_forecasts: bool = False
    table_rows: int = 0
    """The rows of `Row.table`, beside one a machine if there is a time matrix."""
    machine_key: str = "machines"
    """The observation's name for the rows of `machine_features`."""
    size: Callable[[Any], tuple[int, int]] = size_of
    """How many job and machine records an instance takes."""
    schedule: Callable[[Any, "Row"], Schedule] = placed_schedule
