"""Running a method on an instance, and checking what it returns."""

import math
import warnings
from collections.abc import Sequence

from baselines.running.method import Method
from baselines.running.registry import family_of, method_named
from baselines.running.result import Result
from baselines.running.run import Run, Solution, working_time
from sched_env import Instance, SchedEnvError, check
from sched_env.core import fields
from sched_env.core.registry import problem_of
from sched_env.core.schedule import collector_paused
from sched_env.engine.supply.room import NO_ROOM, Room

LONGER_QUEUE = "Our methods see them all. Give from_policy or from_sb3 a larger queue_size."


class _Default(str):
    """It tells a method that was left out from one that was named."""


USUAL_METHOD = _Default("search")


def solve(
    instance: Instance,
    method: str | Method = USUAL_METHOD,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
) -> Result:
    """Schedule an instance, and check the schedule. Ctrl-C returns the best so far.

    Args:
        instance: An instance from `sched_env.load`, `from_dict` or `generate`.
        method: A name from `methods`, or a method of your own, such as `from_policy` returns.
            The default is `search` or, in the dynamic job shop, which has none, `composite`.
        time_limit: The limit in seconds, without compilation. `math.inf` lifts the default.
        seed: The seed of the method's random choices.
        iterations: It limits the work of `search` in place of the clock, so that a seed gives the
            same result every time. It also sets the width of `agent-sample` and `agent-beam`. With
            any other method, it causes a warning.
    """
    if method is USUAL_METHOD:
        method = family_of(problem_of(instance).name).usual_method
    result = solve_in_passing(instance, method, time_limit, seed, iterations, is_whole_job=True)
    warn_of_unused(iterations, method_named(result.problem, method), stacklevel=3)
    if result.full_queue:
        warnings.warn(
            f"{result.method} saw only the first {result.full_queue:,} waiting jobs, and more "
            f"waited outside its queue. {LONGER_QUEUE}",
            stacklevel=2,
        )
    return result


def warn_of_unused(iterations: int | None, method: Method, stacklevel: int) -> None:
    """Warn if `iterations` is given to a method that takes none. Released programs may do so."""
    if iterations is not None and not method.takes_iterations:
        remedy = "Give it a time_limit instead" if method.is_time_limited else "Leave it out"
        warnings.warn(f"iterations does not limit {method.name}. {remedy}.", stacklevel=stacklevel)


def solve_in_passing(
    instance: Instance,
    method: str | Method,
    time_limit: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
    room: Room = NO_ROOM,
    queue_size: int | None = None,
    is_whole_job: bool = False,
) -> Result:
    """Solve as one step of a longer job, which Ctrl-C stops as a whole. Nothing is warned of."""
    chosen = method_named(problem_of(instance).name, method)
    _require_takes(chosen, instance)
    seed = fields.random_seed(seed)
    if iterations is not None:
        iterations = fields.whole("iterations", iterations, 1, 10**12)
    limit = _time_limit(chosen, time_limit, iterations)
    chosen.prepare()

    start = working_time()
    to_check = family_of(instance.problem).seconds_per_operation * instance.num_operations
    reserve = min(to_check, 0.75 * limit)
    run = Run(seed, limit - reserve, iterations, room, queue_size)
    if chosen.is_users_code:  # Another thread would not have its torch.no_grad or np.errstate.
        solution = chosen.solve(instance, run)
    else:
        solution = run.supervise(lambda: chosen.solve(instance, run))
    if run.interrupted and not is_whole_job:
        raise KeyboardInterrupt
    stopped_by = "interrupt" if run.interrupted else "time_limit" if run.expired else None
    return _checked(instance, chosen, solution, start, stopped_by)


def solve_many(instances: Sequence[Instance], method: Method, run: Run) -> list[Result]:
    """Solve instances of one size together. Each result has an equal share of the seconds."""
    assert method.solve_many
    _require_takes(method, instances[0])
    start = working_time()
    with collector_paused():
        solutions = method.solve_many(instances, run)
        share = (working_time() - start) / len(instances)
        return [
            _checked(instance, method, solution, working_time() - share, None)
            for instance, solution in zip(instances, solutions, strict=True)
        ]


def other_problem(name: str, own: str | None, given: str) -> SchedEnvError:
    """Return the error for a method that is for another problem or environment."""
    return SchedEnvError(f"{name} was trained for {own}, not {given}; choose another method")


def _require_takes(method: Method, instance: Instance) -> None:
    if method.problem not in (None, instance.problem):
        raise other_problem(method.name, method.problem, instance.problem)
    if instance.num_jobs > method.max_jobs:
        raise SchedEnvError(
            f"{method.name} takes at most {method.max_jobs:,} jobs, and this instance has "
            f"{instance.num_jobs:,}; use search"
        )


def _checked(
    instance: Instance, method: Method, solution: Solution, start: float, stopped_by: str | None
) -> Result:
    objective, bound = check(instance, solution.schedule), solution.lower_bound
    if bound is not None and bound > objective * (1 + 1e-9):
        raise RuntimeError(f"{method.name} claims the bound {bound} for a schedule of {objective}")
    proved = solution.proved  # A bound that equals the objective as a float may be a tick short.
    bound = objective if proved else bound
    return Result(
        problem=instance.problem,
        method=method.name,
        objective=objective,
        lower_bound=None if bound is None else min(float(bound), objective),
        status="optimal" if proved else "feasible",
        seconds=working_time() - start,
        schedule=solution.schedule,
        stopped_by=None if proved and stopped_by != "interrupt" else stopped_by,
        nodes=solution.nodes,
        episode_return=solution.episode_return,
        full_queue=solution.full_queue,
    )


def lower_bound(instance: Instance) -> float:
    """Quickly find a value that no schedule beats. `oracle` proves stronger ones.

    Args:
        instance: An instance of any problem. For a problem that you registered, the bound is 0.
    """
    return float(family_of(problem_of(instance).name).lower_bound(instance))


def _time_limit(method: Method, given: float | None, iterations: int | None) -> float:
    if given is None:
        return math.inf if iterations and method.is_search else method.time_limit
    if given == math.inf and method.is_anytime and not iterations:
        raise SchedEnvError(f"{method.name} needs a finite time_limit or a number of iterations")
    return given if given == math.inf else fields.positive("time_limit", given)
