"""An evaluation's three plots. Each has one panel per table."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from baselines.evaluation.scores import Scores
from baselines.evaluation.statistics import mean
from sched_env.files.atomic import replacing


def set_styles(axes: Axes) -> None:
    """Give the panel's lines colours and markers that stay apart, also in greyscale."""
    markers, colours = list("osD^v<>PX*h"), list(colormaps["tab10"](range(10)))
    axes.set_prop_cycle(color=colours * len(markers), marker=markers * len(colours))


def legend(axes: Axes) -> None:
    """Put the legend beside the panel, and add a grid."""
    shown = axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=8)
    for text in shown.get_texts():
        text.set_parse_math(False)
    axes.grid(alpha=0.25)


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=130)


def write_plots(all_scores: Sequence[Scores], folder: Path) -> None:
    for draw in (gap_by_size, quality_against_time, performance_profile):
        figure = Figure(figsize=(7.5, 3.8 * len(all_scores)), layout="constrained")
        panels = figure.subplots(len(all_scores), squeeze=False)[:, 0]
        for axes, scores in zip(panels, all_scores, strict=True):
            set_styles(axes)
            draw(axes, scores)
            axes.set_title(scores.table.title, fontsize=10, loc="left")
            legend(axes)
        save(figure, folder / f"{draw.__name__}.png")


def _lines(scores: Scores) -> Iterator[tuple[int, str]]:
    for place, objectives in enumerate(scores.objectives):
        failed = int(np.isnan(objectives).sum())
        yield place, f" {scores.label(place)}" + f" ({failed} failed)" * (failed > 0)


def _gap_axis(axes: Axes) -> None:
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.6)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.set_ylabel("mean gap (%)")
    if np.isfinite(axes.dataLim.y0):
        axes.set_ylim(min(2 * axes.dataLim.y0, 0) - 0.02, max(2 * axes.dataLim.y1, 0.1))


def gap_by_size(axes: Axes, scores: Scores) -> None:
    sizes = np.unique(scores.jobs)
    for place, label in _lines(scores):
        gaps = scores.gaps(place)
        axes.plot(sizes, [100 * mean(gaps[scores.jobs == size]) for size in sizes], label=label)
    axes.set(xscale="log", xlabel="jobs", xlim=(sizes[0] / 1.3, sizes[-1] * 1.3))
    ticks = sizes[:: -(-len(sizes) // 8)]
    axes.set_xticks(ticks, [f"{size:,.0f}" for size in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    _gap_axis(axes)


def quality_against_time(axes: Axes, scores: Scores) -> None:
    for place, label in _lines(scores):
        point = (mean(scores.seconds[place]), 100 * mean(scores.gaps(place)))
        axes.plot(*point, label=label, linewidth=0, markersize=8)
    is_timed = any(np.isfinite(seconds).any() for seconds in scores.seconds)
    axes.set(xscale="log" if is_timed else "linear", xlabel="mean seconds")
    _gap_axis(axes)


def performance_profile(axes: Axes, scores: Scores) -> None:
    """Draw the profile of Dolan and Moré (2002).

    A run that fails, or that misses a best value of 0, is not within any gap.
    """
    limits = np.append(0, np.geomspace(1e-3, 200, 300))
    for place, label in _lines(scores):
        objectives = scores.objectives[place].mean(axis=1)
        shares = [np.mean(objectives <= scores.best * (1 + limit / 100 + 1e-9)) for limit in limits]
        axes.step(limits, shares, where="post", markevery=(100 + 7 * place % 40, 40), label=label)
    axes.set_xscale("symlog", linthresh=0.1, linscale=0.6)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.set(xlim=(0, limits[-1]), ylim=(-0.03, 1.03), ylabel="share of instances")
    axes.set_xlabel("within this gap of the best method (%)")
