"""Tables that compare methods."""

from collections.abc import Callable, Sequence

import numpy as np
from rich.table import Table

from baselines.registry import METHODS
from baselines.replay import Policy
from sched_env import Instance
from sched_env.engine.env import SchedulingEnv
from sched_env.flow_shop.taillard import TAILLARD
from sched_env.registry import problem_of


def _run(instance: Instance, method: str, time_limit: float, seed: int) -> list[float]:
    env = SchedulingEnv(problem_of(instance).environments[0].name, instance=instance)
    limited = METHODS[instance.problem][method].time_limit < np.inf
    policy = Policy(method, {"time_limit": time_limit if limited else None, "seed": seed})
    observation, total, ended = env.reset()[0], 0.0, False
    policy.reset(env)
    while not ended:
        observation, reward, ended, _, _ = env.step(policy(observation))
        total += reward
    assert policy.result
    return [policy.result.objective, total, policy.result.seconds]


def table(
    instances: Sequence[Instance], methods: Sequence[str], seed: int, advance: Callable[[], None]
) -> Table:
    runs = []
    for method in methods:
        runs.append([_run(instance, method, 0.2, seed) for instance in instances])
        advance()
    objectives, returns, seconds = np.array(runs).transpose(2, 0, 1)
    named = [TAILLARD[i.name].best_known for i in instances if i.name in TAILLARD]
    references = np.array(named) if named else objectives.min(axis=0)
    gaps = 100 * (objectives / references - 1)
    gap = "gap to best known" if named else "gap to best found"
    shown = Table("method", "objective", "return", gap, "seconds", title=instances[0].problem)
    for row, method in enumerate(methods):
        means = (f"{column[row].mean():,.3f}" for column in (objectives, returns, gaps, seconds))
        shown.add_row(method, *means)
    return shown
