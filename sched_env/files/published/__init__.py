"""The text formats in which instances are published. Every one is tried, and one must fit."""

from typing import Any, NamedTuple

from sched_env.core.errors import SchedEnvError, unknown
from sched_env.files.options import JOB_COLUMNS, JOB_ROWS, Options
from sched_env.files.published import flow_shops, parallel_shops, tardiness
from sched_env.files.published.text import Evidence, Format, Text

FORMATS = (*flow_shops.FORMATS, *tardiness.FORMATS, *parallel_shops.FORMATS)
_UNSIZED = "weighted-tardiness"
"""The one format with no header, which may as well be a bare table."""

WHAT_FITS = "a text file may be JSON, a job table, or one of these: " + ", ".join(
    f"{each.description} (--layout {each.layout})" for each in FORMATS
)


class Fit(NamedTuple):
    format: Format
    instances: list[dict[str, Any]]


def is_published(text: str, options: Options) -> bool:
    if options.layout not in (None, JOB_ROWS, JOB_COLUMNS) or options.jobs_each:
        return True
    start = Text.of(text[:20_000])
    formats = [each for each in FORMATS if not (options.layout and each.layout == _UNSIZED)]
    return options.header_row is None and any(each.begins(start) for each in formats)


def read_published(content: str, problem: str | None, options: Options) -> Fit:
    layouts = [each.layout for each in FORMATS]
    if options.layout is not None and options.layout not in layouts:
        raise unknown("layout", options.layout, layouts)
    layout = options.layout or (_UNSIZED if options.jobs_each else None)
    sized = ["jobs_each"] * (layout == _UNSIZED)
    options.allow_only(
        ("encoding", "decimal", "layout", "date_order", *sized), "a published format"
    )
    text = Text.of(content, options.decimal)._replace(jobs_each=options.jobs_each)
    fits, faults = list[Fit](), list[str]()
    for each in FORMATS:
        if each.layout == layout or (layout is None and each.begins(text)):
            try:
                fits.append(Fit(each, each.read(text)))
            except SchedEnvError as error:
                faults.append(f"as {each.layout}, {error}")
    if layout is None:
        fits = _best_supported(fits, text, problem, faults)
    if not fits:
        raise SchedEnvError(
            f"fits no format: {'; '.join(faults)}. For a table with no header, give "
            f"--header-row 0; {WHAT_FITS}"
        )
    if any(fit.instances != fits[0].instances for fit in fits):
        choices = (f"--layout {fit.format.layout} for {fit.format.description}" for fit in fits)
        raise SchedEnvError(f"can be read in {len(fits)} ways; give {', or '.join(choices)}")
    return fits[0]


def _best_supported(
    fits: list[Fit], text: Text, problem: str | None, faults: list[str]
) -> list[Fit]:
    weighed = [(fit.format.evidence(text), fit) for fit in fits]
    best = max([Evidence.SHAPE, *(evidence for evidence, _ in weighed)])
    faults += [
        f"only --layout {fit.format.layout} makes it {fit.format.description}"
        for evidence, fit in weighed
        if evidence == Evidence.NONE
    ]
    fits = [fit for evidence, fit in weighed if evidence == best]
    return [fit for fit in fits if fit.format.problem == problem] or fits
