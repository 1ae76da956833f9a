"""Where unalike keeps what it can make again."""

from __future__ import annotations

import os
from pathlib import Path


def cache_folder() -> Path:
    """Return `$UNALIKE_CACHE`, or `unalike` in the user's cache folder. It may not exist yet."""
    if chosen := os.environ.get("UNALIKE_CACHE"):
        return Path(chosen).expanduser()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "unalike"
