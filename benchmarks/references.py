"""Find the reference values of any suite instance that has none yet. Stored ones never change."""

import csv

from baselines import solve
from baselines.evaluation.cases import BEST_KNOWN, BOUND, PROVED, digest
from baselines.evaluation.suites import GENERATED, REFERENCES, members

ORACLE_SECONDS, SEARCH_SECONDS = 30, 3
TIGHT = 1.01
"""A bound this near to a schedule is the better reference, since nothing can ever beat it."""


def main() -> None:
    stored = {line.split(",")[0] for line in REFERENCES.read_text().splitlines()}
    with REFERENCES.open("a", newline="", buffering=1) as file:
        for _, case in (member for suite in GENERATED for member in members(suite)):
            if case.name in stored:
                continue
            instance = case.make()
            small = instance.num_jobs <= (20 if instance.problem == "flow_shop" else 50)
            result = solve(
                instance, "oracle", time_limit=ORACLE_SECONDS if small else SEARCH_SECONDS
            )
            bound = result.lower_bound or 0
            if result.status == "optimal":
                reference = (result.objective, PROVED)
            elif result.objective <= TIGHT * bound:
                reference = (bound, BOUND)
            else:
                reference = (result.objective, BEST_KNOWN)
            csv.writer(file, lineterminator="\n").writerow(
                [case.name, *reference, digest([instance])]
            )


if __name__ == "__main__":
    main()
