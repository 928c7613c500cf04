"""A Gantt chart in plain text."""

import math

from sched_env.core.schedule import Schedule
from sched_env.pictures.chart import Chart

_STOP_MARKS = {"maintenance": "#", "setup": "~"}


def printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name)


def text_chart(schedule: Schedule, width: int = 72) -> str:
    chart = Chart.of(schedule)
    scale = math.log if chart.logarithmic else float
    span = scale(chart.end) - scale(chart.start)

    def column(time: float) -> int:
        return min(round((scale(time) - scale(chart.start)) / span * width), width)

    lines = [[" "] * width for _ in range(chart.machines)]
    for operation in schedule.operations:
        first, last = column(operation.start), column(operation.end)
        label = f"|{printable(schedule.instance.job_name(operation.job))}"
        label = label if len(label) <= last - first and label.isascii() else "|"
        fill = "!" if operation.job in chart.late_from else "="
        lines[operation.machine][first:last] = label.ljust(last - first, fill)[: last - first]
    for stop in chart.stops:
        if (first := column(stop.start)) < width:
            last = max(column(stop.end), first + 1)
            lines[stop.machine][first:last] = _STOP_MARKS[stop.kind] * (last - first)

    rows = [f"M{machine:<4}{''.join(line)}".rstrip() for machine, line in enumerate(lines)]
    left, right = f"{chart.start:.6g}", f"{chart.end:.6g}"
    rows.append(" " * 5 + left + right.rjust(width - len(left)))
    legend = {f"{_STOP_MARKS[stop.kind]} {stop.kind}": None for stop in chart.stops}
    notes = [*legend, *["! late"] * bool(chart.late_from), *["log time"] * chart.logarithmic]
    return "\n".join([*rows, *[" " * 5 + ", ".join(notes)] * bool(notes)]) + "\n"
