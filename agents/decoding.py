"""Three ways from the network's scores to a schedule. None of them repairs or improves it."""

import numpy as np

from agents import compiled
from agents.scoring import MASKED, Scorer, log_probabilities
from baselines.running.run import Run
from sched_env.core.instance import Floats
from sched_env.engine.batch import Batch, Observations
from sched_env.engine.playing import play

SAMPLES, BEAM_WIDTH = 64, 256
"""The default widths, unless their states would exceed _USUAL_BYTES. `iterations` replaces them."""
_USUAL_BYTES, _MOST_BYTES = 15_000_000, 150_000_000
_CHILDREN_PER_PLACE = 3
_STAGES, _CHILDREN_PER_STATE = 16, 16
_PRIOR, _PROPOSING_PRIOR = 0.01, 0.03
"""The worth of log-probability in shaped reward, when keeping states and when proposing them."""


def play_greedily(scorer: Scorer, batch: Batch, observations: Observations | None = None) -> Floats:
    """Play every episode to its end, and return the objectives."""
    if compiled.can_play(batch):
        play(batch, compiled.greedy_policy(scorer, batch))
    else:
        play(batch, lambda seen: scorer.logits(seen).argmax(axis=1), observations)
    return batch.episodes["objective"].copy()


def log_exponentials(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """Return noise. The highest of some scores less this noise is a sample from their softmax."""
    return np.log(random.standard_exponential(shape, "f4") + 1e-30)


def greedy(scorer: Scorer, batch: Batch, run: Run) -> int:
    """Play `batch` out, and return the row with the best schedule. So do the other decoders."""
    return int(play_greedily(scorer, batch).argmin())


def sampled(scorer: Scorer, batch: Batch, run: Run) -> int:
    """Keep the best of several sampled episodes. The first of them is greedy."""
    random = np.random.default_rng(run.seed)

    def choose(observations: Observations) -> np.ndarray:
        scores = scorer.logits(observations)
        if run.expired and batch.size > 1:
            batch.episodes, scores = batch.episodes.take(np.zeros(1, int)), scores[:1]
        scores[1:] -= scorer.temperature * log_exponentials(scores[1:].shape, random)
        return scores.argmax(axis=1)

    batch.episodes = batch.episodes.take(np.zeros(_width(batch, run, SAMPLES), int))
    play(batch, choose)
    return int(batch.episodes["objective"].argmin())


def beam(scorer: Scorer, batch: Batch, run: Run) -> int:
    """Search with a beam, in which the network proposes each state's likely actions.

    The states with the best sum of shaped return and log-probability are kept, and so is the greedy
    episode. Where jobs have routes, rollouts rank the states instead.
    """
    width = _width(batch, run, BEAM_WIDTH, _CHILDREN_PER_PLACE)
    if batch.problem.instance.has_routes:
        return _beam_by_rollouts(scorer, batch, run, width)
    observations, totals, kept = batch.observe(), np.zeros(1), np.zeros(1, int)
    best, best_episode = np.inf, batch.episodes
    while len(kept):
        width = 1 if run.expired else width
        priors = log_probabilities(scorer.logits(observations)[kept])
        estimates = totals[:, None] + _PROPOSING_PRIOR * priors
        estimates[0, priors[0].argmax()] = np.inf
        count = min(_CHILDREN_PER_PLACE * width, int((priors > MASKED / 2).sum()))
        estimates[priors <= MASKED / 2] = -np.inf
        chosen = np.argpartition(-estimates.ravel(), count - 1)[:count]
        rows, actions = np.divmod(chosen[np.argsort(-estimates.ravel()[chosen])], batch.num_actions)
        batch.episodes = batch.episodes.take(kept[rows])
        observations, outcome = batch.step(actions)
        totals = totals[rows] + outcome.rewards + _PRIOR * priors[rows, actions]

        ends = np.where(outcome.ended, outcome.objectives, np.inf)
        if ends.min() < best:
            best, best_episode = ends.min(), batch.episodes.take(np.array([ends.argmin()]))
        order = np.append(0, 1 + np.argsort(-totals[1:]))
        kept = order[~outcome.ended[order]][:width]
        totals = totals[kept]
    batch.episodes = best_episode
    return 0


def _beam_by_rollouts(scorer: Scorer, batch: Batch, run: Run, width: int) -> int:
    """Rank the beam by the greedy policy's results, since a potential says little about routes.

    In each stage, the kept states get `width` children, which sample a stretch of actions. The idea
    is from Choo et al., "Simulation-guided Beam Search" (NeurIPS 2022).
    """
    random, best = np.random.default_rng(run.seed), batch.take(np.zeros(1, int))
    play_greedily(scorer, best)
    stretch = -(-batch.instance(0).num_operations // _STAGES)
    while batch.running.any() and not run.expired:
        children = batch.take(np.arange(width) % batch.size)
        observations = children.observe()
        for _ in range(stretch):
            scores = scorer.logits(observations)
            sampling = scores[batch.size :]  # Each state's first child is greedy.
            sampling -= scorer.temperature * log_exponentials(sampling.shape, random)
            observations = children.step(scores.argmax(axis=1))[0]
        ends = children.take(np.arange(width))
        objectives = play_greedily(scorer, ends)
        # Children with the same result mostly have the same schedule.
        kept = np.unique(objectives, return_index=True)[1][: -(-width // _CHILDREN_PER_STATE)]
        batch.episodes, best = children.episodes.take(kept), ends.take(kept[:1])
    batch.episodes = best.episodes
    return 0


def _width(batch: Batch, run: Run, usual: int, copies: int = 1) -> int:
    size = copies * batch.episodes.memory.shape[1]
    most = (_MOST_BYTES if run.iterations else _USUAL_BYTES) // size
    return max(min(run.iterations or usual, most), 1)
