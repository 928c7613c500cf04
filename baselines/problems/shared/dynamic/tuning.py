"""The parameters of the tuned rules for a setting of the generator, or for given scenarios."""

import functools
import itertools
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from baselines.running.episodes import drawn, started
from sched_env import Instance
from sched_env.core.registry import problem_named
from sched_env.engine.batch import Batch
from sched_env.engine.placing import num_placed
from sched_env.engine.playing import Compiled, play
from sched_env.shops.generating.disturbances import ScenarioGenerator

Values = Mapping[str, float]
"""A rule's parameters by name. Those that are left out keep their neutral values."""

_HIGHEST_POWER = 7
_FIRST_SEED = 500_000_000
_MOST_SCENARIOS = 400
_LONG_QUEUE, _FEWEST_SCENARIOS = 100, 2
"""A decision's time follows the queue's length, so past this mean length fewer jobs are played."""


@dataclass(frozen=True, eq=False)
class Tuner:
    """It finds the parameters with the least summed objective, for the rules of one shop."""

    generator: type[ScenarioGenerator]
    problem: str
    dispatcher: Callable[[str, Values, Batch], Compiled]
    """It returns a rule as a policy for the episodes of a batch."""
    grids: Mapping[str, Mapping[str, Sequence[float]]]
    """Each tuned rule's parameters, with the powers of two that its tuning starts from."""
    lowest_power: int
    baseline: str
    stored: Path
    """What `anew` gives for the settings of our tables: see benchmarks/tune_rules.py."""
    jobs: int
    longest: int
    """Tuning plays `jobs` jobs in all, in scenarios of at most `longest`."""
    jobs_to_store: int
    """The stored values may rest on more jobs, since nobody waits for them."""

    def for_settings(self, rule: str, settings: Mapping[str, object]) -> Values:
        """Return the parameters for these settings. If none are stored, it takes some seconds."""
        generator = self.generator.from_settings(dict(settings))
        stored = _stored(self).get(generator)
        return stored[rule] if stored else self.anew(rule, generator, self.jobs)

    @functools.cache  # noqa: B019 (There is one tuner per problem.)
    def anew(self, rule: str, generator: ScenarioGenerator, jobs: int) -> Values:
        """Tune the rule on scenarios from the generator, even if its parameters are stored."""
        return self._best(rule, [_own_episodes(self, generator, jobs)])

    def on(self, rule: str, scenarios: Sequence[Instance]) -> Values:
        groups: dict[tuple[int, int], list[Instance]] = {}
        for scenario in scenarios:
            groups.setdefault((scenario.num_jobs, scenario.num_machines), []).append(scenario)
        return self._best(rule, [started(group) for group in groups.values()])

    def _best(self, rule: str, groups: Sequence[Batch]) -> Values:
        """Search a grid, and then go on by a pattern search on the logarithms."""

        def values(point: tuple[float, ...]) -> Values:
            pairs = zip(self.grids[rule], point, strict=True)
            return {name: float(f"{2**power:.3g}") for name, power in pairs}

        @functools.cache
        def cost(point: tuple[float, ...]) -> float:
            played = [group.take(np.arange(group.size)) for group in groups]
            for batch in played:
                play(batch, self.dispatcher(rule, values(point), batch))
            return sum(batch.episodes["objective"].sum() for batch in played)

        def near(point: tuple[float, ...], axis: int, step: float) -> list[tuple[float, ...]]:
            powers = (point[axis] - step, point[axis] + step)
            allowed = (power for power in powers if self.lowest_power <= power <= _HIGHEST_POWER)
            return [(*point[:axis], power, *point[axis + 1 :]) for power in allowed]

        best: tuple[float, ...] = min(itertools.product(*self.grids[rule].values()), key=cost)
        # A parameter may play no part, as that of setups does in a shop without any.
        axes = [at for at in range(len(best)) if {*map(cost, near(best, at, 2))} != {cost(best)}]
        for step in (2, 1, 0.5, 0.25):
            while True:
                nearby = min([best, *(x for at in axes for x in near(best, at, step))], key=cost)
                if nearby == best:
                    break
                best = nearby
        return values(best)


@functools.cache
def _stored(tuner: Tuner) -> dict[ScenarioGenerator, dict[str, Values]]:
    entries = json.loads(tuner.stored.read_text())
    return {tuner.generator(**entry["settings"]): entry for entry in entries}


@functools.lru_cache(maxsize=1)
def _own_episodes(tuner: Tuner, generator: ScenarioGenerator, all_jobs: int) -> Batch:
    """Return started episodes from seeds that no suite or table uses."""
    jobs = min(generator.num_jobs, tuner.longest)
    draw = functools.partial(drawn, problem_named(tuner.problem), vars(generator.shortened(jobs)))
    first = draw([_FIRST_SEED])
    play(first, tuner.dispatcher(tuner.baseline, {}, first))
    share = _LONG_QUEUE / max(_mean_queue_length(first), _LONG_QUEUE)
    count = int(np.clip(share * all_jobs // jobs, _FEWEST_SCENARIOS, _MOST_SCENARIOS))
    return draw(range(_FIRST_SEED, _FIRST_SEED + count))


def _mean_queue_length(played: Batch) -> float:
    """Return the summed waits per queue over the length of the run, which is Little's law."""
    episode = played.episodes[0]
    placed, ends = episode.placements[: num_placed(episode)], np.zeros_like(episode.release_date)
    np.maximum.at(ends, placed["job"], placed["end"])
    waits = (ends - episode.release_date).sum() - (placed["end"] - placed["start"]).sum()
    return waits / episode.now / (episode.num_machines if played.problem.instance.has_routes else 1)
