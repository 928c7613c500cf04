"""Print what the tests need, from pyproject.toml, as a requirements file.

lowest: every floor exactly, unless constraints.txt pins the package.
newest: all but the `train` extra and torch-geometric, since torch is a large download.
"""

import argparse
import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent


def name_of(requirement: str) -> str:
    return re.split(r"[^\w.-]", requirement)[0]


def requirements(lowest: bool) -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = list(project["dependencies"])
    for extra, listed in project["optional-dependencies"].items():
        if lowest or extra != "train":
            declared += [each for each in listed if name_of(each) != project["name"]]
    if not lowest:
        return [each for each in declared if name_of(each) != "torch-geometric"]
    pins = {name_of(line): line for line in (ROOT / "constraints.txt").read_text().split()}
    return [pins.get(name_of(each), each.replace(">=", "==")) for each in declared]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("versions", choices=["lowest", "newest"])
    print(*requirements(parser.parse_args().versions == "lowest"), sep="\n")
