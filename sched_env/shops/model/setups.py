"""Validation of setups, which all machines may share or each machine may have of its own."""

from collections.abc import Sequence
from typing import TypeVar

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.shops.model.values import MAX_FAMILIES, Times, is_list, worded

Row = Sequence[float]
Matrix = Sequence[Row]
Table = TypeVar("Table", Row, Matrix)

MAX_SETUPS = 10_000_000
"""The limit on machines × families × families, where setups differ by machine."""


def depth(values: object) -> int:
    """Return how deeply the first entry is nested: 1 for a list of numbers, 2 for a matrix."""
    values = values.to_numpy() if hasattr(values, "to_numpy") else values
    return (1 + depth(values[0]) if len(values) else 1) if is_list(values) else 0


def read_setups(
    field: str, values: object, times: Times, machines: int
) -> Matrix | Sequence[Matrix]:
    """Read one matrix of setups by family and next family, or one such matrix per machine."""
    time = worded(times.time, " of next family", " before family")
    families = None  # The first matrix says how many there are.

    def matrix(name: str, given: object) -> Matrix:
        nonlocal families
        rows = fields.each(name, given, fields.as_given, families, "family", MAX_FAMILIES)
        families = len(rows)
        require_few_enough(field, machines if is_by_machine else 1, families)
        return fields.each(name, rows, row, item="family")

    def row(name: str, given: object) -> Row:
        return fields.each(name, given, time, families, "next family")

    is_by_machine = depth(values) > 2
    return _per_machine(field, values, matrix, machines) if is_by_machine else matrix(field, values)


def read_first_setups(
    field: str, values: object, times: Times, machines: int, families: int | None
) -> Row | Sequence[Row]:
    """Read one row of setups by family, or one such row per machine."""

    def row(name: str, given: object) -> Row:
        nonlocal families
        found = fields.each(name, given, times.time, families, "family")
        families = len(found)
        return found

    return _per_machine(field, values, row, machines) if depth(values) > 1 else row(field, values)


def require_few_enough(field: str, tables: int, families: int) -> None:
    if tables * families**2 > MAX_SETUPS:
        raise SchedEnvError(
            f"{field} differs by machine, so machines × families × families may be at most "
            f"{MAX_SETUPS:,}, but there are {tables:,} machines and {families:,} families",
            field=field,
        )


def _per_machine(
    field: str, values: object, read: fields.Reader[Table], machines: int
) -> Sequence[Table]:
    tables = fields.each(field, values, fields.as_given, machines, "machine")
    return tuple(read(f"{field} on machine {at}", table) for at, table in enumerate(tables))
