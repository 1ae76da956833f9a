"""The sharded index."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from unalike._engine.index import Index, IndexInfo
from unalike._values.arrays import as_matrix, as_vector
from unalike._values.graphs import Graph, StopRule
from unalike._values.results import Items, Results
from unalike._values.rules import Diversity
from unalike._values.types import (
    Attributes,
    FilePath,
    IdArray,
    Ids,
    Metric,
    Progress,
    Vectors,
    Where,
)
from unalike.ray import _batches, _files, _folder, _search
from unalike.ray._coordinator import Coordinator, Source
from unalike.ray._search import ShardedResult

_TIMEOUT = 60.0


class ShardedIndex:
    """An `Index` whose items are spread over Ray actors. Its methods mean what `Index`'s do.

    A change applies on all shards or on none, and is on disk when the call returns. Every method
    is safe from any thread; searches run side by side, but wait for a change. A shard that cannot
    be brought back raises `ShardDownError`.
    """

    _coordinator: Coordinator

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
        batch = _batches.checked(matrix, ids, attributes, dim, metric, 0)
        index = ShardedIndex.__new__(ShardedIndex)
        index._create(dim, metric, batch, progress, shards=shards, **options)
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
        roles = _files.Roles(vector_column, id_column, list(attribute_columns))
        pieces = _files.cut(files, roles, _shard_count(shards))
        dim = pieces[0].read(most=1)[0].shape[1]
        index = ShardedIndex.__new__(ShardedIndex)
        index._create(dim, metric, pieces, progress, shards=shards, **options)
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
        _folder.read_manifest(Path(path))  # so that nothing is made at a wrong path
        index = ShardedIndex.__new__(ShardedIndex)
        index._coordinator = Coordinator(path, in_memory, threads, timeout, actor_options)
        with index._coordinator.closed_on_error():
            index._coordinator.open()
        return index

    def add(
        self,
        vectors: Vectors,
        ids: Ids | None = None,
        attributes: Attributes | None = None,
        *,
        progress: Progress | None = None,
    ) -> IdArray:
        """Add items and return their ids. An id that exists is an error."""
        with self._coordinator.writing() as own:
            return own.put(vectors, ids, attributes, progress, replace=False)

    def upsert(
        self,
        vectors: Vectors,
        ids: Ids | None = None,
        attributes: Attributes | None = None,
        *,
        progress: Progress | None = None,
    ) -> IdArray:
        """Like `add`, but an id that exists has its whole item replaced."""
        with self._coordinator.writing() as own:
            return own.put(vectors, ids, attributes, progress, replace=True)

    def remove(self, ids: Ids) -> None:
        """Remove items. An id that is not there raises KeyError, and nothing is removed."""
        with self._coordinator.writing() as own:
            own.remove(ids)

    def compact(self, *, progress: Progress | None = None) -> None:
        """Reclaim the space of removed items now, in memory and in the folder."""
        with self._coordinator.writing() as own:
            own.checkpoint(True, progress)

    def search(
        self,
        query: Vectors,
        k: int = 10,
        *,
        diversity: Diversity | None = None,
        where: Where | None = None,
        shown: Ids | None = None,
        exclude: Ids | None = None,
        stop: StopRule | None = None,
        exact: bool = False,
        budget: float | None = None,
        max_candidates: int | float | None = None,
    ) -> ShardedResult:
        """Find up to `k` items near `query`. Rules hold across shards."""
        options = _search.Options(
            diversity, where, shown, exclude, stop, exact, budget, max_candidates
        )
        with self._coordinator.reading() as own:
            return _search.search(own, as_vector(query)[None], k, options, None)[0]

    def search_batch(
        self,
        queries: Vectors,
        k: int = 10,
        *,
        diversity: Diversity | None = None,
        where: Where | None = None,
        shown: Ids | None = None,
        exclude: Ids | None = None,
        stop: StopRule | None = None,
        exact: bool = False,
        budget: float | None = None,
        max_candidates: int | float | None = None,
        threads: int | None = None,
    ) -> Results:
        """`search` for each row of `queries`. They share their first round trip."""
        options = _search.Options(
            diversity, where, shown, exclude, stop, exact, budget, max_candidates
        )
        matrix = as_matrix(queries, "queries", self.dim)
        with self._coordinator.reading() as own:
            return Results(_search.search(own, matrix, k, options, threads))

    def get(self, ids: Ids) -> Items:
        """Read items back, in the order asked. An id that is not there raises KeyError."""
        with self._coordinator.reading() as own:
            wanted = _batches.id_array(ids, own.specimen)
            if len(wanted) == 0:
                return own.specimen.get([])
            rows = _batches.rows_by_shard(wanted, own.shards)
            parts = own.ask("get", {shard: (wanted[some],) for shard, some in rows.items()})
            items = _batches.joined(list(parts.values()), own.manifest.schema.kinds)
        return _batches.taken(items, np.argsort(np.concatenate(list(rows.values()))))

    def ids(self, where: Where | None = None) -> IdArray:
        """List the ids in the order added; only those that pass `where`, if it is given."""
        where = _search.plain_filter(where)
        with self._coordinator.reading() as own:
            none = own.specimen.ids(where)[:0]
            ids, orders = zip(*own.ask_all("ids", where), strict=True)
        return np.concatenate([none, *ids])[np.argsort(np.concatenate(orders))]

    @property
    def dim(self) -> int:
        return self._coordinator.manifest.dim

    @property
    def metric(self) -> Metric:
        return self._coordinator.manifest.metric

    @property
    def metadata(self) -> dict[str, str]:
        """A copy of the text that was given when the index was made."""
        return dict(self._coordinator.manifest.metadata)

    @property
    def shards(self) -> int:
        return self._coordinator.shards

    def info(self) -> IndexInfo:
        """Describe the index. Sizes are sums over the shards."""
        with self._coordinator.reading() as own:
            parts: list[IndexInfo] = own.ask_all("info")
            schema = own.manifest.schema
        summed = ("size", "removed", "edges", "bytes")
        sums: dict[str, Any] = {name: sum(getattr(one, name) for one in parts) for name in summed}
        return dataclasses.replace(
            parts[0],
            attributes=dict(schema.kinds),
            string_ids=bool(schema.string_ids),
            next_id=schema.next_id,
            **sums,
        )

    def save(self, path: FilePath, *, progress: Progress | None = None) -> None:
        """Copy the index to a folder that every node sees. An index there is replaced atomically.

        Saving to the index's own folder writes checkpoints, from which shards come back faster.
        """
        folder = Path(path).absolute()
        if folder.resolve() == self._coordinator.folder.resolve():
            with self._coordinator.writing() as own:
                own.checkpoint(False, progress)
        else:
            with self._coordinator.reading() as own:
                own.copy_to(folder, progress)

    def check(self, *, progress: Progress | None = None) -> None:
        """Verify every shard and every file that it would come back from."""
        with self._coordinator.reading() as own:
            _folder.read_manifest(own.folder)
            own.ask_all("check", progress=progress)

    def close(self) -> None:
        """End the actors and free the folder. A temporary folder is deleted."""
        self._coordinator.close()

    def __enter__(self) -> ShardedIndex:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __len__(self) -> int:
        return sum(self._coordinator.manifest.sizes)

    def __contains__(self, item_id: object) -> bool:
        with self._coordinator.reading() as own:
            if not isinstance(item_id, int | str | np.integer):
                return False
            try:
                wanted = _batches.id_array(item_id, own.specimen)
            except (TypeError, ValueError):  # it could not be an id of this index
                return False
            return bool(own.present(wanted)[0])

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
        self._coordinator = Coordinator(path, True, settings.get("threads"), timeout, actor_options)
        with self._coordinator.closed_on_error():
            self._coordinator.create(empty, shards, source, progress)


def _shard_count(shards: int) -> int:
    if isinstance(shards, bool) or not isinstance(shards, int | np.integer):
        raise TypeError(f"shards must be an integer, not {type(shards).__name__}")
    if shards < 1:
        raise ValueError(f"shards must be at least 1, not {shards}")
    return int(shards)
