"""The seal by which a saved report is known again, so that only such a file is replaced."""

import hashlib
import io
import zipfile
from os import PathLike
from pathlib import Path

from vecmx.base.writing import writable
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
