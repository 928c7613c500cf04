"""The one loop that runs every study: each method on each set, and a row of figures for each."""

import fnmatch
import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sched_env
from baselines import Result, solve
from baselines.running.method import Method
from baselines.running.registry import method_named
from baselines.running.simple_rules import rules_for
from benchmarks.quality.columns import Columns, Sample
from benchmarks.quality.sets import InstanceSet
from benchmarks.report import print_table
from sched_env import Instance, SchedEnvError
from sched_env.core.instance import Floats

BEST_KNOWN, BEST_FOUND = "best known", "best found"
"""What gaps can be measured to, beside a method. The best found is that of any method here."""
BEST_RULE = "best rule"
"""In place of a method's name, it means the one simple rule that is best on the whole set."""


class Entrant(NamedTuple):
    """A method with its time limit."""

    method: str | Method
    seconds: float | None = None
    per_operation: bool = False
    """Whether the limit is `seconds` times the instance's number of operations."""
    most_seconds: float = math.inf
    as_shop: bool = False
    """Whether it is the parallel shop's method, and gets the converted instance."""

    @property
    def name(self) -> str:
        name = self.method if isinstance(self.method, str) else self.method.name
        return "the shop's " * self.as_shop + name


class Trial(NamedTuple):
    sets: Sequence[InstanceSet]
    entrants: Sequence[Entrant]
    against: str = BEST_KNOWN
    """The reference: BEST_KNOWN, BEST_FOUND or the name of an entrant."""


class Study(NamedTuple):
    summary: str
    columns: Columns
    trials: Sequence[Trial]
    seed: int = 0
    """The seed of the methods' random choices."""
    lists_records: bool = False
    """Whether to print the job orders that beat a best known value."""


class Choices(NamedTuple):
    """What the command line changes in a study. `--help` describes each."""

    data: Path | None = None
    sets: Sequence[str] = ("*",)
    methods: Sequence[str] = ()
    checkpoints: Sequence[Method] = ()
    against: str | None = None
    seconds: float | None = None
    every: int = 1
    first: int | None = None
    rows: str = "set"


def run(name: str, study: Study, choices: Choices) -> None:
    """Print the study's table, row by row as it is measured."""
    pairs = [
        (trial, chosen)
        for trial in study.trials
        for chosen in trial.sets
        if any(fnmatch.fnmatch(chosen.name, pattern) for pattern in choices.sets)
    ]
    if not pairs:
        raise SchedEnvError(f"--sets matches no set of {name}", remedy="--list shows them")
    if lacking := [chosen.name for _, chosen in pairs if chosen.folder and not choices.data]:
        print(f"\nThese sets are left out, because they need --data: {', '.join(lacking)}.")
    records: list[list[object]] = []

    def rows() -> Iterator[list[object]]:
        for trial, chosen in (pair for pair in pairs if pair[1].name not in lacking):
            against = choices.against or trial.against
            for method, sample in _samples(chosen, trial, against, study.seed, choices).items():
                for label, part in _parts(chosen.name, sample, choices.rows):
                    figures = (column(part) for column in study.columns.values())
                    yield [label, len(part.results), method, against, *figures]
                if study.lists_records and against == BEST_KNOWN:
                    records.extend(_records(sample))

    header = ["set", "instances", "method", "against", *study.columns]
    print_table(f"{name}: {study.summary}", header, rows())
    if records:
        header = ["instance", "best known", "found", "order"]
        print_table("Better than the best known", header, records)


