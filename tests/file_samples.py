"""Small files of each kind that the readers take."""

import io

import openpyxl

import sched_env
from sched_env import Operation

SHOP = {"machines": 2, "uptime": 2000, "downtime": 2}
CLEAN = "job,processing_time,weight\nA,2.5,3\nB,40,1\n"
EXPECTED = sched_env.from_dict(
    {
        "problem": "periodic_maintenance",
        **SHOP,
        "processing_times": [2.5, 40],
        "weights": [3, 1],
        "job_names": ["A", "B"],
    }
)
SETTINGS = {
    "periodic_maintenance": SHOP,
    "unavailability": {"machines": 2, "window": (1, 2)},
    "flow_shop": {},
    "parallel_tardiness": {"machines": 2, "alpha": 0.5},
    "group_deterioration": {},
    "parallel_shop": {"machines": 2, "objective": "flow", "begin": "2026-12-21 08:00"},
    "dynamic_shop": {"machines": "Lathe,Mill", "objective": "flow", "setup": 1},
}


ROWS = [["job", "p", "w"], ["A", 2.5, 3], ["B", "40", 1.0]]
TAILLARD = """number of jobs, number of machines, initial seed, upper bound and lower bound :
           3           2   12345        20        10
processing times :
 {} 2 3
 4 5 6
"""
PAIRS = "2 2\n1 3 2 4 \n1 5 2 6\nReldue\n-1 9 -1 2\n-1 9 -1 7\nLB 13\n"
DUE = "# tau=0.2\n##\n# n  m\n 2  3\n# job ptime ddate\n 1 85 2\n 2 40 43\n"
CICIRELLO = """Problem Instance: 7
Problem Size: 2
Begin Generator Parameters
Tau: 0.3
End Generator Parameters
Begin Problem Specification
Process Times:
8
7
Weights:
0
3
Duedates:
9
20
Setup Times:
-1\t0\t4
-1\t1\t5
0\t1\t6
1\t0\t2
End Problem Specification
"""
UNRELATED = "4 2\n9 2 7 4\n5 6 7 8\n1 2 3 9\n"

BEGIN = "2026-12-21 08:00"
ORDERS = """Order,Family,Lathe,Mill,Release,Due,Weight
A,red,2:30,-,,2026-12-21 10:00,2
B,blue,3:00,4:00,2026-12-21 09:00,2026-12-22,1
C,red,,0:20,2026-12-22,2026-12-18,3
"""
SETUPS = "from/to,red,blue\nred,0,0:30\nblue,1:00,0\n"
STOPS = "machine,from,to\nMill,2026-12-22 08:00,2026-12-22 10:00\n"
PLAN = """Order,Machine,Start
A,Lathe,2026-12-21 08:00
B,Lathe,2026-12-21 10:30
C,Mill,2026-12-22 10:00
"""


# B pauses over lunch, after a setup of half an hour. A is half an hour late, and C three days.
OPERATIONS = (Operation(0, 0, 0, 2.5), Operation(1, 0, 2.5, 7), Operation(2, 1, 26, 79 / 3))

SHOPS = ("parallel_shop", "dynamic_shop")
MIXED = {
    "machines": 2,
    "objective": {"tardiness": 1, "setup": 1},
    "processing_times": [2, 3, 4, 1],
    "due_dates": [4, None, 5, None],
    "families": [0, 1, 0, 2],
    "setup_times": [[[0, 2, 9], [9, 0, 9], [9, 9, 0]], [[0, 8, 4], [8, 0, 8], [8, 8, 0]]],
    "first_setup_times": [[1, 7, 7], [3, 6, 6]],
}
"""A shop with setups by machine, and two jobs with no due date."""
MIXED_OPERATIONS = tuple(map(Operation, range(4), (0, 0, 1, 1), (0, 3, 0, 7), (3, 8, 7, 12)))

LONGEST_MESSAGE = 350


def shop_on_the_clock(folder):
    (path := folder / "orders.csv").write_text(ORDERS)
    calendar = {"shifts": "Mon-Fri 8-12,13-17", "stops": [("Mill", 24, 26)], "resumable": True}
    return sched_env.load(
        path, "parallel_shop", objective="tardiness", begin=BEGIN, setup="0:30", **calendar
    )


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()
