"""How the runs of an evaluation are done, and become rows."""

import functools
import pickle
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from baselines.evaluation.cases import Case, is_online
from baselines.random_play import MAX_ROLLOUT_JOBS, batch_of
from baselines.registry import METHODS
from baselines.replay import Replay
from baselines.result import Result
from baselines.solving import solve_in_passing, solve_many
from sched_env import Instance, SchedEnvError
from sched_env.core.registry import problem_of
from sched_env.engine.layout import data_of

_BATCH_RUNS, _BATCH_OPERATIONS = 64, 200_000
"""With more runs, a small network's layers no longer fit the processor's cache."""

COLUMNS = (
    *("problem", "instance", "jobs", "method", "seed", "objective", "return", "lower_bound"),
    *("status", "timed_out", "seconds", "reference", "reference_kind", "error", "run"),
)
Row = dict[str, Any]


class Task(NamedTuple):
    number: int
    case: Case
    label: str
    method: Any
    """For a worker: a built-in method's name, or any other pickled with its code."""
    options: dict[str, Any]
    instance_class: type
    """Unpickling it imports its module, so a worker registers a user's problem too."""


_unpacked = functools.lru_cache(maxsize=64)(pickle.loads)


def perform(task: Task) -> Row:
    """One run. Whatever goes wrong in the method is recorded in the row."""
    instance = task.case.make()
    method = _unpacked(task.method) if isinstance(task.method, bytes) else task.method
    try:
        result = solve_in_passing(instance, method, **task.options)
    except Exception as error:
        return _row(task, instance, error)
    return _row(task, instance, result)


def perform_together(tasks: Iterable[Task]) -> Iterator[Row]:
    """The runs of methods that take many instances at once, in batches of one size and seed."""
    batches: dict[Any, list[tuple[Task, Instance]]] = {}
    for task in tasks:
        instance = task.case.make()
        sizes = data_of(problem_of(instance), instance)[0]
        key = (instance.problem, task.label, task.options["seed"], *sizes.values())
        batches.setdefault(key, []).append((task, instance))
        if len(batches[key]) >= min(_BATCH_RUNS, _BATCH_OPERATIONS // instance.num_operations):
            yield from _perform_batch(batches.pop(key))
    for batch in batches.values():
        yield from _perform_batch(batch)


def _perform_batch(batch: list[tuple[Task, Instance]]) -> list[Row]:
    tasks, instances = zip(*batch, strict=True)
    first = tasks[0]
    limit, seed = first.options["time_limit"], first.options["seed"]
    outcomes: Sequence[Result | Exception]
    try:
        outcomes = solve_many(instances, first.method, limit, seed)
    except Exception as error:
        outcomes = [error] * len(batch)
    return list(map(_row, tasks, instances, outcomes))


def _row(task: Task, instance: Instance, result: Result | Exception) -> Row:
    case = task.case
    row: Row = {"problem": instance.problem, "instance": case.name, "jobs": instance.num_jobs}
    row |= {"method": task.label, "seed": task.options["seed"], "run": task.number}
    row |= {"reference": case.reference, "reference_kind": case.reference_kind}
    if isinstance(result, Exception):
        cause = str(result) if isinstance(result, SchedEnvError) else repr(result)
        return row | {"status": "failed", "timed_out": 0, "error": cause}
    is_anytime = result.method == "search" and METHODS[result.problem]["search"].is_time_limited
    timed_out = result.stopped_by == "time_limit" and not is_anytime
    row |= {key: getattr(result, key) for key in ("objective", "lower_bound", "status")}
    total = _replayed_return(result) if result.episode_return is None else result.episode_return
    return row | {"return": total, "timed_out": int(timed_out), "seconds": round(result.seconds, 6)}


def _replayed_return(result: Result) -> float | None:
    """Online, a schedule that was not made in the environment may be no episode of it."""
    instance = result.schedule.instance
    if instance.num_jobs > MAX_ROLLOUT_JOBS or is_online(instance.problem):
        return None
    batch = batch_of(instance)
    batch.reset()
    replay, total = Replay(batch, result.schedule), 0.0
    while batch.running[0]:
        total += batch.step(np.array([replay.action()]))[1].rewards.item()
    return total
