"""Measure the way from a planner's workbook to a plan and a chart, and the time of refusals."""

import argparse
import contextlib
import random
import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from benchmarks.commands import command
from benchmarks.report import print_table
from sched_env.files.cells.lines import Cell
from sched_env.files.cells.writing import Page, Rows, write_pages

MACHINES = [f"Line {letter}" for letter in "ABCDEFGHIJ"]
FAMILIES = [f"Grade {number}" for number in range(20)]
BEGIN = date(2027, 2, 1)
SETTINGS = {
    "problem": "parallel_shop",
    "begin": f"{BEGIN} 06:00",
    "objective": "tardiness=1,setup=0.5",
    "shifts": "Mon-Fri 06:00-22:00",
    "resumable": "yes",
    "ignore": "customer",
}
SHOP = "--problem parallel_shop --objective flow"


def write_workbook(path: str, orders: int) -> None:
    """Write orders of about two hours each, on ten machines that they keep busy."""
    draw, days = random.Random(0), orders // 50 + 1
    rows: list[list[Cell]] = [["job", "customer", "family", "quantity", "time_per_piece (min)"]]
    rows[0] += ["machine", "due_date", "weight", "status"]
    for job in range(orders):
        rows.append([f"SO-{job}", f"Customer {draw.randrange(200)}", draw.choice(FAMILIES)])
        rows[-1] += [draw.randint(10, 110), draw.randint(5, 35) / 10]
        rows[-1] += [", ".join(draw.sample(MACHINES, 4)), BEGIN + timedelta(draw.randrange(days))]
        rows[-1] += [draw.randint(1, 5), "open"]
    sheets: dict[str, Rows] = {
        "settings": [("setting", "value"), *SETTINGS.items()],
        "orders": rows,
        "machines": [("machine", "speed"), *((name, draw.choice((1, 1.25))) for name in MACHINES)],
        "setups": [("from", "to", "time"), ("*", "*", 0.5), (FAMILIES[0], "*", 1)],
        "stops": [("date",), (BEGIN + timedelta(3),)],
    }
    with open(path, "wb") as file:
        write_pages([Page(title, own) for title, own in sheets.items()], file)


def planning_rows() -> Iterator[list[str]]:
    write_workbook("week.xlsx", 3_000)
    command("solve week.xlsx")  # This compiles the kernels, also those for long lists.
    for orders in (30, 3_000, 30_000):
        write_workbook("week.xlsx", orders)
        found = command("solve week.xlsx --output plan.xlsx --gantt plan.html")
        yield [f"{orders:,}", *found, *command("check week.xlsx plan.xlsx --time-limit 0")]


def refusal_rows() -> Iterator[list[str]]:
    def write(name: str, header: str, row: str, count: int) -> None:
        lines = (row.format(number, number + 1) for number in range(count))
        Path(name).write_text("\n".join([header, *lines]))

    write("few.csv", "job,duration", "J{},1", 3)
    write("stops.csv", "machine,from,to", "all,{},{}", 50_000)
    write("long.csv", "job,duration,due", "J{},1,{}", 2_000_000)
    write("wide.csv", ",".join(f"M{m}" for m in range(1000)), ",".join("7" * 1000), 2_001)
    write("matrix.txt", "2001 1000", " ".join("7" * 1000), 2_001)
    write("families.csv", "job,duration,family", "J{},1,F{}", 100_000)
    with open("long.xlsx", "wb") as file:
        jobs = [(f"J{job}", 1) for job in range(100_001)]
        write_pages([Page("orders", [("job", "duration"), *jobs])], file)
    cases = {
        "50,000 stops for 1,000 machines": f"few.csv {SHOP} --machines 1000 --stops stops.csv",
        "2,000,000 jobs in a CSV file": f"long.csv {SHOP} --machines 2",
        "100,001 jobs in a workbook": f"long.xlsx {SHOP} --machines 2",
        "100,000 jobs for 21 machines": f"families.csv {SHOP} --machines 21",
        "100,000 families": f"families.csv {SHOP} --machines 2 --setup 1",
        "2,001 jobs with 1,000 columns": f"wide.csv {SHOP}",
        "the same as a published flow shop": "matrix.txt",
    }
    for name, arguments in cases.items():
        yield [name, *command(f"solve {arguments}", status=2)]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        header = ["orders", "`solve`, s", "MB", "`check`, s", "MB"]
        print_table("From workbook to workbook and chart", header, planning_rows())
        print_table("Refusals", ["input", "s", "MB"], refusal_rows())


if __name__ == "__main__":
    main()
