"""What the columns of a table may be called."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

NAMES = {
    "job": "job jobname jobid jobno jobnumber name task taskname id order orderid j 工件 任务 订单",
    "processing_time": "processingtime processingtimes p pj duration time proctime ptime 加工时间",
    "weight": "weight weights w wj 权重",
    "due_date": "duedate duedates d dj due ddate 交货期",
    "group": "group groups g family 组",
    "rate": "rate rates deteriorationrate 恶化率",
    "setup_rate": "setuprate setuprates setup beta",
    "machine": "machine machineid m",
    "start": "start starttime begin",
    "end": "end endtime finish completion",
}
"""Each column's headers, as `normal` spells them. Of several for `job`, the first here counts."""

_COLUMN_OF = {name: column for column, names in NAMES.items() for name in names.split()}
_MACHINE = re.compile(r"(?:m|machine|p|processingtime|stage|op|operation|机器)(\d{1,4})")


def normal(header: Any) -> str:
    """Without case, spacing, punctuation, or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(header or "")[:200]).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"[(\[]\D*[)\]]\s*$", "", text))


def column_named(header: Any) -> str | None:
    return _COLUMN_OF.get(normal(header))


def machine_number(header: Any) -> int | None:
    found = _MACHINE.fullmatch(normal(header))
    return int(found[1]) if found else None


def likeness(row: Sequence[Any]) -> tuple[int, int]:
    """How much a row looks like a header: its known names, and then its words."""
    words = [cell for cell in row if isinstance(cell, str) and any(map(str.isalpha, cell[:200]))]
    return sum(
        column_named(word) is not None or machine_number(word) is not None for word in words
    ), len(words)
