"""Where unalike keeps what it can make again."""

from __future__ import annotations

import os
from pathlib import Path

from unalike._platform import system


def cache_folder() -> Path:
    """Return `$UNALIKE_CACHE`, or `unalike` in the user's cache folder. It may not exist yet."""
    if chosen := os.environ.get("UNALIKE_CACHE"):
        return Path(chosen).expanduser()
    return system.user_cache_folder() / "unalike"
