"""Any policy that `evaluate` takes, set up to act in a live shop."""

import operator
import os
from collections.abc import Callable

import numpy as np

from agents.methods import load
from baselines.running.method import Method, Player
from baselines.running.own.methods import env_arguments, on_the_cpu
from baselines.running.policies import MethodPolicy
from baselines.running.registry import METHODS
from baselines.running.solving import other_problem
from sched_env import SchedEnvError
from sched_env.core.registry import PROBLEMS
from sched_env.engine.batch import Batch, Observations
from sched_env.engine.supply.room import NO_ROOM
from sched_env.envs.single import SchedulingEnv
from sched_env.envs.vector import SchedulingVectorEnv
from sched_env.shops.model.scenario import Scenario

LivePolicy = str | os.PathLike[str] | Method | Callable[[Observations], object] | None


def player_of(
    problem: str, policy: LivePolicy, observation: str | None, queue_size: int | None
) -> Player:
    """Return the policy with its environment's options, which the arguments must agree with."""
    policy = policy.method if isinstance(policy, MethodPolicy) else policy
    player = Player(policy, {}) if callable(policy) else _player_of_method(problem, policy)
    options = {key: value for key, value in player.options.items() if key != "reward"}
    if observation is not None and isinstance(player.policy, _RuleOfState):
        raise SchedEnvError("a rule reads the shop itself, so it takes no observation")
    for key, value in (("observation", observation), ("queue_size", queue_size)):
        if value is not None and options.setdefault(key, value) != value:
            raise SchedEnvError(f"this policy takes the {key} {options[key]!r} alone; leave it out")
    return player._replace(options=options)


def _method_of(problem: str, policy: object) -> Method:
    methods = METHODS[problem]
    if policy is None or isinstance(policy, Method):
        return policy or methods["agent"]
    if isinstance(policy, str) and policy in methods and not os.path.exists(policy):
        return methods[policy]
    if isinstance(policy, str | os.PathLike) and os.path.exists(policy):
        return load(policy)
    names = ", ".join(name for name, each in methods.items() if each.decide or each.player)
    raise SchedEnvError(
        f"policy must be one of {names}, a checkpoint's path, a method or a function, "
        f"not {policy!r}"
    )


def _player_of_method(problem: str, policy: object) -> Player:
    method, environment = _method_of(problem, policy), PROBLEMS[problem].environments[0].name
    if method.environment not in (None, environment):
        raise other_problem(method.name, method.environment, environment)
    if method.problem not in (None, problem):
        raise other_problem(method.name, method.problem, problem)
    if method.decide:
        return Player(_RuleOfState(method.decide), {}, takes_any_queue=True)
    if method.player:
        return method.player()
    raise SchedEnvError(
        f"{method.name} needs a scenario's past or future, and a live shop has only its present: "
        "use a rule, an agent or a policy"
    )


class _RuleOfState:
    def __init__(self, decide: Callable[[Batch], int]) -> None:
        self._decide = decide

    def reset(self, env: SchedulingEnv) -> None:
        self._batch = env.batch

    def __call__(self, observation: Observations) -> int:
        return self._decide(self._batch)


class _Present(SchedulingEnv):
    """Its reset shows the state that was written into its episode, through any wrappers."""

    def reset(self, **_: object) -> tuple[Observations, dict[str, object]]:
        return {key: rows[0] for key, rows in self.batch.observe().items()}, {}


class _PresentVector(SchedulingVectorEnv):
    def reset(self, **_: object) -> tuple[Observations, dict[str, object]]:
        return self.batch.observe(), {}


class Acting:
    """A player in an environment of one episode, which is never stepped."""

    def __init__(self, player: Player, shop: Scenario, queue_size: int | None) -> None:
        options = {"queue_size": queue_size, **player.options}
        arguments = env_arguments(shop, None, options, NO_ROOM)
        inner = (_PresentVector if player.batched else _Present)(**arguments)
        self.batch: Batch = inner.batch
        self.batch.reset(given=(np.zeros(1, int), self.batch.staged([shop])))
        self._player, self._env = player, player.wrapped(inner)
        if hasattr(player.policy, "reset"):
            self._env.reset()
            player.policy.reset(self._env)

    def action(self) -> int:
        """Return the policy's action in the episode as it stands."""
        chosen = self._player.policy(self._env.reset()[0])
        if self._player.batched:
            return self.batch.checked(on_the_cpu(chosen)).item()
        try:
            action = operator.index(on_the_cpu(chosen))
        except TypeError:
            raise SchedEnvError(f"the policy must return a whole number, not {chosen!r}") from None
        self.batch.check_action(0, action)
        return action
