"""`from_sb3`: which environment a model was trained in, and how it acts there."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from stable_baselines3.common.base_class import BaseAlgorithm

from agents.sb3 import SchedulingPolicy, is_raw, shapes_of
from agents.scoring import Arrays, Scorer, array_shapes
from baselines.running.method import Method, Player
from baselines.running.own.methods import env_arguments, from_policy
from baselines.running.run import Run, Solution
from sched_env import Instance, SchedEnvError
from sched_env.core.registry import problem_of
from sched_env.engine.batch import Observations
from sched_env.engine.simd.lanes import padded
from sched_env.engine.supply.room import Room
from sched_env.envs.single import SchedulingEnv


def sb3_method(model: BaseAlgorithm, env: str | None, options: dict[str, Any]) -> Method:
    """Return the model as a method. `from_sb3` describes the arguments."""
    spaces = shapes_of(model.observation_space)
    if not {"jobs", "state", "action_mask"} <= set(spaces):
        raise SchedEnvError(
            "the model was not trained on a sched-env observation as it is: give its predict and "
            "its wrappers to baselines.from_policy"
        )
    options = {"observation": "raw" if is_raw(model.observation_space) else "features"} | options

    def solve_many(instances: Sequence[Instance], run: Run) -> list[Solution]:
        policy = _acting(model)
        environment = env or _fitting_environment(spaces, instances[0], options, run.room)
        method = from_policy(policy, environment, batched=True, **options)
        assert method.solve_many
        return method.solve_many(instances, run)

    return dataclasses.replace(
        from_policy(_acting(model), env, batched=True, **options),
        name=type(model).__name__,
        solve=lambda instance, run: solve_many([instance], run)[0],
        solve_many=solve_many,
        player=lambda: Player(_acting(model), options, batched=True),
    )


def _fitting_environment(
    spaces: Mapping[str, tuple[int, ...]],
    instance: Instance,
    options: Mapping[str, object],
    room: Room,
) -> str:
    problem = problem_of(instance)
    own_values = problem.environment_for(vars(instance)).only_for
    for dynamics in (each for each in problem.environments if each.only_for == own_values):
        shapes = SchedulingEnv(**env_arguments(instance, dynamics.name, options, room)).batch.shapes
        has_same_parts, read = {*shapes, "action_mask"} == set(spaces), dynamics.actions.part
        if has_same_parts and all(shapes[x][-1] == spaces[x][-1] for x in ("state", read)):
            return dynamics.name
    raise SchedEnvError(
        f"the model's observations are not those of this {instance.problem}; where columns follow "
        "the instance, give from_sb3 the sizes that the model was trained on, such as num_machines"
    )


def _acting(model: BaseAlgorithm) -> Callable[[Observations], np.ndarray]:
    normaliser, policy = model.get_vec_normalize_env(), model.policy
    if isinstance(policy, SchedulingPolicy) and not (normaliser and normaliser.norm_obs):
        scorer = Scorer(_widened(policy.actor.arrays()), policy.inputs)
        return lambda observations: scorer.logits(observations).argmax(axis=1)
    takes_masks = "action_masks" in inspect.signature(model.predict).parameters

    def predict(observations: Observations) -> np.ndarray:
        for part, trained in shapes_of(model.observation_space).items():
            if (shape := observations[part].shape[1:]) != trained:
                raise SchedEnvError(
                    f"the model takes {part} of the shape {trained}, not {shape}: give "
                    "from_sb3 its num_jobs to pad smaller instances, or train a SchedulingPolicy"
                )
        masks = {"action_masks": observations["action_mask"] != 0} if takes_masks else {}
        seen = normaliser.normalize_obs(observations) if normaliser else observations
        return model.predict(seen, deterministic=True, **masks)[0]

    return predict


def _widened(arrays: Arrays) -> Arrays:
    """Add idle units to the network, since a compiled one's width is a multiple of 16."""
    (rows, hidden), state = arrays["embed_row"].shape, len(arrays["state_mean"])
    halves = arrays["context_pool"].reshape(2, hidden, -1)
    halves = np.pad(halves, [(0, 0), (0, padded(hidden) - hidden), (0, 0)])
    arrays = arrays | {"context_pool": halves.reshape(-1, hidden)}
    return {
        name: np.pad(arrays[name], [(0, more) for more in np.subtract(shape, arrays[name].shape)])
        for name, shape in array_shapes(rows, state, padded(hidden)).items()
    }
