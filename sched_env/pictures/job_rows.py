"""A panel with one row per job. It shows when the job could start, when it ran and was due."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sched_env.core.digits import readable
from sched_env.core.instance import Instance
from sched_env.core.schedule import Operation, Schedule, step_of
from sched_env.pictures import bars
from sched_env.pictures.chart import Chart
from sched_env.pictures.colours import LATE_COLOUR
from sched_env.pictures.text import short_name

_MOST_JOBS = 60
_SHORT_UNITS = {"minutes": " min", "hours": " h", "days": " d"}


def has_job_rows(schedule: Schedule, chart: Chart) -> bool:
    """Return whether the chart is detailed, and has few jobs with release or due dates."""
    has_dates = bool(chart.due_dates or getattr(schedule.instance, "release_dates", None))
    jobs = {operation.job for operation in schedule.operations}
    return bool(chart.timings) and has_dates and len(jobs) <= _MOST_JOBS


def draw_job_rows(axes: Axes, chart: Chart, schedule: Schedule) -> list[Artist]:
    """Draw the panel, and return its entries for the legend.

    Jobs with one operation are grouped by machine. A job with a route is known by its latest step.
    """
    instance, by_machine = schedule.instance, not schedule.instance.has_routes
    latest = {op.job: op for op in sorted(schedule.operations, key=step_of)}
    operations = sorted(latest.values(), key=lambda op: (op.machine * by_machine, op.start))
    rows = {operation.job: row for row, operation in enumerate(operations)}
    names = [short_name(instance.job_name(op.job)) for op in operations]
    axes.set(ylim=(len(operations) - 0.5, -0.5))
    axes.set_yticks(range(len(names)), names, fontsize=bars.FONT_SIZE - 1, parse_math=False)
    axes.tick_params(axis="y", length=0)

    legend = _draw_windows(axes, chart, instance, operations)
    bars.draw_jobs(axes, chart, instance, chart.worked(schedule.operations), rows)
    points = [(due, rows[job]) for job, due in chart.due_dates.items()]
    legend += bars.draw_points(axes, points, marker="D", markersize=3, color="#333333", label="due")

    for row, operation in enumerate(operations):
        if by_machine and (row == 0 or operations[row - 1].machine != operation.machine):
            axes.axhline(row - 0.5, color="#333333", lw=0.4)
            name = short_name(instance.machine_name(operation.machine))
            label = name if vars(instance).get("machine_names") else f"machine {name}"
            _at_the_right(axes, row, label, "#333333", 60)
        if operation.job in chart.late_jobs:
            due, unit = chart.due_dates[operation.job], _SHORT_UNITS.get(chart.clock.unit or "", "")
            axes.hlines(row, due, operation.end, color=LATE_COLOUR, lw=1.6)
            _at_the_right(axes, row, f"+{readable(operation.end - due)}{unit}", LATE_COLOUR, 4)
    return legend


def _draw_windows(
    axes: Axes, chart: Chart, instance: Instance, operations: list[Operation]
) -> list[Artist]:
    """Draw a line from each job's release to its due date, or to its start if it has none."""
    releases, legend = getattr(instance, "release_dates", None), list[Artist]()
    for row, op in enumerate(operations):
        left, right = releases[op.job] if releases else 0, chart.due_dates.get(op.job, op.start)
        is_due = op.job in chart.due_dates
        label = (
            f"{'release' if releases else 'start'} to due date"
            if is_due
            else "waiting, no due date"
        )
        line = Line2D([left, max(left, right)], [row, row], label=label, color="#999999", lw=0.8)
        line.set(linestyle="-" if is_due else ":", zorder=0.8)
        legend.append(axes.add_line(line))
    return legend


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
