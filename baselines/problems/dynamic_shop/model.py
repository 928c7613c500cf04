"""The model in which `search` plays a sampled future, and the numbers that steer it."""

from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined

NEVER = 1e300


class Weights(NamedTuple):
    """They were chosen on scenarios of their own. See `benchmarks.tune_dynamic_search`."""

    look_ahead: float = 4.5
    """The slack, in mean times, at which a job is a sixteenth as urgent as one that is due."""
    setup: float = 4.5
    """A tick of setup counts as this many ticks of processing."""
    setup_by_queue: float = 0.9
    """This is added to `setup` for each waiting job per machine."""
    held: float = 1.3
    """A setup counts this share more for each machine that has made it already."""
    delay: float = 0.6
    """A tick of waiting for a better machine counts as this many ticks of work."""
    horizon: float = 6.0
    """A future has this many arrivals per machine."""
    price: float = 0.6
    """A tick of work delays this many jobs of mean weight that come after the horizon."""


class Model(NamedTuple):
    """A future's jobs and machines, and the arrays that a rollout works in."""

    jobs: np.ndarray
    weights: Weights
    machines: np.ndarray
    queue: np.ndarray
    priorities: np.ndarray
    family_machines: np.ndarray
    """For each family, the number of machines that are set up for it."""
    candidates: np.ndarray
    families: np.ndarray


@inlined
def begin(episode: Episode, model: Model, machines: np.ndarray, waiting: int) -> None:
    """Put the machines in the state `machines`, and the first `waiting` jobs in the queue."""
    for index in range(len(model.jobs)):
        model.family_machines[model.jobs[index].family] = 0
    for machine in range(episode.num_machines):
        model.family_machines[machines[machine].family] = 0  # NO_FAMILY is the spare last entry.
    for machine in range(episode.num_machines):
        model.machines[machine] = machines[machine]
        model.family_machines[machines[machine].family] += 1
    for index in range(waiting):
        model.queue[index] = index
