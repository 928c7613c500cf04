"""A user's policy or heuristic as a method, for `solve`, `policy` and `evaluate` alike."""

import dataclasses
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from baselines.evaluation.fingerprint import fingerprint
from baselines.evaluation.scratch import overwritten_by_reset
from baselines.method import Method
from baselines.random_play import batch_of
from baselines.run import Run, Solution
from sched_env import Instance, SchedEnvError, Schedule
from sched_env.core import fields
from sched_env.core.registry import environment_named, problem_of
from sched_env.envs.arguments import OWN_KEYWORDS
from sched_env.envs.single import SchedulingEnv
from sched_env.envs.vector import SchedulingVectorEnv

_NOT_FOR_A_METHOD = ("instance", "generator", "shuffle", "autoreset_mode", "num_envs")


def name_of(function: Any) -> str:
    name = getattr(function, "name", None) or getattr(function, "__name__", None)
    return name if isinstance(name, str) else type(function).__name__


def from_policy(
    policy: Callable[[Any], Any],
    env: str | None = None,
    batched: bool = False,
    wrappers: Sequence[Callable[[Any], Any]] = (),
    **env_options: Any,
) -> Method:
    """Your policy as a method.

    Args:
        policy: `policy(observation)` returns an action. If it has a `reset`, that is called with
            the environment at the start of each episode. An illegal action is an error.
        env: The id to play in; by default the problem's job-choice environment.
        batched: If true, the policy gets a vector environment's observations, and returns an
            action for each member. `evaluate` then plays many instances at once.
        wrappers: Each takes the environment and returns it wrapped, the first innermost. They are
            vector wrappers if `batched`.
        **env_options: Keywords of `gym.make`, such as `observation="raw"`. A generator's settings,
            such as `num_jobs`, size the spaces, and smaller instances are padded to those.
    """
    if not callable(policy):
        raise SchedEnvError(f"a policy must be callable, and a {type(policy).__name__} is not")
    if not isinstance(wrappers, list | tuple) or not all(map(callable, wrappers)):
        raise SchedEnvError("wrappers must be a list of wrapper classes or functions")
    for key in _NOT_FOR_A_METHOD:
        if key in env_options:
            raise SchedEnvError(f"a method plays the instances that it is given: leave out {key}")
    environment = None if env is None else fields.text("env", env).rpartition("/")[2]
    player = _Player(policy, environment, tuple(wrappers), env_options)
    return Method(
        name_of(policy),
        player.play_alone if not fields.flag("batched", batched) else player.play_in_a_batch,
        "your policy",
        solve_many=player.play_together if batched else None,
        problem=environment and environment_named(environment)[0].name,
        environment=environment,
        fingerprint=player.fingerprint,
    )


@dataclasses.dataclass
class _Player:
    policy: Any
    environment: str | None
    wrappers: tuple[Callable[[Any], Any], ...]
    options: dict[str, Any]

    def fingerprint(self) -> str:
        own = fingerprint(self.policy, ignoring=overwritten_by_reset(self.policy))
        if not self.wrappers and not self.options:
            return own
        return fingerprint([own, self.wrappers, sorted(self.options.items())])

    def play_alone(self, instance: Instance, run: Run) -> Solution:
        inner = SchedulingEnv(**env_arguments(instance, self.environment, self.options))
        env, observation = self._started(inner, {"instance": instance}, run)
        while inner.batch.running[0]:
            _require_time(run)
            observation, _, ended, truncated, _ = env.step(self.policy(observation))
            _require_no_truncation(inner.batch.running[0] and (ended or truncated))
        return Solution.of_episode(inner.batch, 0)

    def play_in_a_batch(self, instance: Instance, run: Run) -> Solution:
        return self.play_together([instance], run)[0]

    def play_together(self, instances: Sequence[Instance], run: Run) -> list[Solution]:
        """The instances are of one size, but their objectives may need different environments."""
        needed = [problem_of(each).environment_for(vars(each)) for each in instances]
        solutions: dict[int, Solution] = {}
        for dynamics in dict.fromkeys(needed):
            members = [member for member, each in enumerate(needed) if each is dynamics]
            found = self._play_vector([instances[member] for member in members], run)
            solutions.update(zip(members, found, strict=True))
        return [solutions[member] for member in range(len(instances))]

    def _play_vector(self, instances: Sequence[Instance], run: Run) -> list[Solution]:
        """Members that end early play on, and are not counted."""
        arguments = env_arguments(instances[0], self.environment, self.options)
        inner = SchedulingVectorEnv(num_envs=len(instances), **arguments)
        envs, observations = self._started(inner, {"instance": list(instances)}, run)
        solutions: list[Any] = [None] * len(instances)
        unfinished = np.ones(len(instances), bool)
        while unfinished.any():
            _require_time(run)
            actions = self.policy(observations)
            actions = actions.cpu().numpy() if hasattr(actions, "cpu") else actions
            observations, _, ended, truncated, _ = envs.step(actions)
            _require_no_truncation((unfinished & inner.batch.running & (ended | truncated)).any())
            for member in np.flatnonzero(unfinished & ended):
                solutions[member] = Solution.of_episode(inner.batch, int(member))
            unfinished &= ~ended
        inner.close()
        return solutions

    def _started(self, env: Any, options: dict[str, Any], run: Run) -> tuple[Any, Any]:
        for wrapper in self.wrappers:
            env = wrapper(env)
        observation = env.reset(seed=run.seed, options=options)[0]
        env.action_space.seed(run.seed)
        if hasattr(self.policy, "reset"):
            self.policy.reset(env)
        return env, observation


