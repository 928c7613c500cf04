"""An interactive Gantt chart, as one HTML file that needs no network.

This module says what the chart shows. `interactive.js` draws it in the browser, with Plotly.
"""

import html
import json
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from importlib.resources import files
from string import Template
from typing import BinaryIO, NamedTuple, TypedDict

from sched_env.core.clock import UNITS, Clock
from sched_env.core.digits import readable
from sched_env.core.errors import SchedEnvError, require_extra
from sched_env.core.instance import Instance
from sched_env.core.schedule import Operation, Schedule, Stop, ends_its_job, family_of, step_of
from sched_env.pictures.chart import FREQUENT, Chart
from sched_env.pictures.colours import LATE_COLOUR, SETUP_COLOUR, families_of, job_colour
from sched_env.pictures.text import printable, short_name

_RESOLUTION = 10**9
"""A reader may zoom in at will, so only the chart's own limit on stops applies."""
_MOST_FAMILIES_PER_COLOUR = 3
"""The legend names this many of the families that share a colour."""
_MILLISECOND = timedelta(milliseconds=1)

Span = tuple[float, float]


class _Style(NamedTuple):
    colour: str
    top: float = -0.34
    """This is measured in rows, downwards from the middle of the machine's row."""
    bottom: float = 0.34
    hatching: str = ""
    hatching_colour: str = ""
    least_pixels: float = 0
    """A narrower bar is drawn this wide, so that it stays visible from afar."""


_SETUP = _Style(SETUP_COLOUR)
_PAUSED = _Style("#ffffff", -0.015, 0.015, "|", "#333333")
_LATE = _Style(LATE_COLOUR, 0.34, 0.47, least_pixels=2)
_STOP_STYLES = {
    "setup": _SETUP,
    "off shift": _Style("#e9ecf0", -0.5, 0.5),
    FREQUENT: _Style("#ffffff", -0.45, 0.45, "|", "#bbbbbb"),
    "breakdown": _Style("#ffe3e0", -0.45, 0.45, "x", "#8b1a10", least_pixels=1),
    "stop": _Style("#d9d9d9", -0.45, 0.45, "/", "#555555", least_pixels=1),
}
_OTHER_STOP = _Style("#444444", -0.45, 0.45)


class _Layer(TypedDict):
    """The bars that look alike. They make one trace, which has a legend entry if it has a name."""

    name: str
    style: dict[str, object]
    rows: dict[int, list[Span]]


class _Item(TypedDict):
    """An operation or a stop, which the reader can point at."""

    machine: int
    spans: list[Span]
    details: dict[str, str]


class _OperationItem(_Item):
    name: str
    is_late: bool
    setup_end: float


def write_page(schedule: Schedule, file: BinaryIO) -> None:
    """Write the interactive chart of a whole or partial schedule to the file."""
    require_extra("html", "an interactive chart", "plotly")
    from plotly.offline import get_plotlyjs

    instance, chart = schedule.instance, Chart.of(schedule, _RESOLUTION)
    title = printable(instance.name or instance.problem.replace("_", " "))
    folder = files("sched_env.pictures")
    page = Template((folder / "interactive.html").read_text("utf-8")).substitute(
        title=html.escape(title),
        summary=_summary(schedule, chart),
        noun=_noun(chart),
        # With no "<" in the data, no name can end its script element.
        data=json.dumps(_data(schedule, chart), separators=(",", ":")).replace("<", r"\u003c"),
        plotly=get_plotlyjs(),
        script=(folder / "interactive.js").read_text("utf-8"),
    )
    file.write(page.encode())


def _noun(chart: Chart) -> str:
    return "order" if chart.is_detailed else "job"


def _summary(schedule: Schedule, chart: Chart) -> str:
    jobs = len({operation.job for operation in schedule.operations})
    words = f"{jobs:,} {_noun(chart)}{'s' * (jobs != 1)}"
    if chart.due_dates:
        words += f", {len(chart.late_jobs):,} late"
    if jobs:
        first = min(operation.start for operation in schedule.operations)
        words += f", from {chart.clock.shown(first)} to {chart.clock.shown(schedule.makespan)}"
    return words


def _data(schedule: Schedule, chart: Chart) -> dict[str, object]:
    """Return all that the page's script needs. Times are in the instance's unit."""
    instance, worked = schedule.instance, chart.worked(schedule.operations)
    prefix = "" if getattr(instance, "machine_names", None) else "machine "
    return {
        "start": chart.start,
        "end": chart.end,
        "logarithmic": chart.logarithmic,
        "unit": chart.clock.unit or "time",
        "calendar": _calendar(chart.clock),
        "machines": [prefix + short_name(instance.machine_name(m)) for m in range(chart.machines)],
        "late_colour": LATE_COLOUR,
        "layers": _layers(instance, chart, worked),
        "operations": [_operation_item(instance, chart, *each) for each in worked.items()],
        "stops": [_stop_item(instance, chart.clock, stop) for stop in _back_to_front(chart.stops)],
    }


def _calendar(clock: Clock) -> dict[str, float] | None:
    """Return the clock in milliseconds. The page reads it as UTC, so no time zone shifts it."""
    if not clock.begin or not clock.unit:
        return None
    begin = clock.begin - datetime(1970, 1, 1)
    return {"begin": begin / _MILLISECOND, "unit": UNITS[clock.unit] / _MILLISECOND}


def _back_to_front(stops: list[Stop]) -> list[Stop]:
    """Sort the stops so that a machine's calendar does not hide its single stops."""
    return sorted(stops, key=lambda stop: stop.kind not in (FREQUENT, "off shift", "maintenance"))