def _samples(
    chosen: InstanceSet, trial: Trial, against: str, seed: int, choices: Choices
) -> dict[str, Sample]:
    """Run the trial's methods on one set, and return their samples by label."""
    instances, references = _load(chosen, choices)
    entrants = [
        each
        for each in trial.entrants
        if not choices.methods or each.name in (*choices.methods, against)
    ]
    as_shop = all(each.as_shop for each in trial.entrants)
    problem = "parallel_shop" if as_shop else instances[0].problem
    entrants += [Entrant(x, as_shop=as_shop) for x in choices.checkpoints if x.problem == problem]
    names = [each.name for each in entrants]
    if against not in (*names, BEST_FOUND) and (
        against != BEST_KNOWN or np.isnan(references).any()
    ):
        known = ", ".join([BEST_FOUND, *(each.name for each in trial.entrants)])
        raise SchedEnvError(f"{chosen.name} has no reference {against!r}: choose from {known}")

    if choices.seconds is not None:
        entrants = [
            Entrant(x.method, x.seconds and choices.seconds, as_shop=x.as_shop) for x in entrants
        ]
    found = [_results(each, instances, chosen, seed) for each in entrants]
    objectives = np.array([[result.objective for result in results] for results in found])
    if against in names:
        references = objectives[names.index(against)]
    elif against == BEST_FOUND and found:
        references = objectives.min(axis=0)
    return {
        _label(entrant, results): Sample(results, references)
        for entrant, results in zip(entrants, found, strict=True)
    }


def _load(chosen: InstanceSet, choices: Choices) -> tuple[list[Instance], Floats]:
    """Return the instances to measure, and their best known values or NaN."""
    folder = Path(choices.data or "", chosen.folder or "")
    taken = itertools.islice(chosen.load(folder), 0, None, choices.every)
    try:
        members = list(itertools.islice(taken, choices.first))
    except OSError as error:
        raise SchedEnvError(f"cannot read {error.filename}", remedy="check --data") from None
    if not members:
        raise SchedEnvError(f"{folder} holds no instance of {chosen.name}", remedy="check --data")
    best_known = np.array([member.best_known for member in members], float)
    return [member.make() for member in members], best_known


def _results(
    entrant: Entrant, instances: Sequence[Instance], chosen: InstanceSet, seed: int
) -> list[Result]:
    if entrant.as_shop:
        instances = [sched_env.to_parallel_shop(instance) for instance in instances]

    def results_of(given: str | Method) -> list[Result]:
        method = method_named(instances[0].problem, given).tuned_for(chosen.settings)
        return [solve(x, method, time_limit=_limit(entrant, x), seed=seed) for x in instances]

    if entrant.method != BEST_RULE:
        return results_of(entrant.method)
    by_rule = map(results_of, rules_for(instances))
    return min(by_rule, key=lambda results: sum(result.objective for result in results))


def _limit(entrant: Entrant, instance: Instance) -> float | None:
    factor = instance.num_operations if entrant.per_operation else 1
    return entrant.seconds and min(entrant.seconds * factor, entrant.most_seconds)


def _label(entrant: Entrant, results: Sequence[Result]) -> str:
    if entrant.method == BEST_RULE:
        return f"{entrant.name}, {results[0].method}"
    unit = "s per operation" if entrant.per_operation else "s"
    return f"{entrant.name}, {entrant.seconds:g} {unit}" if entrant.seconds else entrant.name


def _parts(name: str, sample: Sample, rows: str) -> Iterator[tuple[str, Sample]]:
    """Yield the whole sample, after its parts if there is to be a row per size or per instance."""
    places: dict[str, list[int]] = {}
    for place, result in enumerate(sample.results if rows != "set" else ()):
        instance = result.schedule.instance
        size = f"{instance.num_jobs} × {instance.num_machines}"
        places.setdefault(size if rows == "size" else instance.name or str(place), []).append(place)
    for label, own in places.items():
        yield f"{name}, {label}", Sample([sample.results[x] for x in own], sample.references[own])
    yield name, sample


def _records(sample: Sample) -> Iterator[list[object]]:
    for result, best in zip(sample.results, sample.references, strict=True):
        if result.objective < best:
            order = " ".join(map(str, dict.fromkeys(each.job for each in result.operations)))
            yield [result.schedule.instance.name, f"{best:.0f}", f"{result.objective:.0f}", order]
