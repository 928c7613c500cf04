"""The text formats of parallel machines: due dates, weighted tardiness, setups, unrelated times."""

import re

from sched_env.core.errors import SchedEnvError
from sched_env.files.columns import patterns
from sched_env.files.options import Values
from sched_env.files.published.text import Evidence, Format, Line, Text, exactly, sizes_and_rest

_LONGEST_TIME, _HEAVIEST = 100, 10
"""These are OR-Library's ranges. Nothing else shows where one list ends and the next begins."""
_FEWEST_JOBS = 10
"""In a file with fewer jobs, those ranges may hold by chance."""
_SECTIONS = ("process times", "weights", "duedates", "setup times")


def _tanaka_araki(text: Text) -> list[Values]:
    jobs, machines, lines = sizes_and_rest(text.lines)
    rows = [line.numbers(3, "job, time, due date") for line in exactly(lines, jobs, "job")]
    names, times, due_dates = map(list, zip(*rows, strict=True))
    shop = {"machines": machines, "alpha": 1, "job_names": list(map(str, names))}
    return [{"processing_times": times, "due_dates": due_dates, **shop}]


def _tanaka_araki_evidence(text: Text) -> Evidence:
    """Look for comments or job numbers, since three numbers per row may also be a flow shop."""
    if re.search(r"\b(ddate|due|rdd)", text.comments):
        return Evidence.WORDS
    _, machines, lines = sizes_and_rest(text.lines)
    firsts = [line.numbers(3, "job, time, due date")[0] for line in lines]
    rise = machines != 3 and min(patterns.steps(firsts), default=1) > 0
    return Evidence.SHAPE if rise or patterns.counts(sorted(firsts)) else Evidence.NONE


def _wholes(text: Text) -> list[int]:
    for line in text.lines:
        if not re.fullmatch(r"[0-9]{1,15}(\s+[0-9]{1,15})*\x1a?", line.text):
            raise line.error("expected whole numbers alone")
    return [int(word) for line in text.lines for word in line.text.rstrip("\x1a").split()]


def _is_in_range(numbers: list[int], start: int, jobs: int) -> bool:
    times, weights = numbers[start : start + jobs], numbers[start + jobs : start + 2 * jobs]
    return min(times + weights) > 0 and max(weights) <= _HEAVIEST and max(times) <= _LONGEST_TIME