def env_arguments(
    instance: Instance, environment: str | None, options: dict[str, Any]
) -> dict[str, Any]:
    """Those of an environment with room for `instance`, or of the sizes in `options`."""
    problem = problem_of(instance)
    dynamics = problem.environment_for(vars(instance))
    if environment in (None, problem.environments[0].name):
        environment = dynamics.name
    settings = set(options) - OWN_KEYWORDS - {"render_mode"}
    given = {} if settings else {"instance": instance}
    return {"environment": environment, "on_illegal": "raise", **given, **options}


def _require_time(run: Run) -> None:
    if run.expired:
        raise SchedEnvError("time ran out before the episode ended")


def _require_no_truncation(is_cut_short: Any) -> None:
    if is_cut_short:
        raise SchedEnvError("a wrapper ended the episode before all jobs were placed")


def from_heuristic(function: Callable[[Any], Any]) -> Method:
    """Your heuristic as a method.

    Args:
        function: `function(instance)` returns a `Schedule`, or all jobs' numbers in an order to
            dispatch: whenever a machine asks, it gets the first of them that it may take.
            In the dynamic shop, that is the first of those that have arrived. The function is
            given the whole scenario there, so it is up to you not to read its future.
    """
    if not callable(function):
        raise SchedEnvError(f"a heuristic must be callable, and a {type(function).__name__} is not")

    def solve(instance: Instance, run: Run) -> Solution:
        found = function(instance)
        return Solution(found) if isinstance(found, Schedule) else _dispatch(instance, found)

    return Method(
        name_of(function), solve, "your heuristic", fingerprint=lambda: fingerprint(function)
    )


def _dispatch(instance: Instance, jobs: Any) -> Solution:
    try:
        order = np.array([operator.index(job) for job in jobs], int)
    except TypeError:
        order = np.zeros(0, int)
    if not np.array_equal(np.sort(order), np.arange(instance.num_jobs)):
        raise SchedEnvError(
            "a heuristic must return a Schedule, or each of the numbers 0 to "
            f"{instance.num_jobs - 1} once; it returned {str(jobs)[:60]}"
        )
    has_queue = problem_of(instance).environments[0].queue_size is not None
    room: dict[str, Any] = {"queue_size": instance.num_jobs} if has_queue else {}
    batch, turns = batch_of(instance, observation="raw", **room), order.argsort()
    mask = batch.reset()["action_mask"][0]
    while batch.running[0]:
        legal = np.flatnonzero(mask[: instance.num_jobs])
        jobs = batch.episodes["queue_job"][0, legal] if has_queue else legal
        action = legal[turns[jobs].argmin()] if len(legal) else len(mask) - 1
        mask = batch.step(np.array([action]))[0]["action_mask"][0]
    return Solution.of_episode(batch, 0)
