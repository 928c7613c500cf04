"""What a set of instances is, and the sets that we generate ourselves."""

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import sched_env
from baselines import solve
from baselines.evaluation.cases import BOUND
from baselines.evaluation.suites import suite_named
from sched_env import Instance

Settings = Mapping[str, object]


class Member(NamedTuple):
    make: Callable[[], Instance]
    """An instance is made only if it is measured."""
    best_known: float | None = None


class InstanceSet(NamedTuple):
    name: str
    source: str
    """Who published it, or that it is generated."""
    load: Callable[[Path], Iterable[Member]]
    """It gets the set's own folder."""
    folder: str | None = None
    """The name of that folder among the public files, if the set needs one."""
    settings: Settings | None = None
    """The generator's settings, if the rules are to be tuned for them."""


def drawn(
    name: str, problem: str, seeds: Sequence[int], settings_of: Callable[[int], Settings]
) -> InstanceSet:
    """Return a set with one generated instance per seed, whose settings depend on that seed."""

    def make(seed: int) -> Instance:
        return sched_env.generate(problem, seed, **settings_of(seed))

    return InstanceSet(
        name, "generated", lambda _: (Member(functools.partial(make, seed)) for seed in seeds)
    )


def generated(name: str, problem: str, seeds: range, **settings: object) -> InstanceSet:
    """Return a set with one instance per seed, all from the same settings."""
    return drawn(name, problem, seeds, lambda _: settings)._replace(settings=settings)


def grid(name: str, problem: str, count: int, **values: Sequence[object]) -> InstanceSet:
    """Return a set with `count` instances for each combination of settings, from seed 0 on."""
    cells = [dict(zip(values, each, strict=True)) for each in itertools.product(*values.values())]
    return drawn(name, problem, range(count * len(cells)), lambda seed: cells[seed % len(cells)])


def suite(problem: str, most_jobs: int = 100) -> InstanceSet:
    """Return the smaller instances of our suite. `search` stands in for a reference bound."""

    def load(_: Path) -> Iterable[Member]:
        cases = suite_named(f"{problem}-v1")
        for case in map(cases.case, range(cases.size)):
            if (instance := case.make()).num_jobs > most_jobs:
                continue
            if case.reference_kind == BOUND:
                yield Member(case.make, solve(instance, iterations=2_000).objective)
            else:
                yield Member(case.make, case.reference)

    return InstanceSet(f"{problem}-v1", "our suite", load)
