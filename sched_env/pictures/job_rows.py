"""A panel with a row a job: when it could start, when it ran, and when it was due."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sched_env.core.schedule import Schedule
from sched_env.pictures import bars
from sched_env.pictures.chart import Chart
from sched_env.pictures.text import printable

_MOST_JOBS, _LONGEST_NAME = 60, 24
_WINDOW: dict[str, Any] = {"color": "#999999", "lw": 0.8}


def has_job_rows(schedule: Schedule, chart: Chart) -> bool:
    has_dates = any(
        getattr(schedule.instance, name, None) for name in ("release_dates", "due_dates")
    )
    return bool(chart.timings) and has_dates and len(schedule.operations) <= _MOST_JOBS


def draw_job_rows(axes: Axes, chart: Chart, schedule: Schedule) -> list[Artist]:
    instance: Any = schedule.instance
    operations = sorted(schedule.operations, key=lambda op: (op.machine, op.start))
    rows = {operation.job: row for row, operation in enumerate(operations)}
    names = [printable(instance.job_name(op.job))[:_LONGEST_NAME] for op in operations]
    axes.set(ylim=(len(operations) - 0.5, -0.5))
    axes.set_yticks(range(len(names)), names, fontsize=bars.FONT_SIZE - 1, parse_math=False)
    axes.tick_params(axis="y", length=0)

    releases, due_dates = (getattr(instance, name, None) for name in ("release_dates", "due_dates"))
    starts = [releases[op.job] if releases else 0 for op in operations]
    ends = [due_dates[op.job] if due_dates else op.start for op in operations]
    axes.hlines(range(len(ends)), starts, list(map(max, starts, ends)), zorder=0.8, **_WINDOW)
    label = f"{'release' if releases else 'start'} to {'due date' if due_dates else 'start'}"
    legend: list[Artist] = [Line2D([], [], label=label, **_WINDOW)]
    bars.draw_jobs(axes, chart, instance, chart.worked(operations), rows)
    if due_dates:
        points = [(due, row) for row, due in enumerate(ends)]
        style = {"marker": "D", "markersize": 3, "color": "#333333", "label": "due"}
        legend += bars.draw_points(axes, points, **style)

    for row, operation in enumerate(operations):
        if row == 0 or operations[row - 1].machine != operation.machine:
            axes.axhline(row - 0.5, color="#333333", lw=0.4)
            _at_the_right(axes, row, _machine(instance, operation.machine), "#333333", 48)
        if (due := chart.late_from.get(operation.job)) is not None:
            axes.hlines(row, due, operation.end, color=bars.LATE_COLOUR, lw=1.6)
            unit = {"minutes": " min", "hours": " h", "days": " d"}.get(chart.clock.unit or "", "")
            late = operation.end - due
            text = f"+{late:.3g}" if late < 1000 or late > 1e7 else f"+{late:,.0f}"
            _at_the_right(axes, row, text + unit, bars.LATE_COLOUR, 4)
    return legend


def _machine(instance: Any, machine: int) -> str:
    name = printable(instance.machine_name(machine))[:_LONGEST_NAME]
    return name if vars(instance).get("machine_names") else f"machine {name}"


def _at_the_right(axes: Axes, row: int, text: str, colour: str, points: int) -> None:
    axes.annotate(
        text,
        (1, row),
        (points, 0),
        xycoords=axes.get_yaxis_transform(),
        textcoords="offset points",
        va="center",
        color=colour,
        fontsize=bars.FONT_SIZE - 1,
        parse_math=False,
    )
