"""Small files of each kind that the readers take."""

import io

import openpyxl

import sched_env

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


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()
