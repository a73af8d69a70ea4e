"""A draft as a zip, finished or not: the forms as they stand, every upload, and the site file once there is one."""

from __future__ import annotations

import hashlib
import io
import json
import zipfile
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from wattbook.site.editor.draft import Draft
from wattbook.site.editor.steps import open_steps
from wattbook.site.editor.uploads import Slot, Upload
from wattbook.site.editor.writing import site_files

FORMS_FILE = "editor.json"
VERSION = 1


def archive(draft: Draft, compression: int = zipfile.ZIP_DEFLATED) -> bytes:
    written = {} if open_steps(draft) else site_files(draft)
    forms = forms_of(draft) | {"checksums": {name: checksum(text.encode()) for name, text in written.items()}}
    uploads = [*draft.files.used.values(), *draft.files.refused.values()]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as zipped:
        for name, text in written.items():
            zipped.writestr(name, text)
        zipped.writestr(FORMS_FILE, json.dumps(forms, indent=1))
        for path in sorted({Path(upload.path) for upload in uploads if not upload.is_builtin}):
            zipped.write(path, f"data/{path.name}")
    return buffer.getvalue()


def checksum(content: bytes) -> str:
    """It tells whether a site file was changed by hand after it was saved."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def forms_of(draft: Draft) -> dict[str, Any]:
    assets = draft.assets.items()
    return {
        "version": VERSION,
        "name": draft.name,
        "country": draft.country,
        "zone": draft.files.chosen_zone,
        "currency": draft.currency,
        "chosen_currency": draft.chosen_currency,
        "values": draft.values,
        "assets": {name: {"type": one.type.name, "sizing": one.sizing, "values": one.values} for name, one in assets},
        "reserves": draft.reserves,
        "bills": draft.bills,
        "contracts": {slot.key: asdict(contract) for slot, contract in draft.contracts.items()},
        "files": _files(draft.files.used.items()) + _files(draft.files.refused.items()),
    }


def _files(uploads: Iterable[tuple[Slot, Upload]]) -> list[dict[str, Any]]:
    found = []
    for slot, upload in uploads:
        source = {"builtin": upload.path} if upload.is_builtin else {"file": f"data/{upload.name}"}
        found.append({"slot": slot._asdict(), **source, "options": dict(upload.options)})
    return found
