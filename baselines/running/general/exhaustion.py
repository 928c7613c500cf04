"""A breadth-first search of an environment's states. It merges states of equal progress."""

from typing import NamedTuple

import numpy as np

from baselines.running.method import CostToCome
from baselines.running.run import Run, TooLarge
from sched_env import Schedule
from sched_env.engine.batch import Batch

MOST_JOBS = 30
_MEMORY = 500_000_000
_FIRST_PASS_WIDTH = 100


class Finish(NamedTuple):
    objective: float
    """That of the whole episode, including the jobs that are already placed."""
    actions: list[int]
    schedule: Schedule


def best_finish(start: Batch, cost_to_come: CostToCome, run: Run | None = None) -> Finish:
    """Return the best ending of the batch's one episode. Raise `TooLarge` if memory or time
    runs out."""
    if not start.running[0]:
        return Finish(start.episodes["objective"].item(), [], start.schedule(0))
    rough = _search(start, cost_to_come, np.inf, _FIRST_PASS_WIDTH, run)
    assert rough is not None
    return _search(start, cost_to_come, rough.objective, None, run) or rough


def _search(
    batch: Batch, cost_to_come: CostToCome, limit: float, width: int | None, run: Run | None
) -> Finish | None:
    """Return the best ending that costs less than `limit`. Keep at most `width` states per step."""
    instance, best, paths = batch.instance(0), None, np.zeros((1, 0), np.int32)
    most = _MEMORY // (3 * batch.episodes.memory.shape[1] + 100 * instance.num_jobs)
    while batch.size:
        rows, actions = np.nonzero(batch.episodes["mask"])
        if len(rows) > most or (run and run.expired):
            raise TooLarge
        batch, paths = batch.take(rows), np.column_stack([paths[rows], actions])
        outcome = batch.step(actions.copy())[1]
        ends = np.where(outcome.ended, outcome.objectives, np.inf)
        if ends.min() < limit:
            limit, row = ends.min().item(), int(ends.argmin())
            best = Finish(limit, paths[row].tolist(), batch.schedule(row))

        costs = batch.episodes["objective"]
        bounds = costs + cost_to_come(instance, batch.episodes)
        kept = np.flatnonzero(~outcome.ended & (bounds < limit))
        kept = kept[np.argsort(costs[kept], kind="stable")]
        kept = kept[np.unique(_progress(batch)[kept], return_index=True)[1]]
        kept = kept[np.lexsort((costs[kept], bounds[kept]))[:width]]
        batch, paths = batch.take(kept), paths[kept]
    return best


def _progress(batch: Batch) -> np.ndarray:
    """Return one key per episode, made of everything that its future depends on."""
    fields = (batch.episodes[name] for name in ("pending", *batch.dynamics.progress))
    keys = np.hstack([field.copy().reshape(batch.size, -1).view(np.uint8) for field in fields])
    return keys.view(f"V{keys.shape[1]}")[:, 0]
