"""The notes under a table: what a reader must know before trusting its numbers."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from baselines.evaluation import cases
from baselines.evaluation.reports.table import number
from baselines.evaluation.scores import Scores, Summary
from baselines.evaluation.statistics import mean
from baselines.running.registry import present_revision
from baselines.running.solving import LONGER_QUEUE
from sched_env.core.errors import shortened

_REFERENCES = {
    cases.PROVED: "the proved optimum",
    cases.BEST_KNOWN: "the best known value",
    cases.BOUND: "a lower bound",
    cases.BEST_FOUND: "the best value in this table",
    cases.BASELINE: "the baseline",
}


def notes_on(scores: Scores, lines: Sequence[Summary]) -> list[str]:
    """Return the notes under one table."""
    return [
        *_on_gaps(scores, lines),
        *scores.remarks,
        *_on_hidden_futures(scores),
        *_on_methods(scores),
        *_on_mishaps(scores, lines),
    ]


def counted_instances(count: int) -> str:
    return f"{count:,} instance{'s' * (count != 1)}"


def _on_gaps(scores: Scores, lines: Sequence[Summary]) -> Iterator[str]:
    kinds, baseline = Counter(scores.kinds), scores.label(scores.baseline)
    shares = [_REFERENCES[kind] + f" on {kinds[kind]}" * (len(kinds) > 1) for kind in kinds]
    yield f"The gap is to {', '.join(shares)}. Wins, ties, losses and p are against {baseline}."
    if scores.is_pooled:
        yield (
            "For due-date objectives, the gap compares total costs over instances with the same "
            "number of jobs and the same objective terms."
        )
    if max(scores.num_seeds) > 1:
        yield (
            "Where a row has several seeds, its interval covers both the seeds and the instances. "
            "Wins, ties, losses and p compare the mean over these seeds."
        )
    known = np.count_nonzero(~np.isnan(scores.optima))
    if 0 < known < len(scores.optima) and not scores.is_online:
        yield f"The column optimal counts only the {counted_instances(int(known))} with a proof."
    if zeros := int(scores.is_zero.sum()):
        means = ", ".join(f"{x.method} {number(x.zero_reference_objective)}" for x in lines)
        yield (
            f"The gap leaves out {counted_instances(zeros)} whose reference is 0. "
            f"The mean objectives there are: {means}."
        )


def _on_hidden_futures(scores: Scores) -> Iterator[str]:
    if not scores.is_online:
        return
    yield "The time per decision is per job started, and includes the simulation and the check."
    for place, label in enumerate(scores.methods):
        if (ours := scores.built_in(place)) and ours.sees_future:
            bound = number(float(mean(scores.bounds[place])))
            yield f"Hindsight is {label}, which sees the future. No policy beats its bound {bound}."
    for label, sizes in zip(scores.methods, scores.full_queues, strict=True):
        if runs := np.count_nonzero(~np.isnan(sizes)):
            yield (
                f"In {runs} of {sizes.size} runs, {label} saw only the first "
                f"{np.nanmin(sizes):,.0f} waiting jobs, and more waited outside its queue. "
                f"{LONGER_QUEUE}"
            )
    if not scores.knows_queues and any(record.is_users_code for record in scores.records):
        yield "This folder does not record whether jobs waited outside a policy's queue_size."


def _on_methods(scores: Scores) -> Iterator[str]:
    for record in {each.name: each for each in scores.records}.values():
        present = present_revision(scores.table.problem, record.kind)
        if present is not None and present != record.revision and not record.is_users_code:
            age = "an older" if record.revision < present else "a newer"
            yield (
                f"The row {record.name} is from {age} revision of that method "
                f"({record.revision}). This version of sched-env has revision {present}, whose "
                "results may differ."
            )
    batched = dict.fromkeys(x.name for x in scores.records if x.is_scored_by_environment)
    if batched:
        yield (
            f"Priority functions ({', '.join(batched)}) were played in batches, and the checker "
            "confirmed one run per batch. So their times do not compare with the other rows'."
        )


def _on_mishaps(scores: Scores, lines: Sequence[Summary]) -> Iterator[str]:
    if late := [
        f"{scores.label(place)} in {line.timed_out} of {line.runs} runs"
        for place, line in enumerate(lines)
        if line.timed_out
    ]:
        yield f"These timed out, and count with their best schedule so far: {', '.join(late)}."
    for place, line in enumerate(lines):
        ours = scores.built_in(place)
        if scores.is_online and line.timed_out and ours and ours.is_search:
            yield f"Once out of time, {line.method} left the remaining decisions to a rule."
        if line.failed:
            share, cause = f"{line.failed} of {line.runs}", shortened(scores.errors[line.method])
            yield f"{line.method} failed in {share} runs, which its means leave out: {cause}."
