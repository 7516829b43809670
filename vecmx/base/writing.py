"""Writing a file whole or not at all, and never over someone else's."""

import os
import shutil
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from uuid import uuid4

from vecmx.base.messages import typed


def writable(path: str | PathLike[str], overwrite: bool, is_own: Callable[[bytes], bool]) -> Path:
    """The real file behind a path, if it can be written without a loss."""
    given = Path(path).expanduser()
    target = given.resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {given}: the folder {given.parent} does not exist.")
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise PermissionError(f"Cannot write {given}: it is read-only, or not a regular file.")
    is_taken = target.exists() and target.stat().st_size > 0
    if is_taken and not (overwrite or is_own(target.read_bytes())):
        raise FileExistsError(
            f"{given} exists, and is not as vecmx wrote it, so it is left alone. Choose another "
            f"name, or replace it with {typed(overwrite=True)}."
        )
    return target


def write_whole(target: Path, content: bytes) -> None:
    draft = target.with_name(f".vecmx-{uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        draft.unlink(missing_ok=True)
