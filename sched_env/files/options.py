"""What a user may say about a file whose contents do not say enough."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError, unknown
from sched_env.files.columns import headers
from sched_env.files.values import dates

Values = dict[str, object]
"""Fields of an instance, or settings, by name. They are not validated yet."""

Columns = Mapping[str, str | int | None]

JOB_ROWS, JOB_COLUMNS = "job-rows", "job-columns"
SERIAL, PLAIN = "serial", "plain"
"""These values of `date_order` say whether numbers are a spreadsheet's count of days or not."""
SHARED_OPTIONS = ("encoding", "decimal")
"""These apply to every file of a command that can use them."""
JOB_TABLE_OPTIONS = ("sheet", "layout", "header_row", "columns", "skip", "jobs_each")
TABLES_BESIDE = ("setups", "stops", "breakdowns")
SHOP_SETTINGS = (
    *(*TABLES_BESIDE, "operations"),
    *("setup", "shifts", "begin", "time_unit", "speeds", "resumable"),
)


@dataclass
class Options:
    """The keywords of `load` that describe the file rather than the shop."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    layout: str | None = None
    header_row: int | None = None
    columns: Columns | None = None
    skip: Sequence[int] | None = None
    jobs_each: int | None = None
    date_order: str | None = None
    time_zone: str | tzinfo | None = None
    ignore: Sequence[str] | None = None
    strict: bool | None = None

    def __post_init__(self) -> None:
        for name in ("sheet", "encoding", "layout"):
            if getattr(self, name) is not None:
                fields.text(name, getattr(self, name))
        for name, choices in (("decimal", ".,"), ("date_order", (*dates.ORDERS, SERIAL, PLAIN))):
            if getattr(self, name) is not None:
                fields.choice(name, getattr(self, name), list(choices))
        for name, least in (("header_row", 0), ("jobs_each", 1)):
            if getattr(self, name) is not None:
                setattr(self, name, fields.whole(name, getattr(self, name), least))
        for name, read, item in (("skip", fields.whole, "row"), ("ignore", fields.label, "name")):
            given = getattr(self, name)
            if given is not None and not (isinstance(given, list | tuple) and not given):
                setattr(self, name, fields.each(name, given, read, item=item))
        if self.strict is not None:
            fields.flag("strict", self.strict)
        self.time_zone = None if self.time_zone is None else dates.zone_named(self.time_zone)
        if not isinstance(self.columns, Mapping | None):
            raise SchedEnvError("columns must be a dict such as {'due_date': 'Promised'}")
        for column in self.columns or ():
            if column not in headers.COLUMN_NAMES:
                raise unknown("column name", column, headers.COLUMN_NAMES)

    @classmethod
    def taken_from(cls, keywords: dict[str, Any]) -> "Options":
        """Take the options out of `keywords`, and leave the shop's settings there."""
        return cls(**{name: keywords.pop(name, None) for name in OPTION_NAMES})

    def take_columns(self, names: Collection[str]) -> Columns:
        """Return what `columns` says of these columns, and keep only the rest."""
        given = self.columns or {}
        self.columns = {name: given[name] for name in given if name not in names} or None
        return {name: given[name] for name in given if name in names}

    def for_table_beside(self) -> "Options":
        """Return the options for a table whose rows are not the jobs, such as that of the stops."""
        shared = {name: getattr(self, name) for name in (*SHARED_OPTIONS, "date_order")}
        return Options(layout=JOB_ROWS, skip=[], **shared)

    def allow_only(
        self, names: Collection[str], kind: str, among: Collection[str] = JOB_TABLE_OPTIONS
    ) -> None:
        """Refuse any of the options `among` that was given but is not in `names`."""
        for name in among:
            if getattr(self, name) is not None and name not in names:
                flag = "column" if name == "columns" else name.replace("_", "-")
                raise SchedEnvError(f"--{flag} does not apply to {kind}", remedy="leave it out")


OPTION_NAMES = tuple(field.name for field in dataclasses.fields(Options))
