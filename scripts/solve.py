"""Schedule one instance."""

import argparse
import json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="FILE|NAME", help="a file, or a name such as ta001")
    parser.add_argument("--method", default="search", metavar="M", help="default: search")
    parser.add_argument("--time-limit", type=float, metavar="S", help="in seconds")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--json", action="store_true", help="print the result alone, as JSON")


def run(options: argparse.Namespace) -> None:
    import baselines
    import sched_env

    instance = sched_env.load(options.source)
    result = baselines.solve(
        instance, options.method, time_limit=options.time_limit, seed=options.seed
    )
    print(json.dumps(result.to_dict()) if options.json else result)


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("solve")
