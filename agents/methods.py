"""Checkpoints as methods that `baselines` can run."""

import hashlib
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
    "agent-sample": (decoding.sampled, "the best of up to 64 samples from the policy", 2_000),
    "agent-beam": (decoding.beam, "a beam of up to 256 over the policy's likely actions", 2_000),
}
REVISION = 0
"""Raise it when a decoder or the shipped weights give other results."""


def _method(decoder: str, name: str, trained: checkpoint.Checkpoint) -> Method:
    decode, summary, max_jobs = DECODERS[decoder]
    layers = compiled(trained.arrays)

    def solve(instance: Instance, run: Run) -> Solution:
        if trained.problem != instance.problem:
            raise SchedEnvError(f"{name} was trained for {trained.problem}, not {instance.problem}")
        reward = "shaped" if decode is decoding.beam else "sparse"
        batch = Batch(trained.environment, instance=instance, reward=reward)
        batch.reset()
        best = decode(layers, batch, run)
        return Solution(batch.schedule(best))

    return Method(
        name,
        solve,
        summary,
        max_jobs=max_jobs,
        applies=lambda instance: decoder == "agent",
        problem=trained.problem,
        fingerprint=hashlib.sha256(
            b"".join(a.tobytes() for _, a in sorted(trained.arrays.items()))
        ).hexdigest()[:16],
        environment=trained.environment,
        revision=REVISION,
    )


def load(path: str | os.PathLike[str], decoder: str = "agent") -> Method:
    """Your own checkpoint as a method, for `baselines.solve`, `policy` and `evaluate`.

    `decoder` is `"agent"` (greedy), `"agent-sample"` or `"agent-beam"`.
    """
    if decoder not in DECODERS:
        raise unknown("decoder", decoder, DECODERS)
    return _method(decoder, f"{decoder}:{Path(path)}", checkpoint.load(path))


def register() -> None:
    for path in sorted(checkpoint.SHIPPED.glob("*.npz")):
        trained = checkpoint.load(path)
        METHODS[trained.problem] |= {name: _method(name, name, trained) for name in DECODERS}
