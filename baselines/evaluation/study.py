"""The runs of an evaluation, numbered."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from baselines.evaluation.cases import Cases, is_shop
from baselines.evaluation.performing import Limits, Task
from baselines.running.method import Method
from baselines.running.own.methods import from_policy, name_of
from baselines.running.registry import FAMILIES, METHODS, method_named, unknown_method
from baselines.running.solving import other_problem
from sched_env import SchedEnvError
from sched_env.core import fields
from sched_env.core.registry import problem_named
from sched_env.engine.batch import Observations
from sched_env.engine.supply.room import NO_ROOM

Entered = str | Method | Callable[[Observations], object]
"""What a caller may give as a method: a name, a method or a plain policy."""


class Entry(NamedTuple):
    """One method of a table. Entries with the same label make one row."""

    label: str
    member: int | None
    """Its place among the training seeds of its row, if that has several."""
    method: Method
    is_named: bool
    """Whether the caller asked for it by name, and so for whatever this release makes of it."""


class Group(NamedTuple):
    """Runs `first` to `last` make one table. They go by case, then entry, then seed."""

    cases: Cases
    entries: list[Entry]
    first: int
    last: int

    def runs_users_code(self, entry: Entry) -> bool:
        return entry.method.is_users_code or self.cases.problem not in FAMILIES


@dataclass
class Study:
    """All the runs of one evaluation."""

    groups: list[Group]
    seeds: range
    time_limit: float | None
    iterations: int | None
    default_time_limit: float
    """The limit of time-limited methods, if there is no `time_limit`."""

    @property
    def size(self) -> int:
        return self.groups[-1].last

    def entries(self) -> Iterator[tuple[Group, Entry, list[int]]]:
        """Yield each table's entries, with the numbers of their runs."""
        repeats = len(self.seeds)
        for group in self.groups:
            per_case = len(group.entries) * repeats
            for place, entry in enumerate(group.entries):
                firsts = range(group.first + place * repeats, group.last, per_case)
                yield group, entry, [first + each for first in firsts for each in range(repeats)]

    def tasks(self, numbers: Iterable[int]) -> Iterator[Task]:
        for number in numbers:
            group = next(each for each in self.groups if number < each.last)
            rest, repeat = divmod(number - group.first, len(self.seeds))
            index, place = divmod(rest, len(group.entries))
            case, (label, member, method, _) = group.cases.case(index), group.entries[place]
            is_policy = method.is_users_code and method.player
            room = group.cases.room(case) if is_policy else NO_ROOM
            limits, seed = self.limits(method), self.seeds[repeat]
            kind = problem_named(group.cases.problem).instance
            yield Task(number, case, label, member, method, limits, seed, room, kind)

    def limits(self, method: Method) -> Limits:
        """Return the method's limits. Only a search gets the iterations."""
        counted = self.iterations is not None and method.is_search
        limit = self.time_limit
        if limit is None and method.is_time_limited and not counted:
            limit = self.default_time_limit
        return Limits(limit, self.iterations if counted else None)


def groups_of(
    all_cases: Sequence[Cases], methods: object, repeats: int, usual: Callable[..., list[str]]
) -> list[Group]:
    """Number the runs. `usual(cases, place)` gives the methods of a table, if none are given.

    A method that only some of the problems have is left out of the others.
    """
    rows = _rows_of(methods)
    known = dict.fromkeys(name for cases in all_cases for name in METHODS[cases.problem])
    for members in rows.values():
        for name in (each for each in members if isinstance(each, str) and each not in known):
            raise unknown_method(name, known)
    groups, first = [], 0
    for place, cases in enumerate(all_cases):
        wanted = rows or {name: [name] for name in usual(cases, place)}
        entries = [
            Entry(label, member if members[1:] else None, _ready(each, cases), type(each) is str)
            for label, members in wanted.items()
            if all(_is_for(each, cases.problem) for each in members)
            for member, each in enumerate(members)
        ]
        if entries:
            groups.append(Group(cases, entries, first, first + cases.size * len(entries) * repeats))
            first = groups[-1].last
    for label, members in rows.items():
        if not any(entry.label == label for group in groups for entry in group.entries):
            raise _misplaced(label, members, all_cases[0].problem)
    return groups


def _is_for(method: str | Method, problem: str) -> bool:
    if isinstance(method, str):
        return method in METHODS[problem]
    return method.problem in (None, problem) and (is_shop(problem) or not method.play_batch)


def _misplaced(label: str, members: Sequence[str | Method], problem: str) -> SchedEnvError:
    method = next(each for each in members if not _is_for(each, problem))
    if isinstance(method, Method) and method.problem:
        return other_problem(label, method.problem, problem)
    if isinstance(method, Method):
        return SchedEnvError(f"{label} is a priority function for the shops, not for {problem}")
    return unknown_method(method, METHODS[problem])


def _ready(given: str | Method, cases: Cases) -> Method:
    method = method_named(cases.problem, given).tuned_for(cases.settings)
    method.prepare()
    return method


def default_methods(cases: Cases) -> list[str]:
    """Return the names of the methods that a table has if the caller names none."""
    if cases.methods is not None:  # The agent is one of them only after `import agents`.
        return [name for name in cases.methods if name in METHODS[cases.problem]]
    samples = [cases.case(index).make() for index in (0, cases.size - 1)]
    methods = METHODS[cases.problem].values()
    return [method.name for method in methods if all(map(method.suits, samples))]


def _rows_of(methods: object) -> dict[str, list[str | Method]]:
    """Return the methods of each row by its label. A row has several only for training seeds."""
    if methods is None:
        return {}
    if isinstance(methods, Mapping):
        pairs = [(str(label), each) for label, each in methods.items()]
    else:
        listed = methods if isinstance(methods, list | tuple) else [methods]
        if any(isinstance(each, list | tuple) for each in listed):
            raise SchedEnvError('several seeds need a label, as in methods={"mine": [run1, run2]}')
        pairs = [(each if isinstance(each, str) else name_of(each), each) for each in listed]
    labels = [label for label, _ in pairs]
    if not pairs or len(set(labels)) < len(labels):
        raise SchedEnvError(f"give one or more methods with different names, not {labels}")
    rows = {}
    for label, given in pairs:
        fields.text("a method's label", label)
        members = given if isinstance(given, list | tuple) else [given]
        if not members:
            raise SchedEnvError(f"the list of methods for {label} is empty")
        rows[label] = [_as_method(label, each) for each in members]
    return rows


def _as_method(label: str, given: object) -> str | Method:
    if isinstance(given, str | Method):
        return given
    if not callable(given):
        raise SchedEnvError(f"{label} is neither a method's name nor a policy that can be called")
    return dataclasses.replace(from_policy(given), name=label)
