"""Writing a file whole, or not at all."""

import os
import shutil
from os import PathLike
from pathlib import Path
from uuid import uuid4

from vecmx.toolbox.reporting.workbook import require_excel

_SUFFIXES = (".html", ".htm", ".txt", ".tex", ".xlsx")


def destination(path: str | PathLike[str]) -> tuple[Path, str]:
    """The real file that a report would go to, and its format."""
    given = Path(path).expanduser()
    if given.suffix.lower() not in _SUFFIXES:
        raise ValueError(
            f"A report's file name must end in .html, .txt, .tex or .xlsx; got {given.name!r}."
        )
    if given.suffix.lower() == ".xlsx":
        require_excel()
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


def write_whole(target: Path, content: str | bytes) -> None:
    if isinstance(content, str):
        content = content.encode("utf-8")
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
