"""What the reproductions share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from baselines.evaluation.reports import plots
from baselines.running.registry import METHODS
from baselines.running.result import Result
from baselines.running.solving import solve_in_passing
from sched_env import Instance, generate
from sched_env.core.instance import Floats


class Runs(list[Result]):
    """One method's results on some instances."""

    def column(self, field: str = "objective") -> Floats:
        return np.array([getattr(result, field) for result in self], dtype=float)

    def mean_gap(self, references: Floats) -> float:
        return float(np.mean(self.column() / references - 1))

    def proved(self) -> str:
        return f"{sum(result.status == 'optimal' for result in self)}/{len(self)}"


@dataclass
class Experiment:
    """The options and the progress of one paper's reproduction."""

    problem: str
    folder: Path
    quick: bool
    instances: int | None
    progress: Callable[[int, int], None]
    _done: int = 0
    cells: int = 1
    """The number of cells in all, for the progress report."""

    @property
    def our_heuristics(self) -> list[str]:
        """The heuristics that we add to the paper's methods."""
        return [name for name in ("search", "agent") if name in METHODS[self.problem]]

    @property
    def our_methods(self) -> list[str]:
        """All the methods that we add to the paper's."""
        return [name for name in ("search", "oracle", "agent") if name in METHODS[self.problem]]

    def solve(self, instances: Sequence[Instance], method: str, seconds: float) -> Runs:
        """Solve each instance. `seconds` applies only to a method that has a time limit anyway."""
        limit = seconds if METHODS[self.problem][method].is_time_limited else None
        return Runs(solve_in_passing(instance, method, time_limit=limit) for instance in instances)

    def count(self, in_paper: int, quick: int) -> int:
        """Return the number of instances per cell."""
        return self.instances or (quick if self.quick else in_paper)

    def cell(self, count: int, **settings: object) -> list[Instance]:
        """Return the next cell's instances, each from a seed of its own."""
        self.progress(self._done, self.cells)
        self._done += 1
        return [generate(self.problem, 1000 * self._done + k, **settings) for k in range(count)]

    def plot(
        self,
        name: str,
        labels: tuple[str, str],
        xs: Sequence[float],
        lines: Mapping[str, Sequence[float]],
        title: str,
    ) -> None:
        """Draw one line per entry of `lines`, into NAME.png."""
        figure = Figure(figsize=(7.5, 4), layout="constrained")
        axes = figure.add_subplot(xlabel=labels[0], ylabel=labels[1], title=title)
        plots.set_styles(axes)
        for label, ys in lines.items():
            axes.plot(xs, ys, label=label)
        axes.locator_params(axis="x", integer=True)
        plots.legend(axes)
        plots.save(figure, self.folder / f"{name}.png")
