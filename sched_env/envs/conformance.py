"""The conformance suite, which our problems and a user's own go through alike."""

import copy
import json
import math
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils.env_checker import check_env, data_equivalence

from sched_env.core.errors import SchedEnvError
from sched_env.core.problem import Dynamics
from sched_env.core.registry import check, from_dict, problem_named
from sched_env.core.schedule import Schedule
from sched_env.engine.observing import require_in_bounds
from sched_env.engine.supply.generating import generate

_MOST_STEPS_PER_JOB = 1_000


def check_problem(problem: str, episodes: int = 20, **settings: object) -> None:
    """Test a registered problem in all its environments. Raises `SchedEnvError` with the fault.

    It runs Gymnasium's checker, compares the native vector environment with `SyncVectorEnv`, and
    plays random episodes, whose objectives and rewards must agree with the problem's checker.

    Args:
        problem: The problem's name.
        episodes: How many random ones to play in each mode.
        **settings: The generator's.
    """
    instance = generate(problem, 0, **settings)
    _require(instance == generate(problem, 0, **settings), "the generator must use its rng alone")
    stored = json.loads(json.dumps(instance.to_dict()))
    _require(from_dict(stored) == instance, "an instance must come back equal from its JSON form")
    for dynamics in problem_named(problem).environments:
        for options in _modes(dynamics):
            try:
                given = options | settings | dict(dynamics.only_for)
                _check_environment(f"sched/{dynamics.name}", episodes, given)
            except (SchedEnvError, AssertionError, IndexError) as error:
                raise SchedEnvError(f"{dynamics.name} with {options}: {error}") from error


def _modes(dynamics: Dynamics) -> list[dict[str, object]]:
    modes: list[dict[str, object]] = [{"observation": "raw"}]
    modes += [{"observation": "features"}] * bool(dynamics.features)
    modes += [{"reward": "shaped"}] * bool(dynamics.potential)
    return modes + [{"prune_dominated": True}] * bool(dynamics.prune)


def _check_environment(env_id: str, episodes: int, options: dict[str, Any]) -> None:
    env = gymnasium.make(env_id, **options).unwrapped
    for seed in range(episodes):
        _check_episode(env, seed, is_dense="reward" not in options)
    check_env(env, skip_render_check=True)
    native, plain = (gymnasium.make_vec(env_id, 3, mode, **options) for mode in (None, "sync"))
    alike = data_equivalence(native.reset(seed=0), plain.reset(seed=0), exact=True)
    native.action_space.seed(0)
    for _ in range(100):
        actions = native.action_space.sample()
        alike &= data_equivalence(native.step(actions), plain.step(actions), exact=True)
    _require(alike, "a vector environment must step as its members do alone")


def _check_episode(env: Any, seed: int, is_dense: bool) -> None:
    observation, total = env.reset(seed=seed)[0], 0.0
    instance, random = env.instance, np.random.default_rng(seed)
    for step in range(_MOST_STEPS_PER_JOB * (instance.num_jobs + instance.num_machines)):
        if env.batch.observation == "features":
            require_in_bounds(observation, env.feature_names)
        _require(observation in env.observation_space, "an observation lies outside its space")
        action = random.choice(np.flatnonzero(observation["action_mask"]))
        twin = copy.deepcopy(env) if step == 1 else None
        observation, reward, ended, _, info = result = env.step(action)
        _require(not twin or data_equivalence(twin.step(action), result), "a copy must go on alike")
        total += reward
        if ended:
            break
    _require(ended, f"a random episode (seed {seed}) does not end")
    objective, reported = check(instance, env.schedule), info["objective"]
    _require(objective >= 0, f"an objective must not be negative, but is {objective}")
    _require(
        math.isclose(objective, reported, rel_tol=1e-9),
        f"the checker scores an episode (seed {seed}) {objective}, but its costs sum to {reported}",
    )
    _require(not is_dense or math.isclose(total, -objective), "rewards must sum to -objective")
    try:
        check(instance, Schedule(instance, env.schedule.operations[:-1]))
    except SchedEnvError:
        return
    raise SchedEnvError("the checker must refuse a schedule that lacks an operation")


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise SchedEnvError(fault)
