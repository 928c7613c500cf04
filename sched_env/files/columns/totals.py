"""Telling the lines of totals from the jobs."""

import itertools
from collections.abc import Iterator, Sequence

from sched_env.files.cells.lines import Line, left_margin
from sched_env.files.columns import headers, patterns
from sched_env.files.messages import Doubt, listed
from sched_env.files.values import numerals


def total_lines(lines: Sequence[Line], mark: str | None, noun: str) -> set[int]:
    """Return the numbers of the lines that are totals.

    A total holds sums of the other lines, and has a label such as "Total" or none at all. A line
    that may be either a total or a job is an error. `noun` is "row" or "column".
    """
    if len(lines) < 2:
        return set()
    left = left_margin(lines)
    totals = [at for at, line in enumerate(lines) if _says_total(line)]
    numbers = {lines[at].number for at in totals}
    jobs = [line for line in lines if line.number not in numbers]

    def refuse(line: Line, reason: str) -> Doubt:
        skipped = listed(sorted(numbers | {line.number}), ",")
        kept = listed(sorted(numbers - {line.number}), ",") or "none"
        return Doubt(
            f"{noun} {line.number} may be a total or a job: {reason}",
            cell=f"{noun} {line.number}",
            remedy=f"give --skip {skipped} to leave it out, or --skip {kept} to keep it",
        )

    for before, at in zip([-1, *totals], totals, strict=False):
        line = lines[at]
        is_shown = not any(map(numerals.is_number, line.cells)) or any(
            any(_sums(line, parts, mark, means=True)) for parts in (lines[before + 1 : at], jobs)
        )
        if not is_shown or not jobs:
            raise refuse(line, "it is named like one, but its numbers do not add up")

    for line, others in ((jobs[-1], jobs[:-1]), (jobs[0], jobs[1:])):
        if len(others) > 1 and _is_summary(line, others, left, mark):
            if line.at(left) is not None or any(other.at(left) is None for other in others):
                raise refuse(line, "it holds the sums of the others")
            numbers.add(line.number)
    # Among jobs that go by codes, words stand out. One sum is then reason enough to ask.
    labels = [str(line.at(left)) for line in jobs]
    worded = [at for at, x in enumerate(labels) if " " in x or not patterns.are_codes([x])]
    for before, at in itertools.pairwise([-1, *worded] if 2 * len(worded) < len(jobs) else []):
        line, parts = jobs[at], jobs[before + 1 : at] or jobs[1:] * (at == 0)
        if line.number not in numbers and len(parts) > 1 and any(_sums(line, parts, mark)):
            raise refuse(line, "it holds a sum of others")
    return numbers


def _is_summary(line: Line, others: Sequence[Line], left: int, mark: str | None) -> bool:
    """Return whether all the line's numbers are sums, and too many of them to be chance."""
    label, labels = line.at(left), [other.at(left) for other in others]
    needed = 2 if label is None else 8 if patterns.are_codes([label, *labels]) else 3
    if numerals.is_number(label):
        if patterns.counts([*labels, label]):
            return False
        if patterns.counts(labels):  # The column numbers the jobs, so it is not summed.
            line = line._replace(cells=[None] * (left + 1) + line.cells[left + 1 :])
        else:
            needed = 4
    count = 0
    for is_sum in _sums(line, others, mark):
        if not is_sum:
            return False
        count += len(others)
    return count >= needed


def _says_total(line: Line) -> bool:
    label = line.filled[0]
    return (
        isinstance(label, str)
        and not label[-1].isdigit()
        and headers.column_named(label) == "total"
    )


def _sums(
    line: Line, parts: Sequence[Line], mark: str | None, means: bool = False
) -> Iterator[bool]:
    """Yield, for each number in the line, whether it is the sum of its column in `parts`."""
    for place, cell in enumerate(line.cells):
        if (value := numerals.value_of(cell, mark)) is not None:
            cells = (numerals.value_of(part.at(place), mark) for part in parts)
            values = [each for each in cells if each is not None]
            if value != 0 or any(values):
                yield patterns.is_sum(value, values) or (means and patterns.is_mean(value, values))
