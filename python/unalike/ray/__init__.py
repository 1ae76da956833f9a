"""An index too large for one machine, as shards on a Ray cluster."""

from unalike._extras import require as _require

_require("ray", "ray")

from unalike.ray._actors import ShardDownError  # noqa: E402
from unalike.ray._index import ShardedIndex  # noqa: E402
from unalike.ray._search import ShardedResult  # noqa: E402

__all__ = ["ShardDownError", "ShardedIndex", "ShardedResult"]
