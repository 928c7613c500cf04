"""What the reproductions share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from baselines.evaluation.reports import plots
from baselines.running.registry import METHODS
from baselines.running.result import Result
from baselines.running.solving import solve_in_passing
from sched_env import Instance, generate
from sched_env.core.instance import Floats


@dataclass
class Experiment:
    folder: Path
    quick: bool
    instances: int | None
    progress: Callable[[int, int], None]
    _done: int = 0
    _cells: int = 1

    def count(self, in_paper: int, quick: int) -> int:
        """Instances a cell."""
        return self.instances or (quick if self.quick else in_paper)

    def expect(self, cells: int) -> None:
        self._cells = cells

    def cell(self, problem: str, count: int, **settings: Any) -> list[Instance]:
        """The next cell's instances, each from a seed of its own."""
        self.progress(self._done, self._cells)
        self._done += 1
        return [generate(problem, 1000 * self._done + k, **settings) for k in range(count)]

    def plot(
        self,
        name: str,
        labels: tuple[str, str],
        xs: Sequence[float],
        lines: Mapping[str, Sequence[float]],
        title: str,
    ) -> None:
        figure = Figure(figsize=(7.5, 4), layout="constrained")
        axes = figure.add_subplot(xlabel=labels[0], ylabel=labels[1], title=title)
        for (label, ys), style in zip(lines.items(), plots.styles(), strict=False):
            axes.plot(xs, ys, label=label, **style)
        axes.locator_params(axis="x", integer=True)
        plots.legend(axes)
        plots.save(figure, self.folder / f"{name}.png")


def ours(problem: str) -> list[str]:
    """The rows that we add to each paper's."""
    return [name for name in ("search", "oracle", "agent") if name in METHODS[problem]]


def our_heuristics(problem: str) -> list[str]:
    """Return the names of the methods that we add, without the exact one."""
    return [name for name in ("search", "agent") if name in METHODS[problem]]


def results(instances: Sequence[Instance], method: str, seconds: float) -> list[Result]:
    """`seconds` applies only to methods that have a time limit anyway."""
    limit = seconds if METHODS[instances[0].problem][method].is_time_limited else None
    return [solve_in_passing(instance, method, time_limit=limit) for instance in instances]


def column(found: Sequence[Result], field: str = "objective") -> Floats:
    return np.array([getattr(result, field) for result in found], dtype=float)


def mean_gap(found: Sequence[Result], references: Floats) -> float:
    return float(np.mean(column(found) / references - 1))


def proved(found: Sequence[Result]) -> str:
    return f"{sum(result.status == 'optimal' for result in found)}/{len(found)}"
