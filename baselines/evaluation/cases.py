"""The instances of an evaluation. They are made on demand, so that their number costs no memory."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from baselines.running.registry import FAMILIES
from sched_env import Instance, SchedEnvError, generate
from sched_env.core import fields
from sched_env.core.registry import PROBLEMS, problem_named, problem_of
from sched_env.engine.supply.room import NO_ROOM, Room, room_of_instances, room_of_settings
from sched_env.engine.supply.sources import sizes_of_settings
from sched_env.shops.model.shop import Shop

PROVED, BEST_KNOWN, BOUND, BEST_FOUND = "proved", "best known", "bound", "best found"
BASELINE = "baseline"
"""The kinds of reference value."""


class Origin:
    """The generator's settings that some cases were drawn with."""

    def __init__(self, problem: str, settings: Mapping[str, object]) -> None:
        self.problem, self.settings = problem, settings

    def case(self, name: str, seed: int) -> "Case":
        make = functools.partial(generate, self.problem, seed, **self.settings)
        return Case(name, make, origin=self, seed=seed)

    @functools.cached_property
    def sizes(self) -> dict[str, int]:
        return sizes_of_settings(problem_named(self.problem), self.settings)

    @functools.cached_property
    def room(self) -> Room:
        return room_of_settings(problem_named(self.problem), self.settings)


class Case(NamedTuple):
    """One instance of an evaluation, with its reference value if it has one."""

    name: str
    make: Callable[[], Instance]
    reference: float | None = None
    reference_kind: str = ""
    origin: Origin | None = None
    seed: int = 0
    """The instance is generated from this seed and the `origin`."""

    def with_instance(self) -> "Case":
        """Return the case with its instance made, so that `make` takes no more time."""
        return self._replace(make=functools.partial(_same, self.make()))


class Cases(NamedTuple):
    """The cases of one problem, which make one table."""

    problem: str
    title: str
    size: int
    case: Callable[[int], Case]
    identity: Callable[[], Mapping[str, object]]
    """It returns the JSON data that tells these cases from any others."""
    settings: Mapping[str, object] | None = None
    """The generator's settings, if they made all of these cases. Rules are tuned for them."""
    baseline: str | None = None
    """The default baseline, if it is not the problem's."""
    methods: Sequence[str] | None = None
    """The default methods, if they are not all those that apply."""
    shared_room: Callable[[], Room] = lambda: NO_ROOM
    """It returns the room that the user's own instances need."""

    def room(self, case: Case) -> Room:
        """Return what a policy's raw observations are padded to, as they were in its training."""
        return case.origin.room if case.origin else self.shared_room()


def is_online(problem: str) -> bool:
    """Return whether the future is hidden. If so, an optimum is no fair reference."""
    return problem_named(problem).environments[0].hides_future


def is_shop(problem: str) -> bool:
    return problem in PROBLEMS and issubclass(PROBLEMS[problem].instance, Shop)


def baseline_among(
    labels: Sequence[str], problem: str, wanted: str | None, cases: Cases | None
) -> str:
    """Return the wanted label if the table has it, and otherwise the most fitting one."""
    usual = FAMILIES[problem].baseline if problem in FAMILIES else "random"
    others = sorted(labels, key=lambda label: label == "random")
    preferred = (wanted, cases.baseline if cases else None, usual, *others)
    return next(label for label in preferred if label and label in labels)


def digest(instances: Iterable[Instance]) -> str:
    """Return a short text that changes whenever the instances do."""
    hashed = hashlib.sha256()
    for instance in instances:
        hashed.update(json.dumps(instance.to_dict(), sort_keys=True).encode())
    return hashed.hexdigest()[:16]


def generated(problem: str, count: object, seed: int, settings: dict[str, object]) -> Cases:
    """Return `count` cases from consecutive seeds, per size if `num_jobs` is a list."""
    count, given = fields.whole("instances", count, 1), settings.get("num_jobs")
    variants = [settings]
    if isinstance(given, list | tuple):
        variants = [settings | {"num_jobs": size} for size in given]
    samples = [generate(problem, seed, **variant) for variant in variants]
    sizes = [sample.num_jobs for sample in samples]
    if not sizes or len(set(sizes)) < len(sizes):
        raise SchedEnvError(f"num_jobs must list one or more different sizes, not {sizes}")

    def case(index: int) -> Case:
        variant, offset = divmod(index, count)
        name = f"{problem}-n{sizes[variant]}-s{seed + offset}"
        return origins[variant].case(name, seed + offset)

    def identity() -> dict[str, object]:
        return {"seed": seed, "count": count, "settings": settings, "first": digest(samples)}

    title = f"{problem}: generated, {', '.join(map(str, sizes))} jobs"
    origins = [Origin(problem, variant) for variant in variants]
    largest = variants[sizes.index(max(sizes))]
    return Cases(problem, title, count * len(sizes), case, identity, largest)


def listed(
    problem: str, title: str, cases: Sequence[Case], identity: Mapping[str, object]
) -> Cases:
    """Return a table of these cases."""
    return Cases(problem, f"{problem}: {title}", len(cases), cases.__getitem__, lambda: identity)


def _same(instance: Instance) -> Instance:
    return instance


def given(instances: Sequence[Instance]) -> list[Cases]:
    """Return a user's instances as cases by problem. Those without a unique name are numbered."""
    if not instances:
        raise SchedEnvError("there are no instances to evaluate")
    by_problem: dict[str, list[Case]] = {}
    names = set()
    for number, instance in enumerate(instances):
        cases = by_problem.setdefault(problem_of(instance).name, [])
        if not (name := instance.name) or name in names:
            name = f"{name or 'instance'}#{number}"
        names.add(name)
        cases.append(Case(name, functools.partial(_same, instance)))
    return [_own(problem, cases) for problem, cases in by_problem.items()]


def _own(problem: str, cases: Sequence[Case]) -> Cases:
    def identity() -> dict[str, object]:
        each = {case.name: digest([case.make()]) for case in cases}
        return {"instances": digest(case.make() for case in cases), "each": each}

    room = functools.cache(lambda: room_of_instances(case.make() for case in cases))
    title = f"{problem}: your instances"
    return Cases(problem, title, len(cases), cases.__getitem__, identity, shared_room=room)
