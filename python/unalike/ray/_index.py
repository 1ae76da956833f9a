"""The sharded index."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from unalike._engine.base_index import BaseIndex
from unalike._engine.index import Index
from unalike._engine.texts import for_new_index
from unalike._shards import batches, pieces
from unalike._shards.backend import Shards
from unalike._shards.coordinator import Source
from unalike._text.model import TextModel
from unalike._values.arrays import as_matrix
from unalike._values.graphs import Graph
from unalike._values.types import (
    Attributes,
    FilePath,
    Ids,
    Metric,
    Progress,
    Vectors,
)
from unalike.ray._actors import Actors

_TIMEOUT = 60.0


class ShardedIndex(BaseIndex):
    """An `Index` whose items are spread over Ray actors. Its methods mean what `Index`'s do.

    A change applies on all shards or on none, and is on disk when the call returns. Every method
    is safe from any thread; searches run side by side, but wait for a change. A shard that cannot
    be brought back raises `ShardDownError`. A search returns a `ShardedResult`.

    `save` writes a folder that every node must see. Saving to the index's own folder writes
    checkpoints, from which shards come back faster.
    """

    _backend: Shards

    def __init__(
        self,
        dim: int,
        metric: Metric = "cosine",
        *,
        shards: int,
        path: FilePath | None = None,
        graph: Graph | None = None,
        threads: int | None = None,
        seed: int = 0,
        metadata: Mapping[str, str] | None = None,
        timeout: float = _TIMEOUT,
        actor_options: Mapping[str, Any] | None = None,
    ) -> None:
        """Start an empty index. The arguments not listed here are those of `Index()`.

        Args:
            path: The index's folder, which every node must see. Without it a temporary folder
                lasts until `close`, which will do for a cluster on one machine.
            threads: For each shard.
            timeout: Seconds for an actor to start or to show a sign of life. Work has no limit.
            actor_options: Ray's options for each actor, such as `{"num_cpus": 16}`.
        """
        self._create(
            dim,
            metric,
            [],
            None,
            shards=shards,
            path=path,
            graph=graph,
            threads=threads,
            seed=seed,
            metadata=metadata,
            timeout=timeout,
            actor_options=actor_options,
        )

    @staticmethod
    def build(
        vectors: Vectors,
        metric: Metric = "cosine",
        *,
        shards: int,
        ids: Ids | None = None,
        attributes: Attributes | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> ShardedIndex:
        """Index the rows of `vectors`, all shards at once. `options` are as for a new index."""
        matrix = as_matrix(vectors)
        count, dim = matrix.shape
        if dim == 0:
            raise ValueError("an empty list has no dimension; start with ShardedIndex(dim=...)")
        ids = np.arange(count) if ids is None else ids
        batch = batches.checked(matrix, ids, attributes, dim, metric, 0)
        index = ShardedIndex.__new__(ShardedIndex)
        index._create(dim, metric, batch, progress, shards=shards, **options)
        return index

    @staticmethod
    def from_texts(
        texts: Iterable[str],
        ids: Ids | None = None,
        attributes: Attributes | None = None,
        model: TextModel | FilePath | None = None,
        *,
        shards: int,
        threads: int | None = None,
        metadata: Mapping[str, str] | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> ShardedIndex:
        """Embed texts in this process, as `Index.from_texts` does, and `build` from them."""
        _shard_count(shards)
        model, vectors, arguments = for_new_index(
            texts, ids, attributes, model, metadata, threads, progress
        )
        index = ShardedIndex.build(vectors, shards=shards, **arguments, **options)
        index.model = model
        return index

    @staticmethod
    def build_from_files(
        files: FilePath | Sequence[FilePath],
        metric: Metric = "cosine",
        *,
        shards: int,
        vector_column: str = "vector",
        id_column: str | None = None,
        attribute_columns: Sequence[str] = (),
        progress: Progress | None = None,
        **options: Any,
    ) -> ShardedIndex:
        """Index Parquet files, folders of them, or .npy files, which the actors read themselves.

        Without `id_column`, rows are numbered from 0 through the files in turn.
        """
        if isinstance(attribute_columns, str):
            raise TypeError("attribute_columns must be a list of names")
        roles = pieces.Roles(vector_column, id_column, list(attribute_columns))
        parts = pieces.cut(files, roles, _shard_count(shards))
        dim = parts[0].read(most=1)[0].shape[1]
        index = ShardedIndex.__new__(ShardedIndex)
        index._create(dim, metric, parts, progress, shards=shards, **options)
        return index

    @staticmethod
    def open(
        path: FilePath,
        *,
        in_memory: bool = False,
        threads: int | None = None,
        timeout: float = _TIMEOUT,
        actor_options: Mapping[str, Any] | None = None,
    ) -> ShardedIndex:
        """Open a folder, for one `ShardedIndex` at a time. Changes are written to it at once."""
        index = ShardedIndex.__new__(ShardedIndex)
        index._backend = Shards.opened(path, Actors(in_memory, threads, timeout, actor_options))
        return index

    @property
    def shards(self) -> int:
        return self._backend.shards

    def close(self) -> None:
        """End the actors and free the folder. A temporary folder is deleted."""
        self._backend.close()

    def __enter__(self) -> ShardedIndex:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        shape = f"dim={self.dim}, metric={self.metric!r}, shards={self.shards}"
        return f"<ShardedIndex of {len(self):,} items, {shape}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a ShardedIndex cannot be pickled or copied: its folder has one owner")

    def _create(
        self,
        dim: int,
        metric: Metric,
        source: Source,
        progress: Progress | None,
        *,
        shards: int,
        path: FilePath | None = None,
        timeout: float = _TIMEOUT,
        actor_options: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        empty, shards = Index(dim, metric, **settings), _shard_count(shards)
        self._backend = Shards(path, Actors(True, settings.get("threads"), timeout, actor_options))
        with self._backend.closed_on_error():
            self._backend.create(empty, shards, source, progress)


def _shard_count(shards: int) -> int:
    if isinstance(shards, bool) or not isinstance(shards, int | np.integer):
        raise TypeError(f"shards must be an integer, not {type(shards).__name__}")
    if shards < 1:
        raise ValueError(f"shards must be at least 1, not {shards}")
    return int(shards)
