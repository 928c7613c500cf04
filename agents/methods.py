"""Checkpoints and SB3 models as methods that `baselines` can run."""

import dataclasses
import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from agents import decoding
from agents.checkpoint import SHIPPED, Checkpoint, agent_name, read_checkpoint, require_same_inputs
from agents.inputs import Inputs
from agents.scoring import Scorer
from baselines.running.episodes import MAX_ROLLOUT_JOBS, started
from baselines.running.method import Method, Player
from baselines.running.registry import AGENT_REVISIONS, METHODS
from baselines.running.run import Run, Solution
from sched_env import Instance, SchedEnvError
from sched_env.core import fields
from sched_env.core.errors import unknown
from sched_env.core.registry import PROBLEMS, environment_named
from sched_env.engine.batch import Batch, Observations
from sched_env.envs.vector import SchedulingVectorEnv

if TYPE_CHECKING:
    from stable_baselines3.common.base_class import BaseAlgorithm


class Decoder(NamedTuple):
    """A way from the network's scores to a schedule."""

    decode: Callable[[Scorer, Batch, Run], int]
    summary: str
    tries_futures: bool = False
    """Whether it plays several episodes and keeps the best. `iterations` says how many."""
    ranks_by_shaped_reward: bool = False


_SAMPLE = f"the best of up to {decoding.SAMPLES} samples from the policy"
_BEAM = f"a beam of up to {decoding.BEAM_WIDTH} over the policy's likely actions"
DECODERS = {
    "agent": Decoder(decoding.greedy, "the trained policy, run greedily"),
    "agent-sample": Decoder(decoding.sampled, _SAMPLE, tries_futures=True),
    "agent-beam": Decoder(decoding.beam, _BEAM, tries_futures=True, ranks_by_shaped_reward=True),
}
_MOST_JOBS_FOR_FUTURES = 2_000
_ADDED_WEIGHTS = {"FlowShopMakespan-v0": "88d4bb33afc70ca0"}
"""The first digests of weights that were added to a released method. See `_fingerprint`."""


def _decoders_of(environment: str) -> list[str]:
    hides_future = environment_named(environment)[1].hides_future
    return [name for name, each in DECODERS.items() if not (each.tries_futures and hides_future)]


def _method(decoder: str, environment: str, solve: Callable[[Instance, Run], Solution]) -> Method:
    chosen, (problem, dynamics) = DECODERS[decoder], environment_named(environment)
    if decoder not in _decoders_of(environment):
        raise SchedEnvError(f"{decoder} tries out futures, which {environment} hides: use agent")
    max_jobs = _MOST_JOBS_FOR_FUTURES if chosen.tries_futures else MAX_ROLLOUT_JOBS
    return Method(
        decoder,
        solve,
        chosen.summary,
        max_jobs=fields.MAX_JOBS if dynamics.actions.queue_size else max_jobs,
        applies=lambda instance: not chosen.tries_futures,
        problem=problem.name,
        environment=environment,
        revision=AGENT_REVISIONS.get(problem.name, 0),
        takes_iterations=chosen.tries_futures,
    )


def _decode(decoder: str, trained: Checkpoint, instance: Instance, run: Run) -> Solution:
    _require_same_objective(trained, instance)
    chosen, dynamics = DECODERS[decoder], environment_named(trained.environment)[1]
    is_shaped = chosen.ranks_by_shaped_reward and dynamics.potential
    batch = started(
        [instance],
        run,
        trained.environment,
        observation=trained.observation,
        reward="shaped" if is_shaped else "sparse",
        prune_dominated=trained.prunes,
        room=trained.room,
    )
    best = chosen.decode(_scorer(trained, batch), batch, run)
    return Solution.of_episode(batch, best)


def _scorer(trained: Checkpoint, batch: Batch) -> Scorer:
    require_same_inputs(trained.record, batch)
    return Scorer(trained.arrays, Inputs.of(batch), trained.temperature)


class _GreedyPolicy:
    """A checkpoint as a batched policy."""

    def __init__(self, trained: Checkpoint) -> None:
        self._trained = trained

    def reset(self, envs: SchedulingVectorEnv) -> None:
        self._scorer = _scorer(self._trained, envs.batch)

    def __call__(self, observations: Observations) -> np.ndarray:
        return self._scorer.logits(observations).argmax(axis=1)


