"""Writing a file whole, or not at all."""

import os
import shutil
from os import PathLike
from pathlib import Path
from uuid import uuid4

_SUFFIXES = (".html", ".htm", ".txt", ".tex")


def destination(path: str | PathLike[str]) -> tuple[Path, str]:
    """The real file that a report would go to, and its format."""
    given = Path(path).expanduser()
    if given.suffix.lower() not in _SUFFIXES:
        raise ValueError(
            f"A report's file name must end in .html, .txt or .tex; got {given.name!r}."
        )
    return writable(given), given.suffix.lower()


def writable(path: str | PathLike[str]) -> Path:
    """The real file behind a path, if it can be written."""
    given = Path(path).expanduser()
    target = given.resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {given}: the folder {given.parent} does not exist.")
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise PermissionError(f"Cannot write {given}: it is read-only, or not a regular file.")
    return target


def write_whole(target: Path, text: str) -> None:
    draft = target.with_name(f".vecmx-{uuid4().hex}.tmp")
    try:
        with draft.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        draft.unlink(missing_ok=True)
