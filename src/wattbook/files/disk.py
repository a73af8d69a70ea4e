"""Reading text in the usual encodings, and writing files without ever leaving half of one."""

from __future__ import annotations

import gc
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wattbook.base import WattbookError, limits, near_miss

PathLike = str | os.PathLike[str]

_FORMATS: dict[str, tuple[str, ...]] = {
    "NetCDF": (".nc", ".nc4"),
    "CSV": (".csv",),
    "Excel": (".xlsx",),
    "YAML": (".yaml", ".yml"),
    "LaTeX": (".tex",),
    "old Excel": (".xls",),
    "notebook": (".ipynb",),
    "HTML": (".html", ".htm"),
    **{name: (f".{name.lower()}",) for name in ("JSON", "LP", "MPS", "PDF", "PNG", "Parquet", "XML", "ZIP")},
}
# A table has too few letters to tell code pages apart: given all of them, a Western £ or ø comes out as Chinese.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]


def read_bytes(path: PathLike, most: int = limits.FILE_BYTES) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise WattbookError(f"Expected the path of a file, but got a {type(path).__name__}.")
    file = Path(path)
    try:
        if not file.is_file():
            raise WattbookError(_not_a_file(file), path)
        if (size := file.stat().st_size) > most:
            raise WattbookError(f"{file} holds {size:,} bytes, and the limit is {most:,}. Split it or cut it down.")
        return file.read_bytes()
    except (OSError, ValueError) as error:
        raise WattbookError(f"{file} cannot be read: {error}. Check the path and its permissions.") from None


def _not_a_file(file: Path) -> str:
    if file.exists():
        return f"{file} is not a file. Give the path of a file."
    close = near_miss(file.name, os.listdir(file.parent)) if file.parent.is_dir() else None
    return f"There is no file {file}. " + (f"Did you mean '{close}'?" if close else "Check the path.")


def decode(raw: bytes) -> str:
    """The text of `raw`, with plain line ends, and without a byte-order mark or the zeros of unmarked UTF-16."""
    from charset_normalizer import from_bytes

    # With so small a sample the first encoding that fits wins. A larger one takes some valid UTF-8 for a code page.
    text = str(
        from_bytes(
            raw, steps=1, chunk_size=1, threshold=100, cp_isolation=_ENCODINGS, preemptive_behaviour=False
        ).best()
    )
    # In unmarked UTF-16 every other byte is zero. A few zeros are damage, and dropping them would join digits.
    if 3 * text.count("\0") > len(text):
        text = text.replace("\0", "")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: PathLike, most: int = limits.FILE_BYTES) -> str:
    return decode(read_bytes(path, most))


@contextmanager
def no_collection() -> Iterator[None]:
    """Making an object for each row or value sets off the garbage collector again and again, for nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path to write to. It takes the place of `path` only if the block ends well."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise WattbookError(f"{path} cannot be written: there is no folder {target.parent}. Create it first.")
    scratch = target.with_name(f".{secrets.token_hex(4)}.{target.name}")
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise WattbookError(f"{path} cannot be written: {error.strerror or error}. It is left as it was.") from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def check_suffix(path: PathLike, kind: str) -> None:
    """A suffix that names another format would mislead whoever opens the file. One that names none is free."""
    suffix = Path(path).suffix.lower()
    named = next((name for name, suffixes in _FORMATS.items() if suffix in suffixes), kind)
    if named != kind:
        raise WattbookError(f"{path} has the suffix of {named}, but this writes {kind}. End it in {_FORMATS[kind][0]}.")


def demos_folder() -> Path:
    """The demo notebooks and their data: inside an installed package, or beside the source in a checkout."""
    packaged = Path(__file__).parents[1] / "demos"
    return packaged if packaged.is_dir() else Path(__file__).parents[3] / "notebooks"
