"""The registered problems, and the functions that work on any of them."""

from collections.abc import Mapping, Sequence

from sched_env.core.errors import SchedEnvError, unknown
from sched_env.core.instance import Instance
from sched_env.core.problem import Dynamics, Problem
from sched_env.core.schedule import Schedule, collector_paused

PROBLEMS: dict[str, Problem] = {}
ENVIRONMENTS: dict[str, tuple[Problem, Dynamics]] = {}
"""By id, without its `sched/`."""


def environment_named(name: str) -> tuple[Problem, Dynamics]:
    if name not in ENVIRONMENTS:
        raise unknown("environment", name, ENVIRONMENTS)
    return ENVIRONMENTS[name]


def problem_named(name: object) -> Problem:
    if not isinstance(name, str) or name not in PROBLEMS:
        raise unknown("problem", name, PROBLEMS)
    return PROBLEMS[name]


def problem_of(instance: object) -> Problem:
    if not isinstance(instance, Instance):
        raise SchedEnvError(
            f"expected an instance, not a {type(instance).__name__}: "
            "make one with sched_env.load, from_dict or generate"
        )
    return problem_named(instance.problem)


def from_dict(data: Mapping[str, object]) -> Instance:
    """Return the instance with this JSON form.

    Args:
        data: `problem`, and that problem's fields. Lists may be arrays or pandas columns.
    """
    if not isinstance(data, Mapping):
        raise SchedEnvError(f"an instance must be a JSON object, not a {type(data).__name__}")
    if "problem" not in data:
        raise SchedEnvError(f"an instance needs 'problem': one of {', '.join(PROBLEMS)}")
    values = dict(data)
    return problem_named(values.pop("problem")).instance.from_fields(values)


def check(instance: Instance, schedule: Schedule | Sequence[Mapping[str, object]]) -> float:
    """Return the objective of a complete schedule, or raise `SchedEnvError` with a broken rule.

    Args:
        instance: Of any registered problem.
        schedule: A `Schedule`, or the `operations` of a result's JSON form. It may have idle time.
    """
    problem = problem_of(instance)
    operations = (
        schedule if isinstance(schedule, Schedule) else Schedule.from_dicts(instance, schedule)
    ).operations
    num_jobs, num_machines = instance.num_jobs, instance.num_machines
    for operation in operations:
        job, machine, start, end = operation[:4]  # A job shop's operations have a step as well.
        if not 0 <= job < num_jobs:
            raise SchedEnvError(f"there is no job {job}: jobs run from 0 to {num_jobs - 1}")
        if not 0 <= machine < num_machines:
            raise SchedEnvError(
                f"job {instance.job_name(job)} is on machine {machine}, "
                f"but machines run from 0 to {num_machines - 1}"
            )
        if not 0 <= start <= end <= 1e300:
            raise SchedEnvError(f"job {instance.job_name(job)} cannot run from {start} to {end}")
    with collector_paused():
        return problem.checker(instance, operations)
