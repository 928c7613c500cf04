"""Draw the validation gap against time for training runs, into RUNS/learning-curves.png."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents import checkpoint
from agents.training.plan import ALGORITHMS
from baselines.evaluation.reports import plots
from baselines.running.registry import FAMILIES
from benchmarks.quality.generated import PAPER_SETTINGS
from sched_env.core.registry import PROBLEMS

_SHOWN_RANGE = 6
"""A panel shows the gaps up to this many per cent above its lowest."""


def runs_of(runs: Path, problem: str) -> dict[str, list[Path]]:
    """Return the folders of each algorithm's seeds, by the label of their curves."""
    found = {}
    first, *_ = environments = [x for x in PROBLEMS[problem].environments if not x.only_for]
    for dynamics in environments:
        for algorithm in ALGORITHMS:
            if seeds := sorted(runs.glob(f"{dynamics.name}-{algorithm}-[0-9]*")):
                found[algorithm if dynamics is first else f"{algorithm}, {dynamics.name}"] = seeds
    return found


def draw(axes: Axes, learners: dict[str, list[Path]]) -> None:
    for place, (name, seeds) in enumerate(learners.items()):
        for run in seeds:
            _, seconds, gaps = np.array(checkpoint.read_checkpoint(run).record["curve"]).T
            label = name if run == seeds[0] else None
            axes.plot(seconds, 100 * gaps, color=f"C{place}", lw=1, label=label)
    low = axes.dataLim.y0
    axes.set_ylim(low - 0.2, min(axes.dataLim.y1, low + _SHOWN_RANGE) + 0.2)
    axes.legend(frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    about = "it holds folders of `sched-env train`, named ENVIRONMENT-ALGORITHM-SEED"
    parser.add_argument("runs", type=Path, metavar="RUNS", help=about)
    runs, figure = parser.parse_args().runs, Figure(figsize=(13, 6), layout="constrained")
    for place, problem in enumerate(PAPER_SETTINGS, 1):
        if learners := runs_of(runs, problem):
            label = f"gap to {FAMILIES[problem].baseline} (%)"
            axes = figure.add_subplot(2, 3, place, title=problem, xlabel="seconds", ylabel=label)
            draw(axes, learners)
    if not figure.axes:
        parser.error(f"{runs} has no runs on the papers' problems")
    plots.save(figure, runs / "learning-curves.png")


if __name__ == "__main__":
    main()
