"""`register`: how every problem, ours or a user's, becomes known."""

import gymnasium

from sched_env.core.errors import SchedEnvError
from sched_env.core.problem import Problem
from sched_env.core.registry import ENVIRONMENTS, PROBLEMS
from sched_env.engine.layout import declared_fields


def register(problem: Problem) -> None:
    """Make a problem known to `gym.make`, `generate`, `check`, `baselines` and training.

    Args:
        problem: Its description. It may replace an earlier one of the same name from the same
            module, as when a notebook's cell runs again.
    """
    if not isinstance(problem, Problem):
        raise SchedEnvError(f"register takes a sched_env.Problem, not a {type(problem).__name__}")
    earlier = PROBLEMS.get(problem.name)
    if earlier and earlier.instance.__module__ != problem.instance.__module__:
        raise SchedEnvError(f"{earlier.instance.__module__} has a problem {problem.name} already")
    for dynamics in problem.environments:
        declared_fields(problem, dynamics)
        if (owner := ENVIRONMENTS.get(dynamics.name, [problem])[0]).name != problem.name:
            raise SchedEnvError(f"{dynamics.name} is an environment of {owner.name} already")
    for dynamics in earlier.environments if earlier else ():
        del ENVIRONMENTS[dynamics.name], gymnasium.registry[f"sched/{dynamics.name}"]
    PROBLEMS[problem.name] = problem
    for dynamics in problem.environments:
        ENVIRONMENTS[dynamics.name] = problem, dynamics
        gymnasium.register(
            f"sched/{dynamics.name}",
            entry_point="sched_env.envs.single:SchedulingEnv",
            vector_entry_point="sched_env.envs.vector:SchedulingVectorEnv",
            kwargs={"environment": dynamics.name},
        )
