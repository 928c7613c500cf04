"""A whole problem in one file: one machine, precedence constraints and weighted tardiness.

Run it for a table, or train an agent:
    sched-env train --import examples/new_problem.py --problem precedence
"""

from dataclasses import dataclass

import numpy as np

import baselines
import sched_env
from sched_env.toolkit import Dynamics, add_cost, check_problem, place, require_parallel_machines


@dataclass(frozen=True, kw_only=True)
class Precedence(sched_env.Instance):
    problem = "precedence"

    processing_times: list[float]
    weights: list[float]
    due_dates: list[float]
    arcs: list[tuple[int, int]]  # In (a, b), job a ends before job b starts.

    def validate(self):
        if not all(0 <= a < b < self.num_jobs for a, b in self.arcs):
            raise sched_env.SchedEnvError("each arc must lead from a job to a higher one")


def generator(rng, num_jobs=10, density=0.15):
    times = rng.integers(1, 20, num_jobs)
    return Precedence(
        processing_times=times,
        weights=rng.integers(1, 10, num_jobs),
        due_dates=rng.integers(0, times.sum(), num_jobs),
        arcs=[(a, b) for b in range(num_jobs) for a in range(b) if rng.random() < density],
    )


def checker(instance, operations):
    require_parallel_machines(instance, operations, instance.processing_times)
    of_job = {operation.job: operation for operation in operations}
    for a, b in instance.arcs:
        if of_job[b].start < of_job[a].end:
            raise sched_env.SchedEnvError(f"job {b} starts before job {a} ends")
    weights, due_dates = instance.weights, instance.due_dates
    return sum(weights[op.job] * max(op.end - due_dates[op.job], 0) for op in operations)


# An episode holds the data and the progress below, and these are also its raw observation.
DATA = {
    "processing_time": "time[jobs]",
    "weight": "float[jobs]",
    "due_date": "time[jobs]",
    "follows": "bool[jobs, jobs]",
}
PROGRESS = {"free_at": "time"}


def to_data(instance):
    follows = np.zeros((instance.num_jobs, instance.num_jobs), bool)
    for a, b in instance.arcs:
        follows[b, a] = True
    return {
        "processing_time": instance.processing_times,
        "weight": instance.weights,
        "due_date": instance.due_dates,
        "follows": follows,
    }


def legal_actions(episode, mask):
    for job in range(episode.num_jobs):
        mask[job] = episode.pending[job]
        for other in range(job):
            if episode.follows[job, other] and episode.pending[other]:
                mask[job] = False


def transition(episode, job):
    start = episode.free_at
    episode.free_at = end = start + episode.processing_time[job]
    place(episode, job, 0, start, end)
    add_cost(episode, episode.weight[job] * max(end - episode.due_date[job], 0))


rules = Dynamics(
    name="Precedence-v0", progress=PROGRESS, legal_actions=legal_actions, transition=transition
)
sched_env.register(
    sched_env.Problem(
        instance=Precedence,
        generator=generator,
        checker=checker,
        data=DATA,
        to_data=to_data,
        environments=[rules],
    )
)

if __name__ == "__main__":
    check_problem("precedence")
    edd = baselines.from_heuristic(lambda instance: np.argsort(instance.due_dates))
    methods = {"random": "random", "edd": edd, "search": "search", "oracle": "oracle"}
    print(baselines.evaluate("precedence", methods, iterations=50))
