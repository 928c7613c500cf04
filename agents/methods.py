"""Checkpoints and SB3 models as methods that `baselines` can run."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from agents import decoding
from agents.checkpoint import SHIPPED, Checkpoint, read_checkpoint, require_same_inputs
from agents.inputs import context_of
from agents.scoring import Scorer
from baselines.method import Method
from baselines.random_play import MAX_ROLLOUT_JOBS
from baselines.registry import METHODS
from baselines.run import Run, Solution
from sched_env import Instance, SchedEnvError
from sched_env.core.errors import unknown
from sched_env.core.registry import PROBLEMS, environment_named
from sched_env.engine.batch import Batch

DECODERS: dict[str, tuple[Callable[[Scorer, Batch, Run], int], str, int]] = {
    "agent": (decoding.greedy, "the trained policy, run greedily", MAX_ROLLOUT_JOBS),
    "agent-sample": (decoding.sampled, "the best of up to 64 samples from the policy", 2_000),
    "agent-beam": (decoding.beam, "a beam of up to 256 over the policy's likely actions", 2_000),
}
REVISION = 0
"""Raise it when a decoder or the shipped weights give other results."""


def _method(decoder: str, name: str, environment: str, **details: Any) -> Method:
    _, summary, max_jobs = DECODERS[decoder]
    return Method(
        name,
        summary=summary,
        max_jobs=max_jobs,
        applies=lambda instance: decoder == "agent",
        problem=environment_named(environment)[0].name,
        environment=environment,
        revision=REVISION,
        **details,
    )


def _decode(decoder: str, trained: Checkpoint, instance: Instance, run: Run) -> Solution:
    is_shaped = decoder == "agent-beam" and environment_named(trained.environment)[1].potential
    batch = Batch(
        trained.environment,
        instance=instance,
        observation=trained.observation,
        reward="shaped" if is_shaped else "sparse",
    )
    require_same_inputs(trained.record, batch)
    batch.reset()
    best = DECODERS[decoder][0](Scorer(trained.arrays, context_of(batch)), batch, run)
    return Solution.of_episode(batch, best)


def load(path: str | os.PathLike[str], decoder: str = "agent") -> Method:
    """Your own checkpoint as a method, for `baselines.solve`, `policy` and `evaluate`.

    Args:
        path: The folder of a `sched-env train` run, or its agent.npz.
        decoder: `"agent"` (greedy), `"agent-sample"` or `"agent-beam"`.
    """
    if decoder not in DECODERS:
        raise unknown("decoder", decoder, DECODERS)
    trained = read_checkpoint(path)
    solve = functools.partial(_decode, decoder, trained)
    name = f"{decoder}:{Path(path)}"
    return _method(decoder, name, trained.environment, solve=solve, fingerprint=trained.digest())


def from_sb3(model: Any, env: str | None = None, **env_options: Any) -> Method:
    """A trained Stable-Baselines3 model as a method. It acts deterministically.

    With `SchedulingPolicy`, it plays any number of jobs. Other policies play the size that they
    were trained on or, given that size as `num_jobs`, smaller instances too.

    Args:
        model: A `MaskablePPO`, or any model of a policy over the whole observation. If it is in a
            `VecNormalize`, its observations are normalised alike.
        env: The id to play in; by default that of the instance's problem which fits the model.
        **env_options: Keywords of `gym.make`, such as `prune_dominated=True`.
    """
    if not hasattr(model, "predict") or not hasattr(model, "policy"):
        raise SchedEnvError(f"expected a Stable-Baselines3 model, not a {type(model).__name__}")
    from agents.sb3_method import sb3_method  # torch is slow to import.

    return sb3_method(model, env, env_options)


@functools.cache
def _shipped(problem: str) -> Checkpoint:
    return read_checkpoint(SHIPPED / f"{problem}.npz")


def _shipped_method(decoder: str, problem: str) -> Method:
    """Its weights are read on first use."""
    return _method(
        decoder,
        decoder,
        PROBLEMS[problem].environments[0].name,
        solve=lambda instance, run: _decode(decoder, _shipped(problem), instance, run),
        fingerprint=lambda: _shipped(problem).digest(),
        prepare=lambda: _shipped(problem),
    )


def register() -> None:
    for problem in PROBLEMS:
        if (SHIPPED / f"{problem}.npz").exists():
            METHODS[problem] |= {name: _shipped_method(name, problem) for name in DECODERS}
