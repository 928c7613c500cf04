"""The instances of an evaluation. They are made on demand, so that their number costs no memory."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sched_env import Instance, SchedEnvError, generate
from sched_env.core import fields
from sched_env.core.registry import problem_named, problem_of

PROVED, BEST_KNOWN, BOUND, BEST_FOUND = "proved", "best known", "bound", "best found"
BASELINE = "baseline"
"""What a reference value can be."""


class Case(NamedTuple):
    name: str
    make: Callable[[], Instance]
    reference: float | None = None
    reference_kind: str = ""


class Cases(NamedTuple):
    """The cases of one problem, which make one table."""

    problem: str
    title: str
    size: int
    case: Callable[[int], Case]
    identity: Any
    """What tells these cases from any others, as JSON."""
    settings: Mapping[str, Any] | None = None
    """The generator's, if they made all of these cases. Rules are tuned for them."""
    baseline: str | None = None
    """If not the problem's."""
    methods: Sequence[str] | None = None
    """The default, if not all that apply."""


def is_online(problem: str) -> bool:
    """Whether jobs arrive unannounced, so that `oracle` is hindsight and no fair reference."""
    return problem_named(problem).environments[0].queue_size is not None


def digest(instances: Iterable[Instance]) -> str:
    hashed = hashlib.sha256()
    for instance in instances:
        hashed.update(json.dumps(instance.to_dict(), sort_keys=True).encode())
    return hashed.hexdigest()[:16]


def generated(problem: str, count: int, seed: int, settings: dict[str, Any]) -> Cases:
    """From the seeds `seed`, `seed` + 1, and so on. A list for `num_jobs` gives `count` of each."""
    count, given = fields.whole("instances", count, 1), settings.get("num_jobs")
    variants = (
        [settings | {"num_jobs": size} for size in given]
        if isinstance(given, list | tuple)
        else [settings]
    )
    samples = [generate(problem, seed, **variant) for variant in variants]
    sizes = [sample.num_jobs for sample in samples]
    if not sizes or len(set(sizes)) < len(sizes):
        raise SchedEnvError(f"num_jobs must list one or more different sizes, not {sizes}")

    def case(index: int) -> Case:
        variant, offset = divmod(index, count)
        make = functools.partial(generate, problem, seed + offset, **variants[variant])
        return Case(f"{problem}-n{sizes[variant]}-s{seed + offset}", make)

    title = f"{problem}: generated, {', '.join(map(str, sizes))} jobs"
    identity = {"seed": seed, "count": count, "settings": settings, "first": digest(samples)}
    largest = variants[sizes.index(max(sizes))]
    return Cases(problem, title, count * len(sizes), case, identity, largest)


def listed(problem: str, title: str, cases: Sequence[Case], identity: Any) -> Cases:
    return Cases(problem, f"{problem}: {title}", len(cases), cases.__getitem__, identity)


def _same(instance: Instance) -> Instance:
    return instance


def given(instances: Sequence[Instance]) -> list[Cases]:
    """Your own instances, split by problem. One without a name of its own is numbered."""
    if not instances:
        raise SchedEnvError("there are no instances to evaluate")
    by_problem: dict[str, list[Case]] = {}
    names = set()
    for number, instance in enumerate(instances):
        cases = by_problem.setdefault(problem_of(instance).name, [])
        name = (
            instance.name
            if instance.name and instance.name not in names
            else f"{instance.name or 'instance'}#{number}"
        )
        names.add(name)
        cases.append(Case(name, functools.partial(_same, instance)))
    return [
        listed(problem, "your instances", cases, _identity(cases))
        for problem, cases in by_problem.items()
    ]


def _identity(cases: Sequence[Case]) -> dict[str, Any]:
    return {
        "instances": digest(case.make() for case in cases),
        "each": {case.name: digest([case.make()]) for case in cases},
    }
