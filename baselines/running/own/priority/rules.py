"""`from_priority`: a priority function as a method."""

import contextlib
import functools
import itertools
import operator
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from baselines.running.episodes import started
from baselines.running.method import Method
from baselines.running.own.methods import name_of, require_callable, require_time
from baselines.running.own.priority.columns import ColumnReader, Columns
from baselines.running.own.priority.elementwise import MayMixJobs, call_elementwise
from baselines.running.own.priority.waiting import Turns, Waiting
from baselines.running.run import Run, Solution
from sched_env import Instance, SchedEnvError
from sched_env.core.instance import Floats
from sched_env.engine.batch import Batch

Priority = Callable[[Mapping[str, Floats]], ArrayLike]


def from_priority(function: Priority) -> Method:
    """Turn a priority function into a dispatching rule for the shops.

    Whenever a machine asks, it takes the waiting job with the highest priority, and never waits by
    choice. Ties go to the job that arrived first or, in the parallel shop, to the lowest number.
    In the job shop, each job waits for the machine on which its next operation would end first,
    and the function ranks the operations that can start first.

    Args:
        function: `function(jobs)` returns one number per job. `jobs` maps names to arrays over all
            the waiting jobs that the asking machine can take. It has the columns of the raw
            observation's part `jobs`, such as `processing_time`, `weight` and `due_date`. It also
            has each job's `time` and `setup` on the asking machine, that `machine`'s number, the
            clock `now`, the number of these jobs `queue_length`, and their `mean_time`. A job
            whose due date is None has a finite `due_date` beyond every time of a schedule. In
            the job shops, there are also `remaining_work` and `remaining_steps`, which both include
            this operation, and `ready_at`. The dynamic one has `next_time` and `next_queue_work`.
    """
    require_callable("a priority function", function)
    return Method(
        name_of(function),
        functools.partial(_solve, function),
        "your priority function",
        is_users_code=True,
        play_batch=functools.partial(_play, function),
        decide=functools.partial(_decide, function),
    )


def _solve(function: Priority, instance: Instance, run: Run) -> Solution:
    batch = started([instance], run)
    _play(function, batch, run)
    return Solution.of_episode(batch, 0)


def _play(function: Priority, batch: Batch, run: Run) -> None:
    turns, reader, is_elementwise = Turns(batch), ColumnReader(batch), batch.size > 1
    while len((waiting := turns.advance()).episode):
        require_time(run)
        columns = reader.columns_of(waiting)
        priorities = _together(function, columns, waiting) if is_elementwise else None
        if priorities is None:
            priorities, is_elementwise = _one_by_one(function, columns, waiting), False
        turns.choose(waiting, priorities)


def _decide(function: Priority, batch: Batch) -> int:
    turns = Turns(batch)
    waiting = turns.advance()
    mask = batch.episodes["mask"][0]
    legal = Waiting(*(column[mask[waiting.action] != 0] for column in waiting))
    if not len(legal.action):
        return int(mask.argmax())  # Pruning has hidden all the waiting jobs.
    columns = ColumnReader(batch).columns_of(legal)
    return turns.choose(legal, _one_by_one(function, columns, legal)).item()


def _together(function: Priority, columns: Columns[Floats], waiting: Waiting) -> Floats | None:
    """Call the function once for all episodes, or return None if it needs real arrays.

    If the function itself is at fault, its error is raised again when it gets those.
    """
    with contextlib.suppress(MayMixJobs, Exception):
        return _checked(call_elementwise(function, columns), len(waiting.episode))
    return None


def _one_by_one(function: Priority, columns: Columns[Floats], waiting: Waiting) -> Floats:
    priorities = np.empty(len(waiting.episode))
    firsts = np.flatnonzero(np.diff(waiting.episode)) + 1
    for first, end in itertools.pairwise([0, *firsts.tolist(), len(priorities)]):
        own_jobs = columns.seen_through(operator.itemgetter(slice(first, end)))
        priorities[first:end] = _checked(function(own_jobs), end - first)
    return priorities


def _checked(result: object, count: int) -> Floats:
    values = np.asarray(result)
    if values.dtype.kind not in "biuf" or values.shape not in ((), (count,)):
        raise SchedEnvError(
            f"a priority function must return one number per job. For {count} waiting jobs, it "
            f"returned {str(result)[:60]}"
        )
    priorities = np.full(count, values, float)
    if np.isnan(priorities).any():
        raise SchedEnvError(
            "a priority function returned NaN, which cannot be ranked: guard its divisions, or "
            "wrap its result in np.nan_to_num"
        )
    return priorities
