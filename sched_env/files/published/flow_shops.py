"""The text formats of flow shops."""

import itertools
import re
from collections.abc import Sequence

from sched_env.core.errors import LONGEST_QUOTE, SchedEnvError
from sched_env.files.columns import patterns
from sched_env.files.messages import errors_within
from sched_env.files.options import JOB_COLUMNS, JOB_ROWS, Values
from sched_env.files.published.text import Format, Line, Text, exactly, sizes_and_rest

_TAILLARD_WORDS = re.compile(r"number of jobs\W+number|processing times\W*$", re.IGNORECASE)
_INSTANCE = re.compile(r"instance\s+(\S+)", re.IGNORECASE)
_LEAST_SEED = 10_000


def _job_rows(text: Text) -> list[Values]:
    jobs, machines, lines = sizes_and_rest(text.lines)
    rows = [line.numbers(machines, "one per machine") for line in exactly(lines, jobs, "job")]
    return [{"processing_times": rows}]


def _numbered_rows(text: Text) -> list[Values]:
    jobs, machines, lines = sizes_and_rest(text.lines)
    rows = [line.numbers(machines + 1, "a job, its times") for line in exactly(lines, jobs, "job")]
    if not patterns.counts(numbers := [row[0] for row in rows]):
        raise SchedEnvError("the first column does not count the jobs")
    return [{"processing_times": [row[1:] for row in rows], "job_names": list(map(str, numbers))}]


def _job_columns(text: Text) -> list[Values]:
    return [_machine_rows(*sizes_and_rest(text.lines))]


def _machine_rows(jobs: int, machines: int, lines: Sequence[Line]) -> Values:
    rows = [line.numbers(jobs, "one per job") for line in exactly(lines, machines, "machine")]
    return {"processing_times": list(map(list, zip(*rows, strict=True)))}


def _pairs(text: Text) -> list[Values]:
    """Read rows of machine and time, and the weights after `Reldue` if there are any.

    The due dates beside those weights play no part. Nor does `LB`, a bound on the makespan.
    """
    jobs, machines, lines = sizes_and_rest(text.lines)
    if lines and re.fullmatch(r"LB\s+[0-9]+", lines[-1].text):
        lines = lines[:-1]
    end = next((at for at, line in enumerate(lines) if line.text.lower() == "reldue"), len(lines))
    times: list[list[float]] = []
    for line in exactly(lines[:end], jobs, "job"):
        numbers = line.numbers(2 * machines, "a machine and a time for each machine")
        if not patterns.counts(numbers[::2]):
            raise line.error("the machines are not in order: this is a job shop, not a flow shop")
        times.append(numbers[1::2])
    data: Values = {"processing_times": times}
    if end < len(lines):
        rows = exactly(lines[end + 1 :], jobs, "job")
        data["weights"] = [line.numbers(4, "-1, due date, -1, weight")[3] for line in rows]
    return [data]


def _begins_as_taillard(text: Text) -> bool:
    """Look for Taillard's words, or for his five numbers if they cannot be a table's first row."""
    lines = text.lines
    if len(lines) > 1 and lines[0].has_wholes(5):
        jobs, _, seed, *_ = map(int, lines[0].text.split())
        return seed > _LEAST_SEED or len(lines[1].text.split()) == jobs != 5
    return any(
        _TAILLARD_WORDS.match(line.text) and "number" in line.text.lower() for line in lines[:3]
    )


def _taillard(text: Text) -> list[Values]:
    worded = (at for at, line in enumerate(text.lines[:3]) if "number of" in line.text.lower())
    lines = [line for line in text.lines[next(worded, 0) :] if not _TAILLARD_WORDS.match(line.text)]
    instances, at = list[Values](), 0
    while at < len(lines) or not instances:
        if at == len(lines):
            raise SchedEnvError("expected a row of sizes")
        if not any(lines[at].has_wholes(count) for count in (2, 3, 4, 5)):
            raise lines[at].error("expected jobs, machines, a seed and two bounds")
        jobs, machines = map(int, lines[at].text.split()[:2])
        instances.append(_machine_rows(jobs, machines, lines[at + 1 : at + 1 + machines]))
        at += 1 + machines
    return instances


def _begins_as_or_library(text: Text) -> bool:
    return any(
        _INSTANCE.fullmatch(line.text) and after.text.startswith("+++")
        for line, after in itertools.pairwise(text.lines)
    )


def _or_library(text: Text) -> list[Values]:
    """Read instances that each have a name, a line of pluses, a description, `n m` and pairs."""
    starts = [at for at, line in enumerate(text.lines) if _INSTANCE.fullmatch(line.text)]
    if not starts:
        raise SchedEnvError("expected a line such as 'instance car1'")
    instances = []
    for start, end in itertools.pairwise([*starts, len(text.lines)]):
        rest = itertools.dropwhile(lambda line: not line.has_wholes(2), text.lines[start:end])
        lines = list(itertools.takewhile(lambda line: not line.text.startswith("+"), rest))
        name = text.lines[start].text.split()[1]
        with errors_within(f"instance {name[:LONGEST_QUOTE]}"):
            instances.append(_pairs(Text(lines, ""))[0] | {"name": name})
    return instances


FORMATS = (
    Format(JOB_ROWS, "flow_shop", "'n m' and one row of times per job", _job_rows),
    Format(JOB_COLUMNS, "flow_shop", "'n m' and one row of times per machine", _job_columns),
    Format("numbered-rows", "flow_shop", "'n m' and rows of a job and its times", _numbered_rows),
    Format("pairs", "flow_shop", "'n m' and rows of 'machine time' pairs", _pairs),
    Format("taillard", "flow_shop", "Taillard's blocks", _taillard, _begins_as_taillard),
    Format(
        "or-library", "flow_shop", "OR-Library's flow shops", _or_library, _begins_as_or_library
    ),
)
