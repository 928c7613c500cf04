"""The text formats of job shops, classic and flexible."""

import contextlib
import itertools
import re

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.options import Values
from sched_env.files.published.text import Evidence, Format, Line, Text, exactly, sizes_and_rest

Route = list[list[tuple[float, float]]]

_SIZES_AND_MEAN = re.compile(r"([0-9]+\s+[0-9]+)\s+[0-9]+([.,][0-9]+)?")


def _classic(text: Text) -> list[Values]:
    jobs, machines, lines = sizes_and_rest(text.lines)
    routes = list(map(_classic_route, exactly(lines, jobs, "job")))
    return [_shop(machines, routes, lines, first=int(machines in _machines_in(routes)))]


def _classic_route(line: Line) -> Route:
    count = len(line.text.split())
    numbers = line.numbers(count + count % 2, "a machine and a time for each step")
    return [[pair] for pair in zip(numbers[::2], numbers[1::2], strict=True)]


def _flexible(text: Text) -> list[Values]:
    """Read the format of Brandimarte. The mean number of alternatives after `n m` plays no part."""
    lines = list(text.lines)
    if lines and (sizes := _SIZES_AND_MEAN.fullmatch(lines[0].text)):
        lines[0] = lines[0]._replace(text=sizes[1])
    jobs, machines, lines = sizes_and_rest(lines)
    routes = list(map(_flexible_route, exactly(lines, jobs, "job")))
    return [_shop(machines, routes, lines, first=int(0 not in _machines_in(routes)))]


def _flexible_route(line: Line) -> Route:
    numbers, route = iter(line.numbers(len(line.text.split()), "a job")), Route()
    steps = next(numbers)
    for count in numbers:
        size = 2 * int(count) if count == int(count) and 0 < count <= fields.MAX_MACHINES else 0
        if not size or len(own := list(itertools.islice(numbers, size))) != size:
            fault = f"step {len(route)} needs a number of machines, and a machine and time for each"
            raise line.error(fault, has_shape=False)
        route.append(list(zip(own[::2], own[1::2], strict=True)))
    if len(route) != steps or not route:
        raise line.error(f"expected {steps:g} steps, found {len(route)}", has_shape=False)
    return route


def _begins_as_flexible(text: Text) -> bool:
    """Three numbers may also be a table's first row, so the first job must fit too."""
    if len(text.lines) > 1 and _SIZES_AND_MEAN.fullmatch(text.lines[0].text):
        with contextlib.suppress(SchedEnvError):
            return bool(_flexible_route(text.lines[1]))
    return text.begins_with_sizes()


def _machines_in(routes: list[Route]) -> set[float]:
    return {machine for route in routes for step in route for machine, _ in step}


def _shop(machines: int, routes: list[Route], lines: list[Line], first: int) -> Values:
    """Return the instance's fields. The file counts its machines from `first`."""
    for line, route in zip(lines, routes, strict=True):
        if unknown := _machines_in([route]) - set(range(first, first + machines)):
            last = first + machines - 1
            raise line.error(f"machine {min(unknown):g} is not among {first} to {last}")
    routes = [[[(m - first, time) for m, time in step] for step in route] for route in routes]
    return {"machines": machines, "objective": "makespan", "routes": routes}


def _weak(_: Text) -> Evidence:
    return Evidence.WEAK


_CLASSIC = "a job shop's 'n m' and rows of 'machine time' pairs"
_FLEXIBLE = "a flexible job shop's 'n m' and rows of steps"
FORMATS = (
    Format("job-shop", "job_shop", _CLASSIC, _classic, evidence=_weak),
    Format("flexible-job-shop", "job_shop", _FLEXIBLE, _flexible, _begins_as_flexible, _weak),
)
