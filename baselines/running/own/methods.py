"""A user's policy or heuristic as a method, for `solve`, `policy` and `evaluate` alike."""

import functools
import json
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, SupportsIndex, TypeVar

import numpy as np

from baselines.running.episodes import started
from baselines.running.method import Method, Player
from baselines.running.run import Run, Solution
from sched_env import Instance, SchedEnvError, Schedule
from sched_env.core import fields
from sched_env.core.registry import environment_named, problem_of
from sched_env.engine.batch import Observations
from sched_env.engine.playing import play
from sched_env.engine.supply.room import Room, room_of_settings
from sched_env.envs.arguments import OWN_KEYWORDS
from sched_env.envs.single import SchedulingEnv
from sched_env.envs.vector import SchedulingVectorEnv

_NOT_FOR_A_METHOD = ("instance", "generator", "shuffle", "autoreset_mode", "num_envs")
Seen = TypeVar("Seen")
Wrapped = TypeVar("Wrapped")
Given = TypeVar("Given", bound=Instance)


def require_callable(what: str, function: object) -> None:
    if not callable(function):
        raise SchedEnvError(f"{what} must be callable, and a {type(function).__name__} is not")


def name_of(function: object) -> str:
    """Return the label of a user's function or policy."""
    name = getattr(function, "name", None) or getattr(function, "__name__", None)
    return name if isinstance(name, str) else type(function).__name__


def from_policy(
    policy: Callable[[Seen], object],
    env: str | None = None,
    batched: bool = False,
    wrappers: Sequence[Callable[[Wrapped], object]] = (),
    **env_options: object,
) -> Method:
    """Turn your policy into a method.

    Args:
        policy: `policy(observation)` returns an action. If it has a `reset`, that is called with
            the environment at the start of each episode. An illegal action is an error.
        env: The id to play in. By default, it is the problem's first environment.
        batched: If true, the policy gets a vector environment's observations, and returns an
            action for each member. `evaluate` then plays many instances at once.
        wrappers: Each takes the environment and returns it wrapped, the first innermost. They are
            vector wrappers if `batched`.
        **env_options: Keywords of `gym.make`, such as `observation="raw"`. A generator's settings,
            such as `num_jobs`, size the spaces, and smaller instances are padded to those. In the
            dynamic shop, the policy sees the first `queue_size` waiting jobs, by default 32.
    """
    require_callable("a policy", policy)
    if not isinstance(wrappers, list | tuple) or not all(map(callable, wrappers)):
        raise SchedEnvError("wrappers must be a list of wrapper classes or functions")
    for key in _NOT_FOR_A_METHOD:
        if key in env_options:
            raise SchedEnvError(f"a method plays the instances that it is given: leave out {key}")
    environment = None if env is None else fields.text("env", env).rpartition("/")[2]
    player = Player(policy, env_options, fields.flag("batched", batched), tuple(wrappers))
    together = functools.partial(_play_together, player, environment)
    return Method(
        name_of(policy),
        functools.partial(_play_alone, player, environment),
        "your policy",
        solve_many=together if batched else None,
        problem=environment and environment_named(environment)[0].name,
        environment=environment,
        fingerprint=json.dumps(env_options, sort_keys=True, default=str) if env_options else None,
        is_users_code=True,
        player=lambda: player,
    )


def _play_alone(player: Player, environment: str | None, instance: Instance, run: Run) -> Solution:
    if player.batched:
        return _play_vector(player, environment, [instance], run)[0]
    inner = SchedulingEnv(**env_arguments(instance, environment, player.options, run.room))
    env, observation = _start(player, inner, instance, run)
    batch, was_full = inner.batch, False
    while batch.running[0]:
        require_time(run)
        was_full = was_full or (batch.queue_size is not None and batch.has_jobs_outside[0])
        observation, _, ended, truncated, _ = env.step(player.policy(observation))
        _require_no_truncation(batch.running[0] and (ended or truncated))
    return Solution.of_episode(batch, 0, was_full)


def _play_together(
    player: Player, environment: str | None, instances: Sequence[Instance], run: Run
) -> list[Solution]:
    """Play instances of one size. Their objectives may need different environments."""
    needed = [problem_of(each).environment_for(vars(each)) for each in instances]
    solutions: dict[int, Solution] = {}
    for dynamics in dict.fromkeys(needed):
        members = [member for member, each in enumerate(needed) if each is dynamics]
        found = _play_vector(player, environment, [instances[member] for member in members], run)
        solutions.update(zip(members, found, strict=True))
    return [solutions[member] for member in range(len(instances))]


