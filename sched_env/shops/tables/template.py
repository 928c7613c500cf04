"""The example workbook that `sched-env template` writes. Its contents are in template.toml."""

import tomllib
from pathlib import Path

from sched_env.files.atomic import replacing
from sched_env.files.cells.writing import Page, write_pages
from sched_env.files.source import FilePath


def write_template(path: FilePath) -> None:
    """Write the example, with a line of help on each column."""
    sheets = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    pages = []
    for title, sheet in sheets.items():
        rows = [[None if cell == "" else cell for cell in row] for row in sheet["rows"]]
        pages.append(
            Page(title, [list(sheet["help"]), *rows], (), sheet["help"], title != "settings")
        )
    with replacing(path) as file:
        write_pages(pages, file)
