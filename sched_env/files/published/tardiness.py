"""The text formats of instances with due dates."""

import re

from sched_env.files.columns import patterns
from sched_env.files.options import Values
from sched_env.files.published.text import Evidence, Format, Text, exactly, sizes_and_rest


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


FORMATS = (
    Format(
        "tanaka-araki",
        "parallel_tardiness",
        "'n m' and Tanaka and Araki's 'job time due' rows",
        _tanaka_araki,
        evidence=_tanaka_araki_evidence,
    ),
)
