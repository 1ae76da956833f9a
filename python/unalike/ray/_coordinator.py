"""The owner of a folder and its actors. It commits each change on all shards or on none."""

from __future__ import annotations

import dataclasses
import math
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from unalike._engine.index import Index
from unalike._values.arrays import as_matrix
from unalike._values.results import Items
from unalike._values.types import Attributes, FilePath, IdArray, Ids, Progress, Vectors
from unalike.ray import _batches, _folder
from unalike.ray._actors import Actors, require_ray
from unalike.ray._batches import Schema
from unalike.ray._files import Piece
from unalike.ray._folder import Manifest
from unalike.ray._turns import Turns

Source: TypeAlias = tuple[Items, Schema] | list[Piece]  # a checked batch, or files


class Coordinator:
    """Use it within `reading` or `writing`, once `create` or `open` has given it a manifest."""

    manifest: Manifest
    specimen: Index

    def __init__(
        self,
        path: FilePath | None,
        in_memory: bool,
        threads: int | None,
        timeout: float,
        actor_options: Mapping[str, Any] | None,
    ) -> None:
        if not 0 < timeout < math.inf:
            raise ValueError(f"timeout must be a positive number of seconds, not {timeout}")
        require_ray()
        self._turns = Turns()
        held = ExitStack()
        self._release = weakref.finalize(self, held.close)
        with self.closed_on_error():
            self.folder = Path(tempfile.mkdtemp("-shards") if path is None else path).absolute()
            if path is None:
                held.callback(shutil.rmtree, self.folder, ignore_errors=True)
            self.folder.mkdir(parents=True, exist_ok=True)
            held.enter_context(_folder.lock(self.folder))
            self.actors = Actors(self.folder, in_memory, threads, timeout, actor_options)

    @property
    def shards(self) -> int:
        return len(self.manifest.heads)

    @contextmanager
    def closed_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self._turns.writing():
            if hasattr(self, "actors"):
                self.actors.close()
            self._release()

    @contextmanager
    def reading(self) -> Iterator[Coordinator]:
        with self._turns.reading():
            self._require_open()
            yield self

    @contextmanager
    def writing(self) -> Iterator[Coordinator]:
        with self._turns.writing():
            self._require_open()
            yield self

    def open(self) -> None:
        self._adopt(_folder.read_manifest(self.folder))
        self.ask_all("info")
        _folder.sweep(self.folder, self.manifest.heads)

    def create(
        self,
        empty: Index,
        shards: int,
        source: Source,
        progress: Progress | None,
    ) -> None:
        """Build the shards, with the settings of `empty`."""
        if (self.folder / _folder.MANIFEST).exists():
            raise FileExistsError(f"{self.folder} holds a sharded index; open it, or delete it")
        info = empty.info()
        options = {name: getattr(info, name) for name in ("metric", "graph", "seed", "metadata")}
        parts: dict[int, list[Items | str]] = {shard: [] for shard in range(shards)}
        try:
            if isinstance(source, tuple):
                items, schema = source
                for shard, part in _batches.dealt(items, shards).items():
                    parts[shard].append(part)
            else:
                shares = {s: (source[s::shards], info.dim, info.metric, shards) for s in parts}
                schema, files = Schema(), []
                for own, written in self.actors.call("split", shares, writes=True).values():
                    schema = schema.joined(own)
                    files += written
                for _, shard, name in sorted(files):
                    parts[shard].append(name)
            orders = {shard: (info.dim, options, own) for shard, own in parts.items()}
            built = self.actors.call("create", orders, writes=True, progress=progress)
        except BaseException:
            _folder.sweep(self.folder, [])
            raise
        blank = Manifest(info.dim, info.metric, info.metadata, schema, [""] * shards, [0] * shards)
        self._adopt(blank)
        self._commit(built, schema)

    def ask(
        self, method: str, arguments: Mapping[int, tuple[Any, ...]], **options: Any
    ) -> dict[int, Any]:
        """Call shards as of the last commit."""
        heads = self.manifest.heads
        at_heads = {shard: (heads[shard], *own) for shard, own in arguments.items()}
        return self.actors.call(method, at_heads, **options)

    def ask_all(self, method: str, *arguments: Any, **options: Any) -> list[Any]:
        every = dict.fromkeys(range(self.shards), arguments)
        return list(self.ask(method, every, **options).values())

    def present(self, ids: IdArray) -> NDArray[np.bool_]:
        rows = _batches.rows_by_shard(ids, self.shards)
        found = np.zeros(len(ids), bool)
        for shard, own in self.ask("present", {s: (ids[r],) for s, r in rows.items()}).items():
            found[rows[shard]] = own
        return found

    def put(
        self,
        vectors: Vectors,
        ids: Ids | None,
        attributes: Attributes | None,
        progress: Progress | None,
        replace: bool,
    ) -> IdArray:
        dim, metric, schema = self.manifest.dim, self.manifest.metric, self.manifest.schema
        matrix = as_matrix(vectors, dim=dim)
        given = schema.fresh_ids(len(matrix)) if ids is None else ids
        items, own = _batches.checked(matrix, given, attributes, dim, metric, schema.next_order)
        schema = schema.joined(own)
        if ids is not None and not replace and (found := self.present(items.ids)).any():
            row = int(found.argmax())
            raise ValueError(
                f"id {items.ids.tolist()[row]!r} in row {row} already exists in the index; "
                "use upsert to replace its item"
            )
        self._change("upsert", items, schema, progress)
        return items.ids

    def remove(self, ids: Ids) -> None:
        doomed = np.unique(_batches.id_array(ids, self.specimen))
        if missing := doomed[~self.present(doomed)].tolist():
            raise KeyError(f"id {missing[0]!r} is not in the index")
        items = Items(doomed, np.zeros((len(doomed), 1), np.float32))
        self._change("remove", items, self.manifest.schema, None)

    def checkpoint(self, compact: bool, progress: Progress | None) -> None:
        written = self.ask_all("checkpoint", compact, writes=True, progress=progress)
        self._commit(dict(enumerate(written)), self.manifest.schema)

    def copy_to(self, folder: Path, progress: Progress | None) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        with _folder.lock(folder):
            heads = self.ask_all("copy_to", folder, progress=progress)
            _folder.write_manifest(folder, dataclasses.replace(self.manifest, heads=heads))
            _folder.sweep(folder, heads)

    def _change(self, kind: str, items: Items, schema: Schema, progress: Progress | None) -> None:
        parts = {shard: (kind, part) for shard, part in _batches.dealt(items, self.shards).items()}
        self._commit(self.ask("change", parts, writes=True, progress=progress), schema)

    def _commit(self, written: Mapping[int, tuple[str, int]], schema: Schema) -> None:
        heads, sizes = list(self.manifest.heads), list(self.manifest.sizes)
        for shard, (head, size) in written.items():
            heads[shard], sizes[shard] = head, size
        manifest = dataclasses.replace(self.manifest, schema=schema, heads=heads, sizes=sizes)
        try:
            _folder.write_manifest(self.folder, manifest)
            self._adopt(manifest)
        except BaseException:
            # The error may have come after the commit. The folder knows.
            with suppress(OSError):
                self._adopt(_folder.read_manifest(self.folder))
            raise
        if any(head.endswith(_folder.CHECKPOINT) for head, _ in written.values()):
            _folder.sweep(self.folder, heads)

    def _adopt(self, manifest: Manifest) -> None:
        self.specimen = manifest.schema.specimen(manifest.dim, manifest.metric)
        self.manifest = manifest

    def _require_open(self) -> None:
        if not self._release.alive:
            raise ValueError("the sharded index is closed")
