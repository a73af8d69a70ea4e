"""What a result tells its reader."""

from __future__ import annotations

from typing import Literal

Severity = Literal["note", "warning", "alarm"]


class Notice(str):
    """Text with a severity. An alarm says that the numbers cannot be trusted."""

    severity: Severity

    def __new__(cls, text: str, severity: Severity = "warning") -> Notice:
        notice = super().__new__(cls, text)
        notice.severity = getattr(text, "severity", severity)
        return notice


def is_alarm(text: str) -> bool:
    return Notice(text).severity == "alarm"
