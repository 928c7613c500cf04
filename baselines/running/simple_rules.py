"""The simple rules of a problem. The best of them shows a planner what a schedule saves."""

from collections.abc import Sequence

from baselines.running.method import Method
from baselines.running.registry import family_of
from baselines.running.result import Result
from baselines.running.solving import solve_in_passing
from sched_env import Instance


def best_rule(instance: Instance) -> Result | None:
    """Return the best result of the rules that apply to the instance. Ties go to the first rule."""
    results = (solve_in_passing(instance, rule) for rule in rules_for([instance]))
    return min(results, key=lambda result: result.objective, default=None)


def rules_for(instances: Sequence[Instance]) -> list[Method]:
    """Return the simple rules that apply to all these instances, which are of one problem."""
    methods = family_of(instances[0].problem).methods
    return [each for each in methods if each.is_simple_rule and all(map(each.suits, instances))]