def _sizes_that_fit(numbers: list[int], whole_file: bool) -> list[int]:
    """Return the numbers of jobs for which the times and the weights lie in their ranges.

    At least one time must be too large for a weight, or else the first list has no visible end.
    """
    large = [at for at, number in enumerate(numbers[:3000]) if number > _HEAVIEST]
    return [
        jobs
        for jobs in range(max(large[0] + 1, 3) if large else 1001, min(len(numbers) // 3, 1000) + 1)
        if not (whole_file and len(numbers) % (3 * jobs))
        and all(
            _is_in_range(numbers, start, jobs)
            for start in range(0, len(numbers) if whole_file else 1, 3 * jobs)
        )
    ]


def _begins_as_weighted_tardiness(text: Text) -> bool:
    try:
        return not text.begins_with_sizes() and bool(_sizes_that_fit(_wholes(text), False))
    except SchedEnvError:
        return False


def _weighted_tardiness(text: Text) -> list[Values]:
    """Read n times, n weights and n due dates per instance. There is no header."""
    numbers = _wholes(text)
    sizes = [text.jobs_each] if text.jobs_each else _sizes_that_fit(numbers, True)
    if len(sizes) != 1:
        doubt = f"{' or '.join(map(str, sizes[:5]))} jobs" if sizes else "no evident number of jobs"
        remedy = "give --jobs-each N, or --header-row 0 if it is a table with no header"
        raise SchedEnvError(f"its {len(numbers):,} numbers make {doubt}", remedy=remedy)
    if not numbers or len(numbers) % (3 * (jobs := sizes[0])):
        raise SchedEnvError(f"its {len(numbers):,} numbers are not three lists of {sizes[0]} each")
    lists = [numbers[at : at + jobs] for at in range(0, len(numbers), jobs)]
    return list(map(_one_machine, lists[::3], lists[1::3], lists[2::3]))


def _one_machine(times: object, weights: object, due_dates: object) -> Values:
    lists = {"processing_times": times, "weights": weights, "due_dates": due_dates}
    return lists | {"machines": 1, "objective": "tardiness"}


def _weighted_tardiness_evidence(text: Text) -> Evidence:
    return Evidence.SHAPE if len(_wholes(text)) >= 3 * _FEWEST_JOBS else Evidence.NONE


def _words(line: Line) -> str:
    return " ".join(line.text.lower().split()).rstrip(": ")


def _begins_as_cicirello(text: Text) -> bool:
    return any(_words(line) == "begin problem specification" for line in text.lines[:30])


def _cicirello(text: Text) -> list[Values]:
    """Read the lists of the specification. Of what stands before it, only the size counts."""
    words = list(map(_words, text.lines))
    marks = ("begin problem specification", *_SECTIONS, "end problem specification")
    for mark in marks:
        if words.count(mark) != 1:
            raise SchedEnvError(f"expected one line {mark.title()!r}, found {words.count(mark)}")
    starts = sorted(map(words.index, marks))
    parts = {
        words[start]: text.lines[start + 1 : end]
        for start, end in zip(starts, [*starts[1:], None], strict=True)
    }
    for line in parts[marks[0]] + parts[marks[-1]]:
        raise line.error("lies in none of the specification's lists")
    stated = re.search(r"problem size ?: ?(\d{1,9})", " ".join(words[: starts[0]]))
    jobs = int(stated[1]) if stated else len(parts[_SECTIONS[0]])
    lists = (
        [line.numbers(1, section)[0] for line in exactly(parts[section], jobs, "job")]
        for section in _SECTIONS[:3]
    )
    shop = _one_machine(*lists)
    first, *setups = _setups(parts[_SECTIONS[3]], jobs)
    return [shop | {"setup_times": setups, "first_setup_times": first}]


def _setups(lines: list[Line], jobs: int) -> list[list[float]]:
    """Return a row of first setups, which the file gives from job −1, and one row per job."""
    given = {}
    for line in lines:
        before, job, time = line.numbers(3, "from, to, time")
        if before not in range(-1, jobs) or job not in range(jobs) or (before, job) in given:
            raise line.error(f"the pair is repeated, or is not of jobs from 0 to {jobs - 1}")
        given[before, job] = time
    for before in range(-1, jobs):
        for job in range(jobs):
            if job != before and (before, job) not in given:
                raise SchedEnvError(f"there is no setup from {before} to {job}")
    return [[given.get((before, job), 0) for job in range(jobs)] for before in range(-1, jobs)]


def _unrelated(text: Text) -> list[Values]:
    jobs, machines, lines = sizes_and_rest(text.lines)
    if len(lines) != machines + 1 or not machines:
        raise SchedEnvError(f"expected the weights and {machines} machines' rows")
    weights, *rows = (line.numbers(jobs, "one per job") for line in lines)
    times = list(map(list, zip(*rows, strict=True)))
    shop = {"machines": machines, "objective": "completion"}
    return [{"processing_times": times, "weights": weights, **shop}]


def _unrelated_evidence(text: Text) -> Evidence:
    """Find no evidence if the rows may as well be jobs, or the first may number the jobs."""
    jobs, machines, lines = sizes_and_rest(text.lines)
    firsts = [line.text.split()[0] for line in lines]
    rows_may_be_jobs = jobs == machines + 1 and (jobs <= 3 or patterns.counts(firsts))
    is_numbered = patterns.counts(lines[0].text.split())
    return Evidence.NONE if rows_may_be_jobs or is_numbered else Evidence.SHAPE


FORMATS = (
    Format(
        "tanaka-araki",
        "parallel_tardiness",
        "'n m' and Tanaka and Araki's 'job time due' rows",
        _tanaka_araki,
        evidence=_tanaka_araki_evidence,
    ),
    Format(
        "weighted-tardiness",
        "parallel_shop",
        "OR-Library's lists of times, weights and due dates",
        _weighted_tardiness,
        _begins_as_weighted_tardiness,
        _weighted_tardiness_evidence,
    ),
    Format("cicirello", "parallel_shop", "Cicirello's setups", _cicirello, _begins_as_cicirello),
    Format(
        "unrelated",
        "parallel_shop",
        "'n m', the weights and one row per unrelated machine",
        _unrelated,
        evidence=_unrelated_evidence,
    ),
)
