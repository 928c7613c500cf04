"""The marks on a Gantt chart's rows: jobs, setups, stops, lateness and estimates."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sched_env.core.instance import Instance
from sched_env.core.schedule import Operation, Stop
from sched_env.pictures.chart import FREQUENT, Chart
from sched_env.pictures.colours import LATE_COLOUR, SETUP_COLOUR, job_colour
from sched_env.pictures.text import printable

FONT_SIZE = 8

OUTLINE: dict[str, Any] = {"edgecolor": "#333333", "lw": 0.4}
_SETUP: dict[str, Any] = {"facecolor": SETUP_COLOUR}
_STOP_STYLES: dict[str, dict[str, Any]] = {
    "setup": _SETUP,
    "off shift": {"facecolor": "#00000014"},
    FREQUENT: {"facecolor": "none", "edgecolor": "#bbbbbb", "hatch": "|||", "zorder": 0.5},
    "breakdown": {"facecolor": "#ffe3e0", "edgecolor": "#8b1a10", "hatch": "xxxx"},
    "stop": {"facecolor": "#d9d9d9", "edgecolor": "#555555", "hatch": "////"},
}
_OTHER_STOP = {"facecolor": "#444444"}
_MOST_LABELS = 600
_MOST_OUTLINES, _MOST_POINTS = 500, 300
"""With more bars per machine than this, outlines and points would hide them."""

Pieces = dict[Operation, list[Operation]]
"""The stretches in which each operation is worked on."""


def _colours(instance: Instance, bars: list[Operation]) -> list[str]:
    return [job_colour(instance, bar.job) for bar in bars]


def draw_stops(axes: Axes, chart: Chart) -> list[Artist]:
    """Draw the stops that are in view, and return their entries for the legend."""
    left, right = axes.get_xlim()
    stops = [stop for stop in chart.stops if stop.end >= left and stop.start <= right]
    legend: list[Artist] = []
    for kind in sorted({stop.kind for stop in stops}):
        style = _STOP_STYLES.get(kind, _OTHER_STOP)
        # An outline keeps a short stop visible.
        outline = {"edgecolor": style["facecolor"], "lw": 0.4 * (kind != "off shift")}
        own = [stop for stop in stops if stop.kind == kind]
        _draw_bars(axes, own, -0.45, 0.45, **outline | style)
        legend.append(Patch(label=kind, **outline | style))
    return legend


def draw_jobs(
    axes: Axes,
    chart: Chart,
    instance: Instance,
    worked: Pieces,
    rows: dict[int, int] | None = None,
) -> list[Artist]:
    """Draw the jobs with their setups and lateness, and return the entries for the legend.

    With `rows`, each job is drawn on the row that it gives, and not on its machine's.
    """
    legend: list[Artist] = []

    def placed(bars: Iterable[Operation]) -> list[Operation]:
        return [bar._replace(machine=rows[bar.job]) if rows else bar for bar in bars]

    def within(op: Operation, start: float, end: float) -> list[Operation]:
        cut = (p._replace(start=max(p.start, start), end=min(p.end, end)) for p in worked[op])
        return placed(piece for piece in cut if piece.start < piece.end)

    pieces = placed(piece for own in worked.values() for piece in own)
    edges = OUTLINE if len(pieces) <= _MOST_OUTLINES * chart.machines else OUTLINE | {"lw": 0}
    if paused := placed(op for op, own in worked.items() if len(own) > 1):
        _draw_bars(axes, paused, -0.05, 0.05, facecolor=_colours(instance, paused), **edges)
        legend.append(Line2D([], [], color="#777777", lw=2, label="paused"))
    _draw_bars(axes, pieces, -0.36, 0.36, facecolor=_colours(instance, pieces), **edges)

    timings = [chart.timings[op] for op in worked] if chart.timings else []
    setups = [p for t in timings for p in within(t.operation, t.operation.start, t.setup_end)]
    if setups:
        _draw_bars(axes, setups, -0.36, 0.36, **_SETUP, **edges)
        legend.append(Patch(label="setup", **_SETUP))
    late = [op for op in worked if op.job in chart.late_jobs]
    if late and not rows:
        overdue = [p for op in late for p in within(op, chart.due_dates[op.job], op.end)]
        _draw_bars(axes, overdue, 0.26, 0.36, color=LATE_COLOUR, lw=0)
        legend.append(Patch(color=LATE_COLOUR, label="past its due date"))
    if running := placed(t.operation for t in timings if t.is_running):
        points = [(op.end, op.machine) for op in running]
        legend += draw_points(axes, points, marker=">", color="#333333", label="still running")
    return legend


def draw_releases_and_estimates(
    axes: Axes, chart: Chart, instance: Instance, operations: list[Operation]
) -> list[Artist]:
    """Mark releases and estimated ends, and return their entries for the legend.

    A release is marked only where the job started at once, since it then explains the gap before.
    """
    legend: list[Artist] = []
    if not chart.timings or len(operations) > _MOST_POINTS * chart.machines:
        return legend
    if releases := getattr(instance, "release_dates", None):
        points = [
            (op.start, op.machine - 0.42) for op in operations if 0 < op.start == releases[op.job]
        ]
        legend += draw_points(axes, points, marker="v", color="#1a7f37", label="started on release")
    ends = [(op, chart.timings[op].estimated_end) for op in operations]
    if missed := [(op.end, end, op.machine + 0.43) for op, end in ends if end is not None]:
        actual, estimated, rows = np.array(missed).T
        axes.hlines(rows, actual, estimated, color="#1f4fb4", lw=1)
        points = list(zip(estimated, rows, strict=True))
        style = {"marker": "o", "color": "#1f4fb4", "markersize": 2.5}
        legend += draw_points(axes, points, label="estimated end", **style)
    return legend


def draw_points(axes: Axes, points: Sequence[tuple[float, float]], **style: Any) -> list[Artist]:
    """Draw the points that are in view, and return their entry for the legend."""
    left, right = axes.get_xlim()
    if not (points := [point for point in points if left <= point[0] <= right]):
        return []
    style = {"markersize": 4, "linestyle": "none", "clip_on": False, "in_layout": False, **style}
    return [*axes.plot(*zip(*points, strict=True), scalex=False, scaley=False, **style)]


def _draw_bars(
    axes: Axes, bars: Iterable[Operation | Stop], top: float, bottom: float, **style: Any
) -> None:
    corners = [rectangle(b.start, b.end, b.machine + top, b.machine + bottom) for b in bars]
    axes.add_collection(PolyCollection(corners, **style), autolim=False)


def rectangle(left: float, right: float, top: float, bottom: float) -> list[tuple[float, float]]:
    """Return the four corners."""
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def label_jobs(axes: Axes, chart: Chart, instance: Instance, worked: Pieces) -> None:
    """Name each job whose longest piece has room for it, upright or on its side."""
    if not worked:
        return
    left, right = axes.get_xlim()

    def longest(operation: Operation) -> Operation:
        start = max(left, chart.timings[operation].setup_end) if chart.timings else left
        cut = (
            p._replace(start=max(p.start, start), end=min(p.end, right)) for p in worked[operation]
        )
        piece = max(cut, key=lambda each: each.end - each.start)
        return piece._replace(end=max(piece.start, piece.end))

    pieces, size = list(map(longest, worked)), FONT_SIZE - chart.is_detailed
    letter = 0.62 * size * axes.figure.dpi / 72
    edges = np.array([[p.start, p.machine, p.end, p.machine + 0.7] for p in pieces])
    corners = axes.transData.transform(edges.reshape(-1, 2)).reshape(-1, 2, 2)
    widths, heights = np.abs(corners[:, 1] - corners[:, 0]).T
    middles = axes.transData.inverted().transform(corners.mean(axis=1))[:, 0]
    for index in np.argsort(-widths)[:_MOST_LABELS]:
        if widths[index] < 1.4 * letter:
            break
        name = printable(instance.job_name(pieces[index].job))
        upright = len(name) * letter <= widths[index] or widths[index] > heights[index]
        room = int((widths[index] if upright else heights[index]) / letter)
        if len(name) > room and room < 4:
            continue
        axes.text(
            middles[index],
            pieces[index].machine,
            _shortened(name, room),
            rotation=0 if upright else 90,
            ha="center",
            va="center",
            fontsize=size,
            parse_math=False,
            in_layout=False,
        )


def _shortened(name: str, room: int) -> str:
    """Cut the name to `room` letters. Keep the end of an order number, or the start of a word."""
    if len(name) <= room:
        return name
    return "…" + name[1 - room :] if name[-2:].isdigit() else name[: room - 1] + "…"
