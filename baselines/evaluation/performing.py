"""How the runs of an evaluation are done, and become rows."""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from baselines.evaluation.cases import Case, is_online
from baselines.running import registry, solving
from baselines.running.episodes import MAX_ROLLOUT_JOBS, drawn, started
from baselines.running.method import Method
from baselines.running.replay import Replay
from baselines.running.result import Result
from baselines.running.run import Run, working_time
from sched_env import Instance, SchedEnvError, check
from sched_env.core.errors import shortened
from sched_env.core.problem import Episode
from sched_env.core.registry import problem_named, problem_of
from sched_env.engine import layout
from sched_env.engine.batch import Batch
from sched_env.engine.supply.room import Room
from sched_env.shops.model.measures import measures_of_episode, measures_of_schedule
from sched_env.shops.model.objective import TERMS
from sched_env.shops.model.shop import Shop

_POLICY_RUNS, _POLICY_OPERATIONS = 64, 200_000
"""With more runs in a batch, a small network's layers no longer fit the processor's cache."""
_PRIORITY_RUNS, _PRIORITY_NUMBERS = 256, 1_000_000
_LONGEST_ERROR = 1_000

Row = dict[str, str | float | None]


class Limits(NamedTuple):
    time_limit: float | None
    iterations: int | None


class Task(NamedTuple):
    """One run of one method on one case."""

    number: int
    case: Case
    label: str
    member: int | None
    method: Method
    limits: Limits
    seed: int
    room: Room
    instance_class: type[Instance]
    """Unpickling it imports its module, so a worker registers a user's problem too."""


def perform(task: Task) -> Row:
    """Do one run. Whatever goes wrong in the method is recorded in the row."""
    instance = task.case.make()
    try:
        result = solving.solve_in_passing(
            instance, task.method, seed=task.seed, room=task.room, **task.limits._asdict()
        )
    except Exception as error:
        cause = str(error) if isinstance(error, SchedEnvError) else repr(error)
        cause = shortened(cause, _LONGEST_ERROR) or type(error).__name__
        row = _row(task, instance.num_jobs, terms_of(instance))
        return row | {"status": "failed", "error": cause}
    return _row_of_result(task, result)


def perform_in_turn(tasks: Iterable[Task]) -> Iterator[Row]:
    """Do the runs one by one. Those that follow each other on one case share its instance."""
    for _, alike in itertools.groupby(tasks, lambda task: (task.instance_class, task.case.name)):
        case = None
        for task in alike:
            case = case or task.case.with_instance()
            yield perform(task._replace(case=case))


def is_batched(method: Method) -> bool:
    """Return whether the method does many runs at once, in the calling process."""
    return bool(method.solve_many or method.play_batch)


def perform_together(tasks: Iterable[Task]) -> Iterator[Row]:
    """Do the runs of one entry, in batches of like instances if its method takes those."""
    batches: dict[Hashable, list[Task]] = {}
    for task in tasks:
        if not is_batched(task.method):
            yield perform(task)
            continue
        if task.method.solve_many:  # The instance is needed twice, so it is made once.
            task = task._replace(case=task.case.with_instance())
        likeness, most = _priority_batch(task) if task.method.play_batch else _policy_batch(task)
        key = (likeness, task.seed)
        batches.setdefault(key, []).append(task)
        if len(batches[key]) >= most:
            yield from _perform_batch(batches.pop(key))
    for batch in batches.values():
        yield from _perform_batch(batch)


