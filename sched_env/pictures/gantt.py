"""Gantt charts, drawn with matplotlib's object interface so that no global state changes."""

import itertools
import math
import warnings
from datetime import datetime, time, timedelta
from typing import Any, BinaryIO

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from sched_env.core.schedule import Schedule
from sched_env.files.messages import notes
from sched_env.pictures import bars
from sched_env.pictures.calendar_axis import draw_calendar
from sched_env.pictures.chart import Chart
from sched_env.pictures.colours import JOB_COLOURS, families_of
from sched_env.pictures.job_rows import draw_job_rows, has_job_rows
from sched_env.pictures.text import printable, short_name

_CJK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "PingFang SC",
    "WenQuanYi Zen Hei",
)
_JOBS_PER_ROW, _MOST_ROWS, _MOST_NAMES = 35, 42, 60
_STOPS_PER_ROW = 200
_SHOP_WIDTH, _WRAPPED_SHOP_WIDTH = 13, 19


def gantt(schedule: Schedule, size: tuple[float, float] | None = None) -> Figure:
    """Return the chart of a whole or partial schedule.

    Unless `size` is given, a long schedule is wrapped into several panels. A short one of a shop
    with release or due dates gets a second panel, with one row per job.
    """
    instance, operations = schedule.instance, schedule.operations
    busiest = np.bincount([op.machine for op in operations], minlength=1).max()
    most = 1 if size else max(_MOST_ROWS // (instance.num_machines + 1), 1)
    panels = int(np.clip(-(-busiest // _JOBS_PER_ROW), 1, most))
    chart = Chart.of(schedule, _STOPS_PER_ROW * panels)
    spans = _spans(schedule, chart, panels, most)
    heights = [0.6 + (0.75 if chart.timings and chart.machines < 9 else 0.55) * chart.machines]
    heights *= len(spans)
    by_job = size is None and len(spans) == 1 and has_job_rows(schedule, chart)
    heights += [0.3 + 0.135 * len({op.job for op in operations})] * by_job
    least = 9 if not chart.timings else _WRAPPED_SHOP_WIDTH if panels > 1 else _SHOP_WIDTH
    width = np.clip(0.35 * busiest / panels, least, 40)
    size = size or (width, np.clip(0.8 + sum(heights), 2.4, 30))

    figure = Figure(figsize=size, dpi=100, layout="constrained")
    FigureCanvasAgg(figure)
    all_axes = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    shown, legend, shades = [], _families(schedule), list[Artist]()
    for axes, (left, right) in zip(all_axes, spans, strict=False):
        within = [op for op in operations if op.end >= left and op.start <= right]
        shown.append(chart.worked(within))
        shades += _draw_time_axis(axes, chart, left, right, size[0])
        _draw_machine_axis(axes, schedule)
        legend += bars.draw_jobs(axes, chart, instance, shown[-1]) + bars.draw_stops(axes, chart)
        legend += bars.draw_releases_and_estimates(axes, chart, instance, within)
    if by_job:
        _draw_time_axis(all_axes[-1], chart, *spans[0], size[0])
        legend += draw_job_rows(all_axes[-1], chart, schedule)
    _draw_words(all_axes, chart, schedule, legend + shades)

    figure.draw_without_rendering()  # Labels need the panels' sizes.
    for axes, worked in zip(all_axes, shown, strict=False):
        bars.label_jobs(axes, chart, instance, worked)
    return figure


def write_chart(schedule: Schedule, file: BinaryIO, kind: str) -> None:
    """Write the schedule's chart to the file. `kind` is "png", "svg" or "pdf"."""
    installed = {font.name for font in fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _CJK_FONTS if name in installed)]
    with (
        warnings.catch_warnings(record=True) as caught,
        rc_context({"font.family": fonts, "svg.fonttype": "none"}),
    ):
        warnings.simplefilter("always")
        gantt(schedule).savefig(file, format=kind, dpi=150)
    if kind != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        notes.warning("no installed font has all the letters of the names; an SVG chart keeps them")


def frame(schedule: Schedule) -> NDArray[np.uint8]:
    """Return the chart as an RGB array. Its size is fixed, so that frames make a video."""
    canvas = FigureCanvasAgg(gantt(schedule, size=(9.6, 4.8)))
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].copy()


def _spans(schedule: Schedule, chart: Chart, panels: int, most: int) -> list[tuple[float, float]]:
    """Return the span of time that each panel shows.

    On the clock, the panels have equally many whole days if they can. Otherwise they have equally
    many jobs.
    """
    if panels == 1:
        return [(chart.start, chart.end)]
    if chart.clock.begin:
        midnight = chart.clock.time(datetime.combine(chart.clock.begin, time()))
        day = chart.clock.length(timedelta(1))
        if (days := math.ceil((chart.end - midnight) / day)) >= panels:
            each = max(days // panels, -(-days // most))
            each = 7 if 5 <= each <= 10 and days <= 7 * most else each
            edges = midnight + day * np.arange(0, days + each, each)
            return list(itertools.pairwise(edges))
    starts = [operation.start for operation in schedule.operations]
    cuts = np.quantile(starts, np.arange(1, panels) / panels, method="lower")
    return list(itertools.pairwise(np.unique([chart.start, *cuts, chart.end])))


def _draw_time_axis(
    axes: Axes, chart: Chart, left: float, right: float, inches: float
) -> list[Patch]:
    if chart.logarithmic:
        axes.set_xscale("log")
    axes.set(xlim=(left, right))
    axes.spines[["top", "right"]].set_visible(False)
    return draw_calendar(axes, chart.clock, int(1.6 * inches)) if chart.clock.begin else []


def _draw_machine_axis(axes: Axes, schedule: Schedule) -> None:
    count, names = schedule.instance.num_machines, vars(schedule.instance).get("machine_names")
    axes.set(ylim=(count - 0.5, -0.5))
    if names and count <= _MOST_NAMES:
        axes.set_yticks(range(count), list(map(short_name, names)), parse_math=False)
    else:
        axes.set(ylabel="machine")
        axes.yaxis.set_major_locator(MaxNLocator(nbins=25, integer=True, min_n_ticks=1))


def _families(schedule: Schedule) -> list[Artist]:
    """Return the families' entries for the legend, if each has a name and its own colour."""
    names, families = vars(schedule.instance).get("family_names"), families_of(schedule.instance)
    if not names or not families or len(names) > len(JOB_COLOURS):
        return []
    shown = sorted({families[operation.job] for operation in schedule.operations})
    entries = ((short_name(names[family]), JOB_COLOURS[family]) for family in shown)
    return [Patch(facecolor=colour, label=name, **bars.OUTLINE) for name, colour in entries]


def _draw_words(panels: list[Axes], chart: Chart, schedule: Schedule, legend: list[Artist]) -> None:
    """Draw the title, the label of the time axis and the legend."""
    title = schedule.instance.name or schedule.instance.problem.replace("_", " ")
    if chart.clock.begin:
        title += f", from {chart.clock.shown(0)}"
    else:
        panels[-1].set_xlabel(chart.clock.unit or "time")
    panels[0].set_title(printable(title), loc="left", parse_math=False)
    handles = list({(type(each), each.get_label()): each for each in legend}.values())
    if handles and not chart.is_detailed:
        corner: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderpad": 0}
        panels[0].legend(handles=handles, frameon=False, **corner)
    elif handles:
        figure = panels[0].figure
        inches = figure.bbox.width / figure.dpi
        style: dict[str, Any] = {"fontsize": bars.FONT_SIZE, "ncols": int(inches / 1.5)}
        box = figure.legend(handles=handles, loc="outside lower center", frameon=False, **style)
        for text in box.get_texts():
            text.set_parse_math(False)
