"""What a user may say about a file whose contents do not say enough."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError, unknown
from sched_env.files.columns import headers
from sched_env.files.values.dates import ORDERS

Values = dict[str, object]
"""Fields of an instance, or settings, by name. They are not validated yet."""

JOB_ROWS, JOB_COLUMNS = "job-rows", "job-columns"
SERIAL, PLAIN = "serial", "plain"
"""These values of `date_order` say whether numbers are a spreadsheet's count of days or not."""
SHARED_OPTIONS = frozenset(("encoding", "decimal"))
"""These apply to every file of a command that can use them, and not only to the job table."""
TABLES_BESIDE = ("setups", "stops", "breakdowns")
SHOP_SETTINGS = (*TABLES_BESIDE, "setup", "shifts", "begin", "time_unit", "speeds", "resumable")


@dataclass
class Options:
    """The keywords of `load` that describe the file rather than the shop."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    layout: str | None = None
    header_row: int | None = None
    columns: Mapping[str, str | int | None] | None = None
    skip: Sequence[int] | None = None
    jobs_each: int | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        for name in ("sheet", "encoding", "layout"):
            if getattr(self, name) is not None:
                fields.text(name, getattr(self, name))
        if self.decimal is not None:
            fields.choice("decimal", self.decimal, (".", ","))
        if self.date_order is not None:
            fields.choice("date_order", self.date_order, (*ORDERS, SERIAL, PLAIN))
        if self.header_row is not None:
            self.header_row = fields.whole("header_row", self.header_row)
        if self.jobs_each is not None:
            self.jobs_each = fields.whole("jobs_each", self.jobs_each, 1)
        if self.skip is not None and not (isinstance(self.skip, list | tuple) and not self.skip):
            self.skip = fields.each("skip", self.skip, fields.whole, item="row")
        if not isinstance(self.columns, Mapping | None):
            raise SchedEnvError("columns must be a dict such as {'due_date': 'Promised'}")
        for column in self.columns or ():
            if column not in headers.COLUMN_NAMES:
                raise unknown("column name", column, headers.COLUMN_NAMES)

    @classmethod
    def taken_from(cls, keywords: dict[str, Any]) -> "Options":
        """Take the options out of `keywords`, and leave the shop's settings there."""
        return cls(**{name: keywords.pop(name, None) for name in OPTION_NAMES})

    def allow_only(self, names: Collection[str], kind: str) -> None:
        """Refuse any option that was given but is not among `names`. `kind` describes the file."""
        for name in OPTION_NAMES:
            if getattr(self, name) is not None and name not in names:
                flag = "column" if name == "columns" else name.replace("_", "-")
                raise SchedEnvError(f"--{flag} does not apply to {kind}", remedy="leave it out")


OPTION_NAMES = tuple(field.name for field in dataclasses.fields(Options))