def _play_vector(
    player: Player, environment: str | None, instances: list[Instance], run: Run
) -> list[Solution]:
    """Play the instances side by side. A member that ends early plays on, but is not counted."""
    arguments = env_arguments(instances[0], environment, player.options, run.room)
    inner = SchedulingVectorEnv(num_envs=len(instances), **arguments)
    envs, observations = _start(player, inner, instances, run)
    batch, solutions = inner.batch, dict[int, Solution]()
    unfinished, was_full = np.ones(batch.size, bool), np.zeros(batch.size, bool)
    while unfinished.any():
        require_time(run)
        was_full |= batch.has_jobs_outside
        observations, _, ended, truncated, _ = envs.step(on_the_cpu(player.policy(observations)))
        _require_no_truncation((unfinished & batch.running & (ended | truncated)).any())
        for member in np.flatnonzero(unfinished & ended).tolist():
            solutions[member] = Solution.of_episode(batch, member, was_full[member])
        unfinished &= ~ended
    inner.close()
    return [solutions[member] for member in range(batch.size)]


def _start(player: Player, inner: object, given: object, run: Run) -> tuple[Any, object]:
    """Wrap and reset the environment. Return it with its first observation."""
    env = player.wrapped(inner)
    observation = env.reset(seed=run.seed, options={"instance": given})[0]
    env.action_space.seed(run.seed)
    if hasattr(player.policy, "reset"):
        player.policy.reset(env)
    return env, observation


def on_the_cpu(actions: object) -> Any:
    """Return a torch tensor as an array, and anything else as it is."""
    return actions.cpu().numpy() if hasattr(actions, "cpu") else actions


def env_arguments(
    instance: Instance, environment: str | None, options: Mapping[str, object], room: Room
) -> dict[str, Any]:
    """Return the arguments of an environment that can play `instance`.

    Generator settings among the `options` give its spaces. Without any, the instance and `room` do.
    """
    problem = problem_of(instance)
    dynamics = problem.environment_for(vars(instance))
    if environment in (None, problem.environments[0].name):
        environment = dynamics.name
    settings = {key: options[key] for key in options.keys() - OWN_KEYWORDS - {"render_mode"}}
    sized_by = {"instance": instance, "_room": room}
    if settings:
        sized_by = {"_room": room_of_settings(problem, settings)}
    return {"environment": environment, "on_illegal": "raise", **sized_by, **options}


def require_time(run: Run) -> None:
    if run.expired:
        raise SchedEnvError("time ran out before the episode ended", remedy="raise the time_limit")


def _require_no_truncation(is_cut_short: bool | np.bool_) -> None:
    if is_cut_short:
        raise SchedEnvError("a wrapper ended the episode before all jobs were placed; remove it")


def from_heuristic(function: Callable[[Given], Schedule | Iterable[SupportsIndex]]) -> Method:
    """Turn your heuristic into a method.

    Args:
        function: `function(instance)` returns a `Schedule`, or the numbers of all the jobs in the
            order in which to dispatch them. Whenever a machine asks, it gets the first job that it
            may take. In the dynamic shop, that is the first job that has arrived. The function is
            given the whole scenario there, so it is up to you not to read its future.
    """
    require_callable("a heuristic", function)

    def solve(instance: Given, run: Run) -> Solution:
        found = function(instance)
        return Solution(found) if isinstance(found, Schedule) else _dispatch(instance, found, run)

    return Method(name_of(function), solve, "your heuristic", is_users_code=True)


def _dispatch(instance: Instance, jobs: Iterable[SupportsIndex], run: Run) -> Solution:
    try:
        order = np.array([operator.index(job) for job in jobs], int)
    except TypeError:
        order = np.zeros(0, int)
    if not np.array_equal(np.sort(order), np.arange(instance.num_jobs)):
        raise SchedEnvError(
            "a heuristic must return a Schedule, or each of the numbers 0 to "
            f"{instance.num_jobs - 1} once; it returned {str(jobs)[:60]}"
        )
    batch, turns = started([instance], run, observation="raw"), order.argsort()
    actions, can_pass = batch.dynamics.actions, batch.dynamics.can_pass

    def first_in_order(observations: Observations) -> np.ndarray:
        legal = np.flatnonzero(observations["action_mask"][0, : batch.num_actions - can_pass])
        jobs = actions.jobs_of(batch.episodes[0], legal)
        return np.array([legal[turns[jobs].argmin()] if len(legal) else batch.num_actions - 1])

    play(batch, first_in_order)
    return Solution.of_episode(batch, 0)
