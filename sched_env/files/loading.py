"""`load`: an instance from a file, or by a benchmark's name."""

import json
import os
from pathlib import Path

from sched_env.errors import SchedEnvError
from sched_env.flow_shop.taillard import TAILLARD, taillard
from sched_env.instance import Instance
from sched_env.registry import from_dict


def load(source: str | os.PathLike[str]) -> Instance:
    """The instance in a JSON file, or the built-in one of this name."""
    if source in TAILLARD:
        return taillard(str(source))
    try:
        return from_dict(json.loads(Path(source).read_bytes()))
    except (OSError, ValueError) as error:
        raise SchedEnvError(f"{source}: {error}") from None