def _layers(
    instance: Instance, chart: Chart, worked: dict[Operation, list[Operation]]
) -> list[_Layer]:
    """Return the layers that have bars, from the back to the front."""
    stops, colours = defaultdict[str, list[Stop]](list), defaultdict[str, list[Operation]](list)
    for stop in _back_to_front(chart.stops):
        stops[stop.kind].append(stop)
    setups, pauses, late = list[Operation](), list[Operation](), list[Operation]()
    for operation, pieces in worked.items():
        setup_end = _setup_end(chart, operation)
        setups += [p._replace(end=min(p.end, setup_end)) for p in pieces if p.start < setup_end]
        colours[job_colour(instance, operation.job)] += [
            p._replace(start=max(p.start, setup_end)) for p in pieces if p.end > setup_end
        ]
        pauses += [operation] * (len(pieces) > 1)
        late += pieces * (operation.job in chart.late_jobs)
    names = _colour_names(instance, worked)
    layers = [
        *(_layer(kind, _STOP_STYLES.get(kind, _OTHER_STOP), own) for kind, own in stops.items()),
        _layer("paused", _PAUSED, pauses),
        _layer("setup", _SETUP, setups),
        *(_layer(names.get(c, ""), _Style(c), colours[c]) for c in names or colours),
        _layer("late", _LATE, late),
    ]
    return [layer for layer in layers if layer["rows"]]


def _layer(name: str, style: _Style, bars: Iterable[Operation | Stop]) -> _Layer:
    rows = defaultdict(list)
    for bar in bars:
        rows[bar.machine].append((bar.start, bar.end))
    return _Layer(name=name, style=style._asdict(), rows=rows)


def _setup_end(chart: Chart, operation: Operation) -> float:
    return chart.timings[operation].setup_end if chart.timings else operation.start


def _colour_names(instance: Instance, operations: Iterable[Operation]) -> dict[str, str]:
    """Return each colour's entry in the legend, which names the families that have it."""
    if not (families := families_of(instance)):
        return {}
    names = getattr(instance, "family_names", None)
    sharing = defaultdict(list)
    for family, job in sorted({families[op.job]: op.job for op in operations}.items()):
        name = short_name(names[family]) if names else f"{_family_word(instance)} {family}"
        sharing[job_colour(instance, job)].append(name)
    most = _MOST_FAMILIES_PER_COLOUR
    return {c: ", ".join(own[:most] + ["…"] * (len(own) > most)) for c, own in sharing.items()}


def _family_word(instance: Instance) -> str:
    return "group" if hasattr(instance, "groups") else "family"


def _operation_item(
    instance: Instance, chart: Chart, operation: Operation, pieces: list[Operation]
) -> _OperationItem:
    return _OperationItem(
        name=printable(instance.job_name(operation.job)),
        machine=operation.machine,
        spans=[(piece.start, piece.end) for piece in pieces],
        details=_details(instance, chart, operation),
        is_late=operation.job in chart.late_jobs,
        setup_end=_setup_end(chart, operation),
    )


def _details(instance: Instance, chart: Chart, operation: Operation) -> dict[str, str]:
    """Return the lines that appear when the reader points at the operation."""
    job, clock, timing = operation.job, chart.clock, chart.timings.get(operation)
    lines = {
        _noun(chart): printable(instance.job_name(job)),
        "machine": printable(instance.machine_name(operation.machine)),
    }
    if instance.has_routes:
        lines["step"] = printable(instance.step_name(job, step_of(operation)))
    if groups := getattr(instance, "groups", None):
        lines["group"] = str(groups[job])
    elif getattr(instance, "families", None):
        names, family = getattr(instance, "family_names", None), family_of(instance, operation)
        lines["family"] = printable(names[family]) if names else str(family)
    is_running = timing and timing.is_running
    lines["start"] = clock.shown(operation.start)
    lines["still running at" if is_running else "end"] = clock.shown(operation.end)
    if timing and timing.estimated_end is not None:
        lines["estimated end"] = clock.shown(timing.estimated_end)
    if timing:
        lines["setup"] = _duration(clock, timing.setup) if timing.setup else "none"
    if (due := chart.due_dates.get(job)) is not None:
        lines["due"] = _due_date(clock, due)
        if not ends_its_job(instance, operation):
            return lines
        if job in chart.late_jobs:
            lines["late by"] = _duration(clock, operation.end - due)
        elif not is_running:
            lines["on time"] = f"{_duration(clock, due - operation.end)} to spare"
    return lines


def _stop_item(instance: Instance, clock: Clock, stop: Stop) -> _Item:
    details = {
        "machine": printable(instance.machine_name(stop.machine)),
        stop.kind: _duration(clock, stop.end - stop.start),
        "start": clock.shown(stop.start),
        "end": clock.shown(stop.end),
    }
    return _Item(machine=stop.machine, spans=[(stop.start, stop.end)], details=details)


def _due_date(clock: Clock, time: float) -> str:
    if not clock.begin:
        return readable(time)
    try:
        due = clock.due(time)
    except SchedEnvError:  # A huge number may stand for "no hurry", and lie beyond the calendar.
        return f"{readable(time)} {clock.unit}"
    return clock.shown(time) if isinstance(due, datetime) else f"{due:%a} {due.isoformat()}"


def _duration(clock: Clock, length: float) -> str:
    """Return a length of time for people, such as "1 d 2 h 30 min" if the clock has a unit."""
    if not clock.unit:
        return readable(length)
    seconds, parts = round(length * UNITS[clock.unit].total_seconds()), []
    for name, size in (("d", 86_400), ("h", 3_600), ("min", 60), ("s", 1)):
        count, seconds = divmod(seconds, size)
        parts += [f"{count} {name}"] * (count > 0)
    return " ".join(parts) or f"{readable(length)} {clock.unit}"