def _policy_batch(task: Task) -> tuple[Hashable, int]:
    """Return what the tasks of a batch must have in common, and how many it may hold."""
    instance = task.case.make()
    sizes = layout.data_of(problem_of(instance), instance)[0]
    most = min(_POLICY_RUNS, _POLICY_OPERATIONS // instance.num_operations)
    return (*sizes.values(), repr(task.room)), most


def _priority_batch(task: Task) -> tuple[Hashable, int]:
    if (origin := task.case.origin) is None:
        shop = task.case.make()
        assert isinstance(shop, Shop)
        jobs, machines, tables = shop.num_jobs, shop.machines, shop.num_setup_tables
        setups = tables * (shop.num_families or 0) ** 2 if shop.setup_times else 0
        likeness: Hashable = (jobs.bit_length(), machines, tables, setups.bit_length() // 2)
    else:
        jobs, machines, families = (origin.sizes[axis] for axis in ("jobs", "machines", "families"))
        likeness, setups = repr(origin.settings), families**2
    return likeness, min(_PRIORITY_RUNS, _PRIORITY_NUMBERS // (jobs * machines + setups))


def _perform_batch(tasks: list[Task]) -> list[Row]:
    first = tasks[0]
    run = Run(first.seed, len(tasks) * (first.limits.time_limit or math.inf), room=first.room)
    try:
        if first.method.play_batch:
            return _play_episodes(tasks, run)
        results = solving.solve_many([task.case.make() for task in tasks], first.method, run)
    except Exception:  # One instance must not take the others down with it.
        return list(map(perform, tasks))
    return list(map(_row_of_result, tasks, results))


def _play_episodes(tasks: Sequence[Task], run: Run) -> list[Row]:
    """Play a batch, and let the environment score it. The checker confirms the first episode.

    Making and checking every schedule would take ten times as long as playing.
    """
    first, start = tasks[0], working_time()
    if origin := first.case.origin:
        seeds = [task.case.seed for task in tasks]
        batch = drawn(problem_named(first.instance_class.problem), origin.settings, seeds)
    else:
        batch = started([task.case.make() for task in tasks])
    assert first.method.play_batch
    first.method.play_batch(batch, run)
    rows = [_row_of_episode(task, batch, row) for row, task in enumerate(tasks)]
    checked = check(batch.instance(0), batch.schedule(0))
    if not math.isclose(checked, batch.episodes["objective"][0]):
        raise RuntimeError("the environment and the checker disagree")
    seconds = round((working_time() - start) / len(tasks), 6)
    return [row | {"seconds": seconds} for row in rows]


def _row_of_episode(task: Task, batch: Batch, row: int) -> Row:
    episode: Episode = batch.episodes[row]
    given, objective = batch.episodes.instances[row], episode["objective"].item()
    terms = "+".join(term for term in TERMS if episode[f"{term}_cost"])
    scores = {"objective": objective, "return": 0.0 - objective, "status": "feasible"}
    measures = measures_of_episode(episode, given is None or given.due_dates is not None)
    return _row(task, episode["num_jobs"].item(), terms) | scores | measures


def _row_of_result(task: Task, result: Result) -> Row:
    instance = result.schedule.instance
    is_anytime = registry.method_named(result.problem, task.method).is_anytime
    row = _row(task, instance.num_jobs, terms_of(instance)) | measures_of_schedule(result.schedule)
    row |= {key: getattr(result, key) for key in ("objective", "lower_bound", "status")}
    total = _replayed_return(result) if result.episode_return is None else result.episode_return
    return row | {
        "return": total,
        "timed_out": int(result.stopped_by == "time_limit" and not is_anytime),
        "seconds": round(result.seconds, 6),
        "full_queue": result.full_queue,
    }


def _row(task: Task, jobs: int, terms: str) -> Row:
    return {
        "problem": task.instance_class.problem,
        "instance": task.case.name,
        "jobs": jobs,
        "method": task.label,
        "member": task.member,
        "seed": task.seed,
        "timed_out": 0,
        "reference": task.case.reference,
        "reference_kind": task.case.reference_kind,
        "run": task.number,
        "terms": terms,
    }


def terms_of(instance: Instance) -> str:
    """Return the terms of a shop's objective, as in "tardiness+setup"."""
    coefficients = instance.coefficients if isinstance(instance, Shop) else {}
    return "+".join(term for term, coefficient in coefficients.items() if coefficient)


def _replayed_return(result: Result) -> float | None:
    """Return the sum of the rewards when the schedule is replayed, or None if it cannot be.

    Where the future is hidden, a schedule that was made elsewhere may be no episode at all.
    """
    instance = result.schedule.instance
    if instance.num_jobs > MAX_ROLLOUT_JOBS or is_online(instance.problem):
        return None
    batch = started([instance])
    replay, total = Replay(batch, result.schedule), 0.0
    while batch.running[0]:
        total += batch.step(np.array([replay.action()]))[1].rewards.item()
    return total
