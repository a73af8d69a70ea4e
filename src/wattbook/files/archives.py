"""The one file inside a zip or gzip archive. Nothing is written to disk."""

from __future__ import annotations

import gzip
import io
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import PurePosixPath

from wattbook.base import Question, WattbookError, limits, listing, suggestion
from wattbook.files.disk import PathLike

ZIP = b"PK\x03\x04"
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xml", ".json", ".xlsx", ".xlsm", ".xls", ".epw")
_NO_TABLES = (".pdf", ".png", ".jpg", ".jpeg", ".doc", ".docx", ".zip")


def unpacked(raw: bytes, path: PathLike, sheet: str | int | None = None) -> tuple[bytes, str, str | int | None]:
    """The file's content, a name for messages, and `sheet` unless it has served to choose among several files."""
    try:
        if raw.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(_most(raw) + 1)
            _check_size(len(content), raw, path)
            return content, str(path), sheet
        if not raw.startswith(ZIP):
            return raw, str(path), sheet
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if "mimetype" in archive.namelist():
            raise WattbookError(f"{path} is an OpenDocument file, which is not read. Save it as .xlsx or CSV.")
        if "[Content_Types].xml" in archive.namelist():
            return raw, str(path), sheet  # a workbook
        names = _tables(archive.namelist(), path)
        name = names[0]
        if len(names) > 1 and sheet is None:
            message = f"{path} holds several files: {listing(names)}. Set sheet= to the name of the one to read."
            raise Question(message, "sheet", names)
        if len(names) > 1 or sheet == name:
            name = names[position_of(sheet, names, path)]
            sheet = None
        _check_size(archive.getinfo(name).file_size, raw, path)
        return archive.read(name), f"{path} ({name})", sheet
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError) as error:
        raise WattbookError(f"{path} is damaged or cut short ({str(error)[:100]}). Download it again.") from None
    except RuntimeError:
        raise WattbookError(f"{path} has a password, or is packed in an unusual way. Unpack it first.") from None


def _tables(names: list[str], path: PathLike) -> list[str]:
    files = [name for name in names if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")]
    tables = [name for name in files if name.lower().endswith(_TABLES) or not PurePosixPath(name).suffix]
    if all("readme" in name.lower() for name in tables):  # providers also make up suffixes of their own
        tables = [name for name in files if not name.lower().endswith(_NO_TABLES)]
    if not tables:
        raise WattbookError(f"{path} holds no table, only {listing(files) or 'folders'}. Unpack it, and give one file.")
    return [name for name in tables if "readme" not in name.lower()] or tables


def position_of(sheet: str | int | None, names: Sequence[str], path: PathLike) -> int:
    """Where the sheet with this name or position stands among `names`."""
    for position, name in enumerate(names):
        if sheet in (position, name):
            return position
    raise Question(f"{path} has no sheet {sheet!r}.{suggestion(sheet, names)}", "sheet", names)


def check_unpacked_size(raw: bytes, path: PathLike) -> None:
    # zipfile never unpacks more than a member's stated size, so the stated sizes can be trusted.
    _check_size(sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist()), raw, path)


def _most(raw: bytes) -> int:
    return min(limits.WORKBOOK_BYTES, max(10_000_000, limits.WORKBOOK_RATIO * len(raw)))


def _check_size(size: int, raw: bytes, path: PathLike) -> None:
    if size > _most(raw):
        raise WattbookError(f"{path} unpacks to more than {_most(raw):,} bytes, the limit. Save it as plain CSV.")
