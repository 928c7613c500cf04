"""A Gantt chart in plain text."""

import math

from sched_env.core.digits import readable
from sched_env.core.schedule import Schedule, Stop
from sched_env.pictures.chart import FREQUENT, Chart

_STOP_MARKS = {"setup": "~", "off shift": ".", "breakdown": "x"}


def printable(name: str) -> str:
    """Return the name with a space in place of each character that cannot be printed."""
    return "".join(letter if letter.isprintable() else " " for letter in name)


def short_name(name: str, length: int = 24) -> str:
    """Return the printable name, cut to a length that suits a chart's margin or legend."""
    return printable(name)[:length]


def text_chart(schedule: Schedule, width: int = 72) -> str:
    """Return the chart as lines of text, with one row of `width` characters per machine."""
    chart, instance = Chart.of(schedule, width // 2), schedule.instance
    scale = math.log if chart.logarithmic else float
    span = scale(chart.end) - scale(chart.start)

    def column(time: float) -> int:
        return min(round((scale(time) - scale(chart.start)) / span * width), width)

    lines, legend = [[" "] * width for _ in range(chart.machines)], dict[str, None]()
    setups = [
        Stop("setup", op.machine, op.start, timing.setup_end)
        for op, timing in chart.timings.items()
        if timing.setup
    ]
    for operation, pieces in chart.worked(schedule.operations).items():
        timing = chart.timings.get(operation)
        first, last = column(timing.setup_end if timing else operation.start), column(operation.end)
        label = f"|{printable(instance.job_name(operation.job))}"
        room = column(pieces[0].end) - first  # A stop would cut a longer name in two.
        label = label if len(label) <= room and label.isascii() else "|"
        fill = "!" if operation.job in chart.late_jobs else "="
        lines[operation.machine][first:last] = label.ljust(last - first, fill)[: last - first]
    for stop in [*setups, *chart.stops]:
        first, last, mark = column(stop.start), column(stop.end), _STOP_MARKS.get(stop.kind, "#")
        if stop.kind == FREQUENT:
            legend["stops too frequent to draw"] = None
            continue
        # A few stops are shown however short they are. A calendar's many would hide the jobs.
        last = min(max(last, first + (not chart.is_detailed)), width)
        lines[stop.machine][first:last] = mark * (last - first)
        if last > first or not chart.is_detailed:
            legend[f"{mark} {stop.kind}"] = None

    names = vars(instance).get("machine_names") or [f"M{m}" for m in range(chart.machines)]
    names = [short_name(name, 12) for name in names]
    margin = max(5, *(len(name) + 1 for name in names))
    rows = [f"{n:<{margin}}{''.join(line)}".rstrip() for n, line in zip(names, lines, strict=True)]
    shown = chart.clock.shown if chart.clock.begin else readable
    left, right = shown(chart.start), shown(chart.end)
    rows.append(" " * margin + left + right.rjust(width - len(left)))
    notes = [*legend, *["! late"] * bool(chart.late_jobs), *["log time"] * chart.logarithmic]
    return "\n".join([*rows, *[" " * margin + ", ".join(notes)] * bool(notes)]) + "\n"
