"""The text formats in which instances are published. Every one is tried, and one must fit."""

from typing import Any, NamedTuple

from sched_env.core.errors import SchedEnvError, unknown
from sched_env.files.options import JOB_COLUMNS, JOB_ROWS, Options
from sched_env.files.published import flow_shops, tardiness
from sched_env.files.published.text import Evidence, Format, Text

FORMATS = (*flow_shops.FORMATS, *tardiness.FORMATS)

WHAT_FITS = "a text file may be JSON, a job table, or one of these: " + ", ".join(
    f"{each.description} (--layout {each.layout})" for each in FORMATS
)


class Fit(NamedTuple):
    format: Format
    instances: list[dict[str, Any]]


def is_published(text: str, options: Options) -> bool:
    if options.layout not in (None, JOB_ROWS, JOB_COLUMNS):
        return True
    start = Text.of(text[:20_000])
    return options.header_row is None and any(each.begins(start) for each in FORMATS)


def read_published(content: str, problem: str | None, options: Options) -> Fit:
    layouts = [each.layout for each in FORMATS]
    if options.layout is not None and options.layout not in layouts:
        raise unknown("layout", options.layout, layouts)
    options.allow_only(("encoding", "decimal", "layout"), "a published format")
    text = Text.of(content, options.decimal)
    fits, faults = list[Fit](), list[str]()
    for each in FORMATS:
        if each.layout == options.layout or (options.layout is None and each.begins(text)):
            try:
                fits.append(Fit(each, each.read(text)))
            except SchedEnvError as error:
                faults.append(f"as {each.layout}, {error}")
    if options.layout is None:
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
