"""Writing a file whole or not at all, and never over someone else's."""

import hashlib
import io
import os
import shutil
import zipfile
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from uuid import uuid4

from vecmx.base.argument_names import typed
from vecmx.toolbox.reporting.workbook import require_excel

# A report ends in a checksum of all before it, so that an edited one is the user's own.
_SEALS = {
    ".html": "<!-- Written by vecmx, checksum {} -->\n",
    ".htm": "<!-- Written by vecmx, checksum {} -->\n",
    ".txt": "\nWritten by vecmx, checksum {}.\n",
    ".tex": "% Written by vecmx, checksum {}\n",
    ".xlsx": "Written by vecmx, checksum {}",  # the archive's comment
}


def destination(path: str | PathLike[str], overwrite: bool) -> tuple[Path, str]:
    """The real file that a report would go to, and its format."""
    given = Path(path).expanduser()
    suffix = given.suffix.lower()
    if suffix not in _SEALS:
        raise ValueError(
            f"A report's file name must end in .html, .txt, .tex or .xlsx; got {given.name!r}."
        )
    if suffix == ".xlsx":
        require_excel()
    return writable(given, overwrite, lambda content: _is_sealed(content, suffix)), suffix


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


def sealed(content: str | bytes, suffix: str) -> bytes:
    """A report's text or workbook, with the mark by which `destination` knows it."""
    if isinstance(content, str):
        body = f"{content.rstrip()}\n".encode()
    else:
        room = len(_seal(b"", suffix))
        with zipfile.ZipFile(buffer := io.BytesIO(content), "a") as archive:
            archive.comment = b" " * room
        body = buffer.getvalue()[:-room]
    return body + _seal(body, suffix)


def _seal(body: bytes, suffix: str) -> bytes:
    return _SEALS[suffix].format(hashlib.sha256(_plain(body)).hexdigest()[:12]).encode()


def _is_sealed(content: bytes, suffix: str) -> bool:
    room = len(_seal(b"", suffix))
    if suffix != ".xlsx":
        content = _plain(content)
    return content[-room:] == _seal(content[:-room], suffix)


def _plain(content: bytes) -> bytes:
    """Version control may change the line ends of a text."""
    return content.replace(b"\r\n", b"\n")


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
