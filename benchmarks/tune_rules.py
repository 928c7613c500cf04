"""Store a dynamic shop's tuned rules for the settings of its suite and of its study.

If the values for the reference shop change, raise the rules' revisions.
"""

import argparse
import json

from baselines.evaluation.suites import ONLINE
from baselines.problems.tuned import RULES
from benchmarks.quality.generated import SCENARIOS


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.tune_rules", description=__doc__)
    parser.add_argument("problem", choices=RULES)
    tuner = RULES[parser.parse_args().problem].tuner
    of_study = (each.settings or {} for each in SCENARIOS[tuner.problem])
    wanted = [{}, *ONLINE[f"{tuner.problem}-v1"].values(), *of_study]
    lines = []
    for generator, settings in {tuner.generator.from_settings(x): x for x in wanted}.items():
        found = {rule: tuner.anew(rule, generator, tuner.jobs_to_store) for rule in tuner.grids}
        lines.append(" " + json.dumps({"settings": settings, **found}))
        print(lines[-1], flush=True)
    tuner.stored.write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    main()
