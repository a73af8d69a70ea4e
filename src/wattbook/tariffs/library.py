"""The tariffs that come with Wattbook."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from wattbook.files import plain, read_yaml

LIBRARY = Path(__file__).parent.parent / "library" / "tariffs"


def builtin_names() -> list[str]:
    return sorted(path.stem for path in LIBRARY.glob("*.yaml"))


@cache
def builtin_definitions() -> Mapping[str, Mapping[str, Any]]:
    return {name: plain(read_yaml(LIBRARY / f"{name}.yaml")) for name in builtin_names()}
