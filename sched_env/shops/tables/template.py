"""The example workbook that `sched-env template` writes. Its contents are in template.toml."""

import itertools
import tomllib
from pathlib import Path
from typing import TypedDict

from sched_env.core import fields
from sched_env.files.atomic import replacing
from sched_env.files.cells.writing import Page, write_pages
from sched_env.files.source import FilePath


class _Sheet(TypedDict):
    help: dict[str, str]
    rows: list[list[object]]


def write_template(path: FilePath, problem: str = "parallel_shop") -> None:
    """Write the problem's example, with a line of help on each column."""
    sheets = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    for_job_shop = sheets.pop("job_shop")
    if fields.choice("--problem", problem, ("parallel_shop", "job_shop")) == "job_shop":
        sheets["settings"]["rows"][0] = for_job_shop["problem"]
        sheets["operations"]["rows"] = for_job_shop["operations"]
        sheets["orders"] = _without(sheets["orders"], for_job_shop["not_in_orders"])
    pages = []
    for title, sheet in sheets.items():
        rows = [[None if cell == "" else cell for cell in row] for row in sheet["rows"]]
        pages.append(
            Page(title, [list(sheet["help"]), *rows], (), sheet["help"], title != "settings")
        )
    with replacing(path) as file:
        write_pages(pages, file)


def _without(sheet: _Sheet, headers: list[str]) -> _Sheet:
    stays = [header not in headers for header in sheet["help"]]
    rows = [list(itertools.compress(row, stays)) for row in sheet["rows"]]
    return {"help": dict(itertools.compress(sheet["help"].items(), stays)), "rows": rows}