def _player(trained: Checkpoint) -> Player:
    options: dict[str, object] = {"observation": trained.observation, "_room": trained.room}
    options |= {"prune_dominated": True} if trained.prunes else {}
    return Player(_GreedyPolicy(trained), options, batched=True, takes_any_queue=True)


def _require_same_objective(trained: Checkpoint, instance: Instance) -> None:
    problem, dynamics = environment_named(trained.environment)
    needed = problem.environment_for(vars(instance))
    if needed.only_for != dynamics.only_for:
        key = next(iter(needed.only_for or dynamics.only_for))
        raise SchedEnvError(
            f"the agent was trained in {dynamics.name}, but this instance's {key} is "
            f"{vars(instance)[key]}: it needs one from `sched-env train --env {needed.name}`"
        )


def load(path: str | os.PathLike[str], decoder: str = "agent") -> Method:
    """Load your own checkpoint as a method, for `baselines.solve`, `policy` and `evaluate`.

    Args:
        path: The folder of a `sched-env train` run, or its agent.npz.
        decoder: `"agent"` (greedy), `"agent-sample"` or `"agent-beam"`.
    """
    if decoder not in DECODERS:
        raise unknown("decoder", decoder, DECODERS)
    trained = read_checkpoint(path)
    return dataclasses.replace(
        _method(decoder, trained.environment, functools.partial(_decode, decoder, trained)),
        name=f"{decoder}:{Path(path)}",
        fingerprint=trained.digest(),
        player=functools.partial(_player, trained),
    )


def from_sb3(model: "BaseAlgorithm", env: str | None = None, **env_options: object) -> Method:
    """Turn a trained Stable-Baselines3 model into a method. It acts deterministically.

    With `SchedulingPolicy`, it plays any number of jobs. Other policies play the size that they
    were trained on or, given that size as `num_jobs`, smaller instances too.

    Args:
        model: A `MaskablePPO`, or any model of a policy over the whole observation. If it is in a
            `VecNormalize`, its observations are normalised alike.
        env: The id to play in. By default, it is the problem's environment that fits the model.
        **env_options: Keywords of `gym.make`, such as `prune_dominated=True`.
    """
    if not hasattr(model, "predict") or not hasattr(model, "policy"):
        raise SchedEnvError(f"expected a Stable-Baselines3 model, not a {type(model).__name__}")
    from agents.sb3_method import sb3_method  # torch is slow to import.

    return sb3_method(model, env, env_options)


@functools.cache
def _shipped(environment: str) -> Checkpoint:
    return read_checkpoint(SHIPPED / f"{agent_name(environment)}.npz")


def _fingerprint(problem: str) -> str:
    """Return a digest of all the problem's weights.

    Weights that were added later count only once they change. So a result folder from before them
    can be continued.
    """
    first, *others = PROBLEMS[problem].environments
    digests = {each.name: _shipped(each.name).digest() for each in others if each.only_for}
    changed = [digest for name, digest in digests.items() if digest != _ADDED_WEIGHTS.get(name)]
    return "+".join([_shipped(first.name).digest(), *changed])


def _shipped_method(decoder: str, problem: str) -> Method:
    """Return a shipped agent as a method. Its weights are read on first use."""
    first = PROBLEMS[problem].environments[0].name

    def solve(instance: Instance, run: Run) -> Solution:
        environment = PROBLEMS[problem].environment_for(vars(instance)).name
        return _decode(decoder, _shipped(environment), instance, run)

    return dataclasses.replace(
        _method(decoder, first, solve),
        fingerprint=lambda: _fingerprint(problem),
        prepare=lambda: _fingerprint(problem),
        player=lambda: _player(_shipped(first)),
    )


def register() -> None:
    """Add the shipped agents to the methods of their problems."""
    for name, problem in PROBLEMS.items():
        if (SHIPPED / f"{name}.npz").exists():
            decoders = _decoders_of(problem.environments[0].name)
            METHODS[name] |= {decoder: _shipped_method(decoder, name) for decoder in decoders}
