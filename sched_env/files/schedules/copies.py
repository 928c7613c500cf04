"""Finding a planner's edits in our workbook, which holds the plan on several sheets."""

import zlib
from collections.abc import Mapping, Sequence

from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.files.cells.lines import TOP
from sched_env.files.columns import labels
from sched_env.files.messages import listed, quoted
from sched_env.files.schedules.plans import Key, Row, as_in_a_cell, is_for_people
from sched_env.files.source import Source

FRONT, SUMMARY, SCHEDULE = "plan", "summary", "schedule"
_MARK = "sched-env-"


def titles_in(source: Source) -> list[str]:
    """Return the sheets that hold the plan, if we wrote the workbook."""

    def has_plan(title: str) -> bool:
        top = source.sheet(title, first=TOP).lines
        return title == SCHEDULE or any(is_for_people(line.cells) for line in top)

    has_our_titles = len({FRONT, SUMMARY, SCHEDULE} & set(source.titles)) > 1
    is_ours = source.book and (_MARK in source.book.keywords or has_our_titles)
    return list(filter(has_plan, source.titles)) if is_ours else []


def fingerprint(instance: Instance, rows: Sequence[Row]) -> str:
    """Return a word that changes with any edit. A workbook has its own among its keywords."""
    words = sorted(f"{as_in_a_cell(row.name(instance))} {_slot(instance, row)}" for row in rows)
    return f"{_MARK}{zlib.crc32(labels.key(words).encode(errors='replace')):08x}"


def _slot(instance: Instance, row: Row) -> tuple[str, list[int]]:
    machine = row.machine if isinstance(row.machine, str) else instance.machine_name(row.machine)
    times = (time for time in (row.start, row.end) if time is not None)
    return as_in_a_cell(machine), [round(time * instance.scale) for time in times]


def merged(instance: Instance, sheets: Mapping[str, list[Row]], source: Source) -> list[Row]:
    """Return the plan as it was written, with the edits of all the sheets."""
    whole = {title: sheets[title] for title in (SCHEDULE, FRONT) if title in sheets}
    lists = {title: rows for title, rows in sheets.items() if title not in whole}
    copies = [*whole.values(), *lists.values(), [row for rows in lists.values() for row in rows]]
    keywords = source.book.keywords if source.book else ""
    written = next((rows for rows in copies if fingerprint(instance, rows) in keywords), None)
    old = {row.key: row for row in written or next(iter(whole.values()), max(copies, key=len))}
    edits = _edits(instance, sheets, old)
    on_lists = {row.key for row in copies[-1]}
    for title, rows in sheets.items():
        own = {row.machine for row in rows if row.key not in edits}
        if title in lists and len(own) > 1 and len(rows) < len(old):
            remedy = "change a job's machine in the column Machine, on the sheet that had it"
            raise SchedEnvError(f"the list {quoted(title)} has several machines", remedy=remedy)
        for key in old.keys() - ({row.key for row in rows} if title in whole else on_lists):
            if title in whole or old[key].machine in own:
                edits.setdefault(key, (title, None))  # Its row was deleted.
    if titles := listed(map(quoted, sorted({title for title, _ in edits.values()}))):
        reading = f"the plan has the edits on {titles}"
        if written:
            source.account.note(reading)
        else:
            source.account.assume(reading, "if they were made elsewhere, keep only that sheet")
    new = old | {key: row for key, (_, row) in edits.items()}
    return _completed([row for row in new.values() if row], sheets.get(SCHEDULE, []))


def _completed(rows: list[Row], for_programs: list[Row]) -> list[Row]:
    """Return the rows with the columns that only the sheet for programs has."""
    families = {row.key: row.family for row in for_programs}
    states = {row.machine: row.set_up_for for row in for_programs}
    return [
        row._replace(family=families.get(row.key, row.family), set_up_for=states.get(row.machine))
        for row in rows
    ]


def _edits(
    instance: Instance, sheets: Mapping[str, list[Row]], old: Mapping[Key, Row]
) -> dict[Key, tuple[str, Row | None]]:
    """Return the sheet and the row of each operation that differs from its `old` row."""
    edits: dict[Key, tuple[str, Row | None]] = {}
    for title, rows in sheets.items():
        if len({row.key for row in rows}) < len(rows):
            noun = "a step of a job" if instance.has_routes else "a job"
            raise SchedEnvError(f"the sheet {quoted(title)} has {noun} twice")
        for row in rows:
            was, slot = old.get(row.key), _slot(instance, row)
            if was and slot == _slot(instance, was):
                continue
            first, other = edits.setdefault(row.key, (title, row))
            if other and slot != _slot(instance, other):
                fault = f"the sheets {quoted(first)} and {quoted(title)} differ at "
                raise SchedEnvError(fault + row.name(instance), remedy="edit only one of them")
    return edits
