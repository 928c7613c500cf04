"""Methods as policies: `policy` replays a method's plan, and `rule` decides anew at each step."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import gymnasium

from baselines.running.method import Method
from baselines.running.registry import METHODS, method_named, unknown_method
from baselines.running.replay import Replay
from baselines.running.result import Result
from baselines.running.solving import solve_in_passing, warn_of_unused
from sched_env import SchedEnvError
from sched_env.core.errors import unknown
from sched_env.core.registry import PROBLEMS
from sched_env.engine.batch import Batch, Observations
from sched_env.envs.single import SchedulingEnv


def batch_of_env(env: gymnasium.Env) -> Batch:
    """Return the batch behind a single environment, through any wrappers."""
    inner = getattr(env, "unwrapped", None)
    if not isinstance(inner, SchedulingEnv):
        raise SchedEnvError("this needs a single sched-env environment, from gym.make")
    return inner.batch


@dataclass(eq=False)
class MethodPolicy(ABC):
    """Call `reset(env)` after `env.reset()`, then `policy(observation)` for each action."""

    method: str | Method
    _batch: Batch | None = field(default=None, init=False, repr=False)

    def reset(self, env: gymnasium.Env) -> None:
        self._batch = None
        self._decide = self._decider(env)
        self._batch, self._has_warned = batch_of_env(env), False

    def __call__(self, observation: Observations) -> int:
        if (batch := self._batch) is None:
            raise SchedEnvError("call policy.reset(env) after env.reset() and before acting")
        if not batch.running[0]:
            raise SchedEnvError("no episode is running: call env.reset() first")
        if not self._has_warned and batch.has_jobs_outside[0]:
            self._has_warned = True
            warnings.warn(
                f"this environment shows only the first {batch.queue_size:,} waiting jobs, "
                "and more wait outside its queue, so the method may do worse than in `solve`. "
                "Give gym.make a larger queue_size.",
                stacklevel=2,
            )
        return self._decide(batch)

    @abstractmethod
    def _decider(self, env: gymnasium.Env) -> Callable[[Batch], int]:
        """Return the function that chooses the actions of the environment's current episode."""


@dataclass(eq=False)
class Policy(MethodPolicy):
    """It solves each episode's instance, and replays that schedule."""

    time_limit: float | None
    seed: int
    iterations: int | None
    result: Result | None = None
    """The method's result on the current episode's instance."""

    def _decider(self, env: gymnasium.Env) -> Callable[[Batch], int]:
        batch, instance = batch_of_env(env), env.get_wrapper_attr("instance")
        method = method_named(instance.problem, self.method)
        limits = self.time_limit, self.seed, self.iterations
        # A plan that takes jobs from outside the environment's queue could not be followed.
        self.result = solve_in_passing(instance, method, *limits, queue_size=batch.queue_size)
        warn_of_unused(self.iterations, method, stacklevel=4)
        replay = Replay(batch, self.result.schedule)
        return lambda _: replay.action()


class Rule(MethodPolicy):
    """It asks a rule for each action."""

    @property
    def name(self) -> str:
        return self.method if isinstance(self.method, str) else self.method.name

    def _decider(self, env: gymnasium.Env) -> Callable[[Batch], int]:
        problem = batch_of_env(env).problem.name
        method = method_named(problem, self.method)
        if method.decide is None or method.problem not in (None, problem):
            rules = ", ".join(_rules_of(problem)) or "none; use baselines.policy"
            raise SchedEnvError(
                f"{self.name} is no rule that decides from the state of a {problem}. "
                f"Its rules are {rules}"
            )
        return method.decide


def _rules_of(problem: str) -> list[str]:
    return [name for name, method in METHODS[problem].items() if method.decide]


def rule(method: str | Method) -> Rule:
    """Return a shop's rule as a policy that decides from the present state, whatever came before.

    Call its `reset(env)` after `env.reset()`, as with `policy`. It suits labels for imitation, and
    policies that choose among rules.

    Args:
        method: A rule's name, such as `"edd"`, or what `tune` or `from_priority` returns.
    """
    known = list(dict.fromkeys(name for problem in PROBLEMS for name in _rules_of(problem)))
    if not (method.decide if isinstance(method, Method) else method in known):
        raise unknown("rule", getattr(method, "name", method), known)
    return Rule(method)


def policy(
    method: str | Method,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
) -> Policy:
    """Return a policy that solves each episode's instance at `reset`, and replays that plan.

    It does not plan again if you leave the plan, so its actions are then no longer the method's
    best. For labels in states off the plan, as in DAgger, use `rule` or `regrets`.

    Args:
        method: As for `solve`.
        time_limit: As for `solve`. It applies to each episode.
        seed: As for `solve`.
        iterations: As for `solve`.
    """
    known = dict.fromkeys(name for problem in PROBLEMS for name in METHODS[problem])
    if not isinstance(method, Method) and method not in known:
        raise unknown_method(method, known)
    return Policy(method, time_limit, seed, iterations)
