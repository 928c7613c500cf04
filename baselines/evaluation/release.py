"""Which sched-env this is."""

import hashlib
import importlib.metadata

from baselines.running.registry import FAMILIES


def release() -> str:
    """Return the version with a digest of the methods' revisions, to tell checkouts apart."""
    try:
        version = importlib.metadata.version("sched-env")
    except importlib.metadata.PackageNotFoundError:
        version = "from a checkout"
    revised = [
        f"{problem} {method.name} {method.revision}"
        for problem, family in FAMILIES.items()
        for method in family.methods
        if method.revision
    ]
    revisions = hashlib.sha256(" ".join(sorted(revised)).encode()).hexdigest()[:6]
    return f"{version} (methods {revisions})"
