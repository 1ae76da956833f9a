"""An index too large for one machine, as shards on a Ray cluster."""

import sys as _sys

from unalike._extras import require as _require

_require("ray", "ray")

from unalike._shards.merge import ShardedResult  # noqa: E402
from unalike._shards.workers import ShardDownError  # noqa: E402
from unalike.ray._index import ShardedIndex  # noqa: E402

__all__ = ["ShardDownError", "ShardedIndex", "ShardedResult"]

# Where pickles of release 0.1.0 look for ShardedResult.
_sys.modules[f"{__name__}._search"] = _sys.modules[__name__]
