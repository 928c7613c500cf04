"""The runs of an evaluation, numbered."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cloudpickle

from baselines.evaluation.cases import Cases
from baselines.evaluation.performing import Task
from baselines.method import Method
from baselines.own_methods import from_policy, name_of
from baselines.registry import METHODS, family_of, unknown_method
from baselines.tunable import Tunable
from sched_env import SchedEnvError
from sched_env.core.registry import problem_named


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

    def tasks(
        self, wanted: Callable[[int], bool], travelling: bool, batched_only: bool = False
    ) -> Iterator[Task]:
        for cases, methods, first, last in self.groups:
            if batched_only and not any(method.solve_many for method in methods.values()):
                continue
            kind = problem_named(cases.problem).instance
            entries = [
                (label, _packed(cases.problem, method, travelling), self.limits(method))
                for label, method in methods.items()
            ]
            for number in filter(wanted, range(first, last)):
                rest, repeat = divmod(number - first, len(self.seeds))
                case, place = divmod(rest, len(entries))
                label, packed, limits = entries[place]
                if not batched_only or methods[label].solve_many:
                    options = limits | {"seed": self.seeds[repeat]}
                    yield Task(number, cases.case(case), label, packed, options, kind)

    def limits(self, method: Method) -> dict[str, Any]:
        counted = self.iterations is not None and method.name == "search"
        limit = self.time_limit
        if limit is None and method.is_time_limited and not counted:
            limit = self.default_time_limit
        return {"time_limit": limit, "iterations": self.iterations if counted else None}


def _packed(problem: str, method: Method, travelling: bool) -> Any:
    if not travelling or method.solve_many:  # Batches are played here, before the rest.
        return method
    # Pickled kernels would be compiled anew, so built-in methods travel by name.
    return method.name if method in family_of(problem).methods else cloudpickle.dumps(method)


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
        chosen = {label: _tuned(method, cases) for label, method in chosen.items()}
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


def _tuned(method: Method, cases: Cases) -> Method:
    if isinstance(method, Tunable) and cases.settings is not None:
        return method.for_settings(cases.settings)
    return method


def default_methods(cases: Cases) -> list[str]:
    if cases.methods is not None:  # The agent is one of them only after `import agents`.
        return [name for name in cases.methods if name in METHODS[cases.problem]]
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
        pairs = [(each if isinstance(each, str) else name_of(each), each) for each in entries]
    labels = [label for label, _ in pairs]
    if not pairs or len(set(labels)) < len(labels):
        raise SchedEnvError(f"methods need different names, and one at least; got {labels}")
    return {
        label: each if isinstance(each, str | Method) else _policy_method(label, each)
        for label, each in pairs
    }


def _policy_method(label: str, policy: Any) -> Method:
    if not callable(policy):
        raise SchedEnvError(f"{label} is neither a method's name nor a policy that can be called")
    return dataclasses.replace(from_policy(policy), name=label)
