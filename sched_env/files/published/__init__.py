"""The text formats in which instances are published.

To add one, write a `Format` in the module for its kind of shop, and list it in its `FORMATS`.
The `FORMATS` of a new module also go into those below. A file is tried in every format that it
begins like, so their order does not decide how it is read.
"""

from typing import NamedTuple

from sched_env.core.errors import SchedEnvError, unknown
from sched_env.files.account import Account
from sched_env.files.messages import quoted
from sched_env.files.options import JOB_COLUMNS, JOB_ROWS, Options, Values
from sched_env.files.published import flow_shops, job_shops, parallel_shops
from sched_env.files.published.text import Evidence, Format, LineError, Text

FORMATS = (*flow_shops.FORMATS, *parallel_shops.FORMATS, *job_shops.FORMATS)
LAYOUTS = [each.layout for each in FORMATS]
OR_A_LAYOUT = f"or name a published format with --layout: {', '.join(LAYOUTS)}"

_UNSIZED = "weighted-tardiness"
"""This is the only format with no header, so a bare table may look like it."""
_IF_A_TABLE = "--header-row 0 if it is a table with no header"


class Fit(NamedTuple):
    format: Format
    instances: list[Values]


def is_published(text: str, options: Options) -> bool:
    """Return whether the options name a published format, or the text begins like one."""
    if options.layout not in (None, JOB_ROWS, JOB_COLUMNS) or options.jobs_each:
        return True
    start = Text.of(text[:20_000])
    formats = [each for each in FORMATS if not (options.layout and each.layout == _UNSIZED)]
    return options.header_row is None and any(each.begins(start) for each in formats)


def read_published(content: str, problem: str | None, account: Account) -> Fit:
    """Return the format that fits the text, and its instances' fields. A doubt is an error."""
    options = account.options
    layout = options.layout or (_UNSIZED if options.jobs_each else None)
    if layout not in (None, *LAYOUTS):
        raise unknown("layout", layout, LAYOUTS)
    options.allow_only(["layout"] + ["jobs_each"] * (layout == _UNSIZED), "a published format")
    text = Text.of(content, options.decimal)._replace(jobs_each=options.jobs_each)
    fits, faults = list[Fit](), dict[Format, SchedEnvError]()
    for each in FORMATS:
        if each.layout == layout or (layout is None and each.begins(text)):
            try:
                fits.append(Fit(each, each.read(text)))
            except SchedEnvError as error:
                faults[each] = error
    if not fits:
        raise _nearest_fault(faults, problem)
    if layout is None:
        fits = _best_supported(fits, text, problem)
    if any(fit.instances != fits[0].instances for fit in fits):
        raise SchedEnvError(f"can be read in {len(fits)} ways", remedy=f"give {_flags(fits)}")
    if text.name:
        account.assume(
            f"{quoted(text.name)} after the sizes is a name", "delete it to confirm that"
        )
    return fits[0]


def _best_supported(fits: list[Fit], text: Text, problem: str | None) -> list[Fit]:
    """Return the fits with the most evidence. Among those, the problem's own are preferred."""

    def evidence_for(form: Format) -> Evidence:
        found = form.evidence(text)
        return Evidence.SHAPE if (found, form.problem) == (Evidence.WEAK, problem) else found

    evidence = [evidence_for(fit.format) for fit in fits]
    if max(evidence) == Evidence.NONE:
        remedy = f"give {_flags(fits)}, or {_IF_A_TABLE}"
        raise SchedEnvError("does not show which format it has", remedy=remedy)
    fits = [fit for fit, own in zip(fits, evidence, strict=True) if own == max(evidence)]
    return [fit for fit in fits if fit.format.problem == problem] or fits


def _flags(fits: list[Fit]) -> str:
    return ", or ".join(f"--layout {form.layout} for {form.description}" for form, _ in fits)


def _nearest_fault(faults: dict[Format, SchedEnvError], problem: str | None) -> SchedEnvError:
    """Return the fault of the one format that the text comes nearest to."""

    def nearness(form: Format) -> tuple[bool, tuple[int, bool]]:
        fault = faults[form]
        return form.problem == problem, fault.reach if isinstance(fault, LineError) else (0, False)

    remedy = f"correct it, or give another --layout, or {_IF_A_TABLE}"
    if (form := max(faults, key=nearness, default=None)) is None:
        return SchedEnvError("fits no format", remedy=f"give {_IF_A_TABLE}, {OR_A_LAYOUT}")
    place = f"fits no format. Read as {form.description} (--layout {form.layout})"
    return faults[form].within(place, remedy=remedy)
