"""Finding a table's header by its shape: one or two rows of words above rows with numbers."""

from collections.abc import Collection, Sequence

from sched_env.files.cells.lines import TOP, Cell, Line
from sched_env.files.columns import headers, patterns
from sched_env.files.values import dates, numerals, units


def find_header(lines: Sequence[Line], named: Collection[str]) -> int | None:
    """Return the header's place among `lines`. `named` holds the headers that the user named."""
    top = lines[:TOP]
    known = [_count_known(line.filled[:TOP], named) for line in top]

    def rank(at: int) -> tuple[bool, int, bool, int, int]:
        below = next((line for line in top[at + 1 :] if not _may_be_header(line)), top[at])
        covers = len(top[at].cells) >= len(below.cells)
        has_body = at + 1 < len(lines)
        return has_body, known[at] * (known[at] > 1), covers, len(top[at].filled), known[at]

    candidates = [at for at, line in enumerate(top) if _may_be_header(line, known[at])]
    ranks = {at: rank(at) for at in candidates if known[at] or _has_amounts(lines[at + 1 :])}
    return max(ranks, key=ranks.__getitem__, default=None)


def _count_known(cells: list[Cell], named: Collection[str]) -> int:
    """Count the known headers. A row such as "Unit, pcs, pcs, pcs" is data, and has none."""
    distinct = set(cells)
    known = sum(headers.is_known(cell) or headers.normal(cell) in named for cell in distinct)
    return known * (len(distinct) > 2 or len(distinct) == len(cells))


def _has_amounts(lines: Sequence[Line]) -> bool:
    return any(numerals.is_amount(cell) for line in lines[:TOP] for cell in line.cells)


def _may_be_header(line: Line, known: int = 0) -> bool:
    """Return whether the line may be a header. `known` counts its known headers."""
    amounts = [cell for cell in line.cells if numerals.is_amount(cell)]
    if not amounts or known > max(len(amounts), 2):
        return True
    # Machines or jobs may go by number, after a corner that is blank or a word.
    corner = line.cells[line.cells.index(amounts[0]) - 1] if line.cells[0] != amounts[0] else 0
    is_word = corner is None or not patterns.are_codes([corner])
    return len(amounts) > 1 and patterns.counts(amounts) and is_word


def data_above(lines: Sequence[Line], at: int) -> Line | None:
    """Return a line above the header that has numbers where the table's rows do, if any."""

    def shape(line: Line) -> list[bool]:
        return [numerals.is_amount(cell) for cell in line.cells]

    header = lines[at].filled
    if len(header) <= 2 and all(map(headers.is_known, header)):
        return None  # A note such as "Machines, 2" has the same shape as so narrow a table.
    shapes = [shape(line) for line in lines[at + 1 : at + 4]]
    return next((line for line in lines[:at] if any(shape(line)) and shape(line) in shapes), None)


def whole_header(lines: Sequence[Line], at: int, is_last: bool) -> tuple[list[Cell], int, int]:
    """Return the header's cells, the place of its first line, and the place after its last.

    A header may take two lines. `is_last` says that the line at `at` is known to be its last.
    """
    line = lines[at]
    if not is_last and at + 2 < len(lines) and _continues(line, lines[at + 1]):
        return _joined(line, lines[at + 1], prefer_lower=False), at, at + 2
    above = lines[at - 1]
    if above.number == line.number - 1 and len(above.cells) > 1 and _may_be_header(above):
        cells = _joined(above, line, prefer_lower=True)
        if cells != line.cells:
            return cells, at - 1, at + 1
    return list(line.cells), at, at + 1


def _continues(upper: Line, lower: Line) -> bool:
    """Return whether the lower line is the second line of a header."""
    if not _may_be_header(lower) or any(map(dates.is_date, lower.cells[:TOP])):
        return False
    fills_a_gap = any(c is not None and upper.at(p) is None for p, c in enumerate(lower.cells))
    if any(map(numerals.is_amount, lower.cells)):
        return fills_a_gap
    has_no_label = lower.at(upper.cells.index(upper.filled[0])) is None
    return fills_a_gap or has_no_label or sum(map(headers.is_known, lower.cells)) > 1


def _joined(upper: Line, lower: Line, prefer_lower: bool) -> list[Cell]:
    """Join the two lines of a header into one cell per column."""
    cells, span = [], None
    for place in range(max(len(upper.cells), len(lower.cells))):
        over, under = upper.at(place), lower.at(place)
        span = over or span
        spans = upper.cells.count(over) > 1 or (
            upper.at(place + 1) is None and lower.at(place + 1) is not None
        )
        both, is_known = f"{span} {under}", headers.is_known(under) and len(str(under)) > 1
        if under is None or (span and _is_unit(under) and not is_known):
            name = over or (under and span)
        elif span and headers.is_known(both) and headers.column_named(under) in (None, "date"):
            name = both
        elif over is None or spans or prefer_lower or (is_known and not headers.is_known(over)):
            name = under
        else:
            name = over
        # A unit may stand under a name, or over several.
        unit = units.split(span if name is under else under)[1]
        unit = unit or (str(under) if name is not under and _is_unit(under) else "")
        cells.append(f"{name} ({unit})" if name and unit and not units.split(name)[1] else name)
    return cells


def _is_unit(cell: Cell) -> bool:
    text = units.tidy(str(cell))
    is_letter = len(text) == 1 and text != "h"
    return not is_letter and (
        units.parsed(text) not in (None, units.Unit()) or units.is_foreign(text)
    )
