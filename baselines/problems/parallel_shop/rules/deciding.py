"""A rule's pick in an episode as it stands, for `baselines.rule`."""

import functools

import numpy as np

from baselines.problems.parallel_shop.plans import ShopArrays
from baselines.problems.parallel_shop.rules.dispatching import Index, pick
from baselines.problems.parallel_shop.rules.variants import Rule
from baselines.problems.shared.arrays import arrays_of
from baselines.running.own.priority.waiting import Turns
from sched_env import Instance
from sched_env.engine.batch import Batch
from sched_env.engine.parallel import NEVER


def decide(rule: Rule, batch: Batch) -> int:
    """Return the waiting job that the rule's first index puts highest on the asking machine."""
    shop, index = _first_index(rule, batch.instance(0))
    episode, waiting = batch.episodes[0], Turns(batch).advance()
    legal = waiting.action[episode.mask[waiting.action] != 0]
    if not len(legal):
        return int(episode.mask.argmax())  # Pruning has hidden all the waiting jobs.
    bounds = index.keys.max(axis=0)
    ranked = legal[np.lexsort((-legal, bounds[legal]))]
    machine, now, family = episode.asking, waiting.now[0], episode.set_up_for[episode.asking]
    position, _ = pick(shop, index, bounds, ranked, machine, now, family, NEVER)
    return int(ranked[position])


@functools.lru_cache(maxsize=8)
def _first_index(rule: Rule, instance: Instance) -> tuple[ShopArrays, Index]:
    shop = arrays_of(instance, ShopArrays)
    return shop, rule(shop)[0]
