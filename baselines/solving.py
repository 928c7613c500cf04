"""Running a method on an instance, and checking what it returns."""

import math
from typing import Any

from baselines.method import Method
from baselines.registry import FAMILIES, method_named
from baselines.result import Result
from baselines.run import Run, working_time
from sched_env import Instance, SchedEnvError, check, fields
from sched_env.registry import problem_of

_SECONDS_PER_OPERATION = 4e-6
"""Building and checking the schedule count against the time limit, at about this rate."""


def solve(
    instance: Instance,
    method: str | Method = "search",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
) -> Result:
    """Schedule `instance` with the named method.

    `time_limit` is in seconds and leaves out compilation; `math.inf` lifts a method's default.
    `iterations` bounds the work of `search` in place of the clock, so that a seed gives the same
    result every time. Ctrl-C returns the best schedule so far.
    """
    chosen = method_named(problem_of(instance).name, method)
    if instance.num_jobs > chosen.max_jobs:
        raise SchedEnvError(
            f"{chosen.name} takes at most {chosen.max_jobs:,} jobs, and this instance has "
            f"{instance.num_jobs:,}; use search"
        )
    seed = fields.random_seed(seed)
    if iterations is not None:
        iterations = fields.whole("iterations", iterations, 1, 10**12)
    limit = _time_limit(chosen, time_limit, iterations)
    chosen.prepare()

    start = working_time()
    reserve = min(_SECONDS_PER_OPERATION * instance.num_operations, 0.75 * limit)
    run = Run(seed, limit - reserve, iterations)
    solution = run.supervise(lambda: chosen.solve(instance, run))
    timed_out = run.expired

    objective, bound = check(instance, solution.schedule), solution.lower_bound
    if bound is not None and bound > objective * (1 + 1e-9):
        raise RuntimeError(f"{chosen.name} claims the bound {bound} for a schedule of {objective}")
    proved = solution.proved  # A bound that equals the objective as a float may be a tick short.
    stopped_by = "interrupt" if run.interrupted else "time_limit" if timed_out else None
    return Result(
        problem=instance.problem,
        method=chosen.name,
        objective=objective,
        lower_bound=objective
        if proved
        else None
        if bound is None
        else min(float(bound), objective),
        status="optimal" if proved else "feasible",
        seconds=working_time() - start,
        schedule=solution.schedule,
        stopped_by=None if proved and not run.interrupted else stopped_by,
        nodes=solution.nodes,
    )


def solve_in_passing(instance: Instance, method: str | Method, **options: Any) -> Result:
    """`solve` as one step of a longer job, which Ctrl-C should stop as a whole."""
    result = solve(instance, method, **options)
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return result


def lower_bound(instance: Instance) -> float:
    """A value that no schedule beats, found quickly. `oracle` proves stronger ones."""
    return float(FAMILIES[problem_of(instance).name].lower_bound(instance))


def _time_limit(method: Method, given: float | None, iterations: int | None) -> float:
    if given is None:
        return math.inf if iterations and method.name == "search" else method.time_limit
    if given == math.inf and method.name == "search" and iterations is None:
        raise SchedEnvError("search needs a finite time_limit or a number of iterations")
    return given if given == math.inf else fields.positive("time_limit", given)
