"""The best that a simple rule does on an instance, as a yardstick for a planner."""

from baselines.running.method import Method
from baselines.running.registry import family_of
from baselines.running.result import Result
from baselines.running.solving import solve_in_passing
from sched_env import Instance


def best_rule(instance: Instance) -> Result | None:
    """Of the problem's rules that apply to it, the first with the least objective."""
    rules = [method for method in family_of(instance.problem).methods if _fits(method, instance)]
    results = (solve_in_passing(instance, rule) for rule in rules)
    return min(results, key=lambda result: result.objective, default=None)


def _fits(method: Method, instance: Instance) -> bool:
    is_rule = not (method.is_time_limited or method.is_search or method.sees_future)
    return is_rule and instance.num_jobs <= method.max_jobs and method.applies(instance)
