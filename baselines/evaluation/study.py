"""The runs of an evaluation, numbered, and how one of them is done."""

import functools
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from baselines.evaluation.cases import Case, Cases
from baselines.evaluation.fingerprint import fingerprint
from baselines.evaluation.scratch import overwritten_by_reset
from baselines.method import Method
from baselines.random_play import MAX_ROLLOUT_JOBS, batch_of
from baselines.registry import FAMILIES, METHODS, unknown_method
from baselines.replay import Replay
from baselines.result import Result
from baselines.run import Run, Solution
from baselines.solving import solve_in_passing
from sched_env import Instance, SchedEnvError
from sched_env.engine.batch import Batch
from sched_env.engine.env import SchedulingEnv
from sched_env.registry import problem_of

COLUMNS = (
    *("problem", "instance", "jobs", "method", "seed", "objective", "return", "lower_bound"),
    *("status", "timed_out", "seconds", "reference", "reference_kind", "error", "run"),
)
Row = dict[str, Any]


class Task(NamedTuple):
    number: int
    case: Case
    label: str
    method: str | bytes
    """A built-in method's name, or any other pickled with its code."""
    options: dict[str, Any]


class Group(NamedTuple):
    """Runs `first` to `last` make one table. They go by case, then method, then seed."""

    cases: Cases
    methods: dict[str, Method]
    first: int
    last: int


@dataclass
class Study:
    groups: list[Group]
    seeds: range
    time_limit: float | None
    iterations: int | None
    default_time_limit: float
    """For time-limited methods, if there is no `time_limit`."""

    @property
    def size(self) -> int:
        return self.groups[-1].last

    def tasks(self, wanted: Callable[[int], bool], travelling: bool) -> Iterator[Task]:
        for cases, methods, first, last in self.groups:
            entries = [
                (label, _packed(cases.problem, method, travelling), self.limits(method))
                for label, method in methods.items()
            ]
            for number in filter(wanted, range(first, last)):
                rest, repeat = divmod(number - first, len(self.seeds))
                case, place = divmod(rest, len(entries))
                label, packed, limits = entries[place]
                yield Task(
                    number, cases.case(case), label, packed, limits | {"seed": self.seeds[repeat]}
                )

    def limits(self, method: Method) -> dict[str, Any]:
        counted = self.iterations is not None and method.name == "search"
        limit = self.time_limit
        if limit is None and method.is_time_limited and not counted:
            limit = self.default_time_limit
        return {"time_limit": limit, "iterations": self.iterations if counted else None}


def _packed(problem: str, method: Method, travelling: bool) -> Any:
    if not travelling:
        return method
    # Pickled kernels would be compiled anew, so built-in methods travel by name.
    return method.name if method in FAMILIES[problem].methods else cloudpickle.dumps(method)


def groups_of(all_cases: Sequence[Cases], methods: Any, repeats: int) -> list[Group]:
    """A method that only some of the problems have is left out of the others."""
    entries = _labelled(methods)
    known = dict.fromkeys(name for cases in all_cases for name in METHODS[cases.problem])
    for entry in entries.values():
        if isinstance(entry, str) and entry not in known:
            raise unknown_method(entry, known)
    groups, first = [], 0
    for cases in all_cases:
        own = METHODS[cases.problem]
        found = {
            label: own.get(entry) if isinstance(entry, str) else entry
            for label, entry in entries.items()
        }
        chosen = {
            label: m for label, m in found.items() if m and m.problem in (None, cases.problem)
        }
        if methods is None:
            chosen = {name: own[name] for name in default_methods(cases)}
        for method in chosen.values():
            method.prepare()
        if chosen:
            groups.append(Group(cases, chosen, first, first + cases.size * len(chosen) * repeats))
            first = groups[-1].last
    for label, entry in entries.items():
        if not any(label in group.methods for group in groups):
            problem = getattr(entry, "problem", None)
            raise SchedEnvError(f"{label} was trained for {problem}, not {all_cases[0].problem}")
    return groups


def default_methods(cases: Cases) -> list[str]:
    samples = [cases.case(index).make() for index in (0, cases.size - 1)]
    return [
        name
        for name, method in METHODS[cases.problem].items()
        if all(sample.num_jobs <= method.max_jobs and method.applies(sample) for sample in samples)
    ]


def _labelled(methods: Any) -> dict[str, str | Method]:
    if methods is None:
        return {}
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        entries = methods if isinstance(methods, list | tuple) else [methods]
        pairs = [(each if isinstance(each, str) else _name_of(each), each) for each in entries]
    labels = [label for label, _ in pairs]
    if not pairs or len(set(labels)) < len(labels):
        raise SchedEnvError(f"methods need different names, and one at least; got {labels}")
    return {
        label: each if isinstance(each, str | Method) else policy_method(label, each)
        for label, each in pairs
    }


def _name_of(entry: Any) -> str:
    return getattr(entry, "name", None) or getattr(entry, "__name__", type(entry).__name__)


def policy_method(label: str, policy: Any) -> Method:
    if not callable(policy):
        raise SchedEnvError(f"{label} is neither a method's name nor a policy that can be called")

    def play(instance: Instance, run: Run) -> Solution:
        env = SchedulingEnv(
            problem_of(instance).environments[0].name, instance=instance, on_illegal="raise"
        )
        observation, ended = env.reset(seed=run.seed)[0], False
        env.action_space.seed(run.seed)
        if hasattr(policy, "reset"):
            policy.reset(env)
        while not ended:
            if run.expired:
                raise SchedEnvError("time ran out before the episode ended")
            observation, _, ended, _, _ = env.step(policy(observation))
        return Solution(env.schedule)

    return Method(
        label,
        play,
        "your policy",
        fingerprint=lambda: fingerprint(policy, ignoring=overwritten_by_reset(policy)),
    )


_unpacked = functools.lru_cache(maxsize=64)(pickle.loads)


def perform(task: Task) -> Row:
    """One run. Whatever goes wrong in the method is recorded in the row."""
    instance, case = task.case.make(), task.case
    row: Row = {"problem": instance.problem, "instance": case.name, "jobs": instance.num_jobs}
    row |= {"method": task.label, "seed": task.options["seed"], "run": task.number}
    row |= {"reference": case.reference, "reference_kind": case.reference_kind}
    method = _unpacked(task.method) if isinstance(task.method, bytes) else task.method
    try:
        result = solve_in_passing(instance, method, **task.options)
    except Exception as error:
        cause = str(error) if isinstance(error, SchedEnvError) else repr(error)
        return row | {"status": "failed", "timed_out": 0, "error": cause}
    timed_out = result.stopped_by == "time_limit" and result.method != "search"
    row |= {key: getattr(result, key) for key in ("objective", "lower_bound", "status")}
    total = _replayed_return(result, getattr(method, "environment", None))
    return row | {"return": total, "timed_out": int(timed_out), "seconds": round(result.seconds, 6)}


def _replayed_return(result: Result, environment: str | None) -> float | None:
    instance = result.schedule.instance
    if instance.num_jobs > MAX_ROLLOUT_JOBS:
        return None
    batch = Batch(environment, instance=instance) if environment else batch_of(instance)
    batch.reset()
    replay, total = Replay(batch, result.schedule), 0.0
    while batch.running[0]:
        total += batch.step(np.array([replay.action()]))[1].rewards.item()
    return total
