"""Gantt charts, drawn with matplotlib's object interface so that no global state changes."""

import itertools
import warnings
from typing import Any, BinaryIO

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sched_env.core.instance import Instance
from sched_env.core.schedule import Operation, Schedule
from sched_env.files.decoding import notes
from sched_env.pictures.chart import Chart
from sched_env.pictures.text import printable

_JOB_COLOURS = colormaps["Set3"]([0, 1, 2, 4, 5, 6, 7, 9, 10, 11])
_STOP_COLOURS = {"maintenance": "#444444", "setup": "#8a8a8a"}
_LATE_COLOUR = "#d62728"
_CJK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "PingFang SC",
    "WenQuanYi Zen Hei",
)
_FONT_SIZE = 8
_JOBS_PER_ROW, _MOST_ROWS, _MOST_LABELS = 35, 42, 600


def gantt(schedule: Schedule, size: tuple[float, float] | None = None) -> Figure:
    """The chart of a whole or partial schedule. Unless `size` is fixed, a long one is wrapped
    into panels that hold equally many jobs."""
    chart, starts = Chart.of(schedule), [operation.start for operation in schedule.operations]
    busiest = np.bincount([op.machine for op in schedule.operations], minlength=1).max()
    panels = (
        1
        if size
        else int(
            np.clip(-(-busiest // _JOBS_PER_ROW), 1, max(_MOST_ROWS // (chart.machines + 1), 1))
        )
    )
    cuts: Any = (
        np.quantile(starts, np.arange(1, panels) / panels, method="lower") if panels > 1 else []
    )
    edges = np.unique([chart.start, *cuts, chart.end])
    height = 0.8 + (len(edges) - 1) * (0.6 + 0.55 * chart.machines)
    size = size or (np.clip(0.35 * busiest / panels, 9, 40), np.clip(height, 2.4, 30))

    figure = Figure(figsize=size, dpi=100, layout="constrained")
    FigureCanvasAgg(figure)
    all_axes = figure.subplots(len(edges) - 1, squeeze=False)[:, 0]
    shown = []
    for axes, (left, right) in zip(all_axes, itertools.pairwise(edges), strict=True):
        shown.append([op for op in schedule.operations if op.end >= left and op.start <= right])
        _draw_axes(axes, chart, left, right)
        _draw_panel(axes, chart, schedule.instance, shown[-1])
    title = schedule.instance.name or schedule.instance.problem.replace("_", " ")
    all_axes[0].set_title(printable(title), loc="left", parse_math=False)
    all_axes[-1].set_xlabel("time")
    legend = [
        Patch(color=_STOP_COLOURS[kind], label=kind) for kind in {stop.kind for stop in chart.stops}
    ]
    if legend := legend + [Patch(color=_LATE_COLOUR, label="past its due date")] * bool(
        chart.late_from
    ):
        all_axes[0].legend(
            handles=legend, loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0
        )

    figure.draw_without_rendering()  # Labels need the panels' sizes.
    for axes, operations in zip(all_axes, shown, strict=True):
        _label_jobs(axes, schedule.instance, operations)
    return figure


def write_chart(schedule: Schedule, file: BinaryIO, kind: str) -> None:
    """`kind` is "png", "svg" or "pdf"."""
    installed = {font.name for font in fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _CJK_FONTS if name in installed)]
    with (
        warnings.catch_warnings(record=True) as caught,
        rc_context({"font.family": fonts, "svg.fonttype": "none"}),
    ):
        warnings.simplefilter("always")
        gantt(schedule).savefig(file, format=kind, dpi=150)
    if kind != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        notes.warning(
            "no installed font has all the letters of the job names; an SVG chart keeps them"
        )


def frame(schedule: Schedule) -> np.ndarray:
    """The chart as an RGB array. Its size is fixed, so that frames make a video."""
    canvas: Any = gantt(schedule, size=(9.6, 4.8)).canvas
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].copy()


def _draw_axes(axes: Axes, chart: Chart, left: float, right: float) -> None:
    if chart.logarithmic:
        axes.set_xscale("log")
    axes.set(xlim=(left, right), ylim=(chart.machines - 0.5, -0.5), ylabel="machine")
    axes.yaxis.set_major_locator(MaxNLocator(nbins=25, integer=True, min_n_ticks=1))
    axes.spines[["top", "right"]].set_visible(False)


def _draw_panel(axes: Axes, chart: Chart, instance: Instance, operations: list[Operation]) -> None:
    groups = getattr(instance, "groups", range(instance.num_jobs))
    colours = [_JOB_COLOURS[groups[op.job] % len(_JOB_COLOURS)] for op in operations]
    outline = 0.4 if len(operations) <= 500 * chart.machines else 0
    _draw_bars(axes, operations, -0.36, 0.36, facecolors=colours, edgecolors="#333", lw=outline)
    left, right = axes.get_xlim()
    stops = [stop for stop in chart.stops if stop.end >= left and stop.start <= right]
    _draw_bars(
        axes, stops, -0.45, 0.45, color=[_STOP_COLOURS[stop.kind] for stop in stops], lw=outline
    )
    late = [op for op in operations if op.job in chart.late_from]
    overdue = [op._replace(start=max(op.start, chart.late_from[op.job])) for op in late]
    _draw_bars(axes, overdue, 0.24, 0.36, color=_LATE_COLOUR, lw=0)


def _draw_bars(axes: Axes, bars: Any, top: float, bottom: float, **style: Any) -> None:
    corners = [
        [
            (bar.start, bar.machine + top),
            (bar.end, bar.machine + top),
            (bar.end, bar.machine + bottom),
            (bar.start, bar.machine + bottom),
        ]
        for bar in bars
    ]
    axes.add_collection(PolyCollection(corners, **style), autolim=False)


def _label_jobs(axes: Axes, instance: Instance, operations: list[Operation]) -> None:
    """Name each job whose bar has room for it, upright or on its side."""
    if not operations:
        return
    letter = 0.62 * _FONT_SIZE * axes.figure.dpi / 72
    edges = np.array([[op.start, op.machine, op.end, op.machine + 0.7] for op in operations])
    edges[:, ::2] = edges[:, ::2].clip(*axes.get_xlim())
    corners = axes.transData.transform(edges.reshape(-1, 2)).reshape(-1, 2, 2)
    widths, heights = np.abs(corners[:, 1] - corners[:, 0]).T
    middles = axes.transData.inverted().transform(corners.mean(axis=1))[:, 0]
    for index in np.argsort(-widths)[:_MOST_LABELS]:
        if widths[index] < 1.4 * letter:
            break
        operation = operations[index]
        name = printable(instance.job_name(operation.job))
        upright = len(name) * letter <= widths[index] or widths[index] > heights[index]
        room = int((widths[index] if upright else heights[index]) / letter)
        if len(name) > room and room < 4:
            continue
        axes.text(
            middles[index],
            operation.machine,
            name if len(name) <= room else name[: room - 1] + "…",
            rotation=0 if upright else 90,
            ha="center",
            va="center",
            fontsize=_FONT_SIZE,
            parse_math=False,
            in_layout=False,
        )
