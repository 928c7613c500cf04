"""Store the tuned rules for the settings of the suite and of the study `dynamic-shop`.

If the values for the reference shop change, raise the rules' revisions.
"""

import json

from baselines.evaluation.suites import ONLINE
from baselines.problems.dynamic_shop.tuning import STORED, TUNED_RULES, own_values, tuned_anew
from benchmarks.quality.generated import DYNAMIC_SHOPS
from sched_env.problems.dynamic_shop.generator import DynamicShopGenerator


def main() -> None:
    wanted = [*ONLINE["dynamic_shop-v1"].values(), *(x.settings or {} for x in DYNAMIC_SHOPS)]
    lines = []
    for generator, settings in {
        DynamicShopGenerator.from_settings(each): each for each in wanted
    }.items():
        found = {rule: own_values(rule, tuned_anew(rule, generator)) for rule in TUNED_RULES}
        lines.append(" " + json.dumps({"settings": settings, **found}))
        print(lines[-1], flush=True)
    STORED.write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    main()
