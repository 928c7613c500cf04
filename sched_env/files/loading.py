"""`load`: an instance from a file, or by a benchmark's name."""

import json
import os
from pathlib import Path

from sched_env.errors import SchedEnvError
from sched_env.files.published import is_published, read_published
from sched_env.flow_shop.taillard import TAILLARD, taillard
from sched_env.instance import Instance
from sched_env.registry import from_dict


def load(source: str | os.PathLike[str]) -> Instance:
    """The instance in a JSON file, or the built-in one of this name."""
    if source in TAILLARD:
        return taillard(str(source))
    try:
        text = Path(source).read_text()
        return from_dict(read_published(text)[0] if is_published(text) else json.loads(text))
    except (OSError, ValueError) as error:
        raise SchedEnvError(f"{source}: {error}") from None


def load_all(source: str | os.PathLike[str]) -> list[Instance]:
    return [load(path) for path in sorted(Path(source).iterdir())]
