"""The text formats of instances with due dates."""

import re
from typing import Any

from sched_env.files.columns import patterns
from sched_env.files.published.text import (
    Evidence,
    Format,
    Text,
    begins_with_sizes,
    exactly,
    sizes_and_rest,
)


def _tanaka_araki(text: Text) -> list[dict[str, Any]]:
    jobs, machines, lines = sizes_and_rest(text.lines)
    rows = [line.numbers(3, "job, time, due date") for line in exactly(lines, jobs, "job")]
    names, times, due_dates = map(list, zip(*rows, strict=True))
    shop = {"machines": machines, "alpha": 1, "job_names": list(map(str, names))}
    return [{"processing_times": times, "due_dates": due_dates, **shop}]


def _tanaka_araki_evidence(text: Text) -> Evidence:
    """Three numbers a row may as well be a flow shop's, unless the first numbers the jobs."""
    if re.search(r"\b(ddate|due|rdd)", text.comments):
        return Evidence.WORDS
    _, machines, lines = sizes_and_rest(text.lines)
    firsts = [line.numbers(3, "job, time, due date")[0] for line in lines]
    rise = machines != 3 and min(patterns.steps(firsts), default=1) > 0
    return Evidence.SHAPE if rise or patterns.counts(sorted(firsts)) else Evidence.NONE


FORMATS = (
    Format(
        "tanaka-araki",
        "parallel_tardiness",
        "'n m' and Tanaka and Araki's 'job time due' rows",
        begins_with_sizes,
        _tanaka_araki,
        _tanaka_araki_evidence,
    ),
)
