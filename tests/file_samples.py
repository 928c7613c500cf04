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


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()
