"""Checkpoints as methods that `baselines` can run."""

import functools
import os
from collections.abc import Callable
from pathlib import Path

from agents import checkpoint, decoding
from agents.scoring import Layers, compiled
from baselines.method import Method
from baselines.random_play import MAX_ROLLOUT_JOBS
from baselines.registry import METHODS
from baselines.run import Run, Solution
from sched_env import Instance, SchedEnvError
from sched_env.engine.batch import Batch
from sched_env.errors import unknown

DECODERS: dict[str, tuple[Callable[[Layers, Batch, Run], int], str, int]] = {
    "agent": (decoding.greedy, "the trained policy, run greedily", MAX_ROLLOUT_JOBS),
    "agent-sample": (decoding.sampled, "the best of 64 samples from the policy", 2_000),
    "agent-beam": (decoding.beam, "a beam of 256 over the policy's likely actions", 2_000),
}


def _method(
    decoder: str,
    name: str,
    read: Callable[[], checkpoint.Checkpoint],
    environment: str | None = None,
) -> Method:
    decode, summary, max_jobs = DECODERS[decoder]

    def solve(instance: Instance, run: Run) -> Solution:
        trained = read()
        if trained.problem != instance.problem:
            raise SchedEnvError(f"{name} was trained for {trained.problem}, not {instance.problem}")
        batch = Batch(
            trained.environment,
            instance=instance,
            reward="shaped" if decode is decoding.beam else "sparse",
        )
        batch.reset()
        best = decode(compiled(trained.arrays), batch, run)
        return Solution(batch.schedule(best))

    return Method(
        name,
        solve,
        summary,
        max_jobs=max_jobs,
        applies=lambda instance: decoder == "agent",
        environment=environment,
    )


def load(path: str | os.PathLike[str], decoder: str = "agent") -> Method:
    """Your own checkpoint as a method, for `baselines.solve`, `policy` and `evaluate`.

    `decoder` is `"agent"` (greedy), `"agent-sample"` or `"agent-beam"`.
    """
    if decoder not in DECODERS:
        raise unknown("decoder", decoder, DECODERS)
    trained = checkpoint.load(path)
    return _method(decoder, f"{decoder}:{Path(path)}", lambda: trained, trained.environment)


@functools.cache
def _shipped(problem: str) -> checkpoint.Checkpoint:
    return checkpoint.load(checkpoint.SHIPPED / f"{problem}.npz")


def register() -> None:
    for problem, methods in METHODS.items():
        if (checkpoint.SHIPPED / f"{problem}.npz").exists():
            for decoder in DECODERS:
                methods[decoder] = _method(decoder, decoder, functools.partial(_shipped, problem))
