"""Writing a file so that a reader, or a crash, finds either the old one or the whole new one."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from sched_env.core.errors import SchedEnvError


def require_replaceable(path: str | os.PathLike[str]) -> None:
    """Refuse a path whose file is read-only, or is no ordinary file."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise SchedEnvError(f"cannot write {path}: it is a folder or a device")
    if os.path.exists(path) and not (os.access(path, os.W_OK) and os.stat(path).st_mode & 0o222):
        raise SchedEnvError(f"cannot write {path}: it is read-only", remedy="choose another name")


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` if the block ends without an error."""
    target = Path(os.path.realpath(path))
    require_replaceable(path)
    draft = target.with_name(f".draft-{secrets.token_hex(6)}")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise SchedEnvError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Replace the file at `path` with this text, in UTF-8."""
    with replacing(path) as file:
        file.write(text.encode())


def make_folder(path: Path) -> Path:
    """Make the folder and its parents unless they exist, and return its path."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SchedEnvError(f"cannot make the folder {path}: {error.strerror}") from None
    return path
