"""`generate`: one random instance, with no environment."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from sched_env.core import fields
from sched_env.core.declarations import parse
from sched_env.core.instance import Instance
from sched_env.core.problem import Dynamics, Episode, Problem
from sched_env.core.registry import problem_named
from sched_env.engine.compiling.record import episode_at
from sched_env.engine.episodes import Episodes
from sched_env.engine.jit import kernel_of_parts
from sched_env.engine.layout import Layout
from sched_env.engine.rng import stream_of_seed
from sched_env.engine.supply.sources import first_instance, python_generator


def generate(problem: str, seed: int = 0, **settings: Any) -> Instance:
    """Return the random instance that the problem's environment draws on `reset(seed=seed)`.

    Args:
        problem: The problem's name.
        seed: A whole number from 0.
        **settings: Those of the problem's generator, such as `num_jobs`.
    """
    definition, seed = problem_named(problem), fields.random_seed(seed)
    if definition.draw is None:
        return first_instance(definition, python_generator(definition, settings), seed)
    generator = definition.generator.from_settings(settings)  # type: ignore[attr-defined]
    layout = _layout(definition, tuple(generator.sizes.items()))
    episodes = Episodes.zeros(layout.dtype, 1)
    layout.write(episodes[0], generator.sizes, {"scale": np.array(1)})
    episodes["stream"][0] = stream_of_seed(seed)
    with np.errstate(over="ignore"):  # Without compilation, NumPy would warn of the wrapping.
        _draw_kernel(definition, layout.description)(
            episodes.memory, layout.table, generator.record()
        )
    return drawn_instance(definition, definition.environment_for(settings), episodes[0])


def drawn_instance(problem: Problem, dynamics: Dynamics, episode: Episode) -> Instance:
    """Return the instance that `draw` wrote into an episode."""
    assert problem.from_data
    scale, values = int(episode.scale), {}
    for name, (kind, _) in parse(problem.data).items():
        in_ticks = kind == "time" and scale != 1
        values[name] = (episode[name] / scale if in_ticks else episode[name]).tolist()
    return problem.from_data(machines=int(episode.num_machines), **values, **dynamics.only_for)


@functools.lru_cache(maxsize=64)
def _layout(problem: Problem, sizes: tuple[tuple[str, int], ...]) -> Layout:
    return Layout(parse(problem.data), dict(sizes), 0)


@functools.cache
def _draw_kernel(problem: Problem, description: str) -> Callable[..., None]:
    draw = problem.draw
    assert draw

    def draw_one(memory: np.ndarray, table: np.ndarray, settings: np.ndarray) -> None:
        draw(episode_at(memory, 0, table, description), settings[0])

    return kernel_of_parts(draw_one, [draw], description)
