"""The owner of a folder and its shards. It commits each change on all shards or on none."""

from __future__ import annotations

import dataclasses
import io
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from unalike._engine.index import Index
from unalike._shards import batches, layout
from unalike._shards.batches import Schema
from unalike._shards.layout import Manifest
from unalike._shards.lock import ReadWriteLock
from unalike._shards.pieces import Piece
from unalike._shards.workers import Workers
from unalike._values.results import Items
from unalike._values.types import FilePath, Progress

Source: TypeAlias = tuple[Items, Schema] | list[Piece]  # a checked batch, or files


class Coordinator:
    """Use it within `reading` or `writing`, once `create` or `open` has given it a manifest."""

    manifest: Manifest
    validator: Index

    def __init__(self, path: FilePath | None, workers: Workers, *, read_only: bool = False) -> None:
        self.workers, self._read_only = workers, read_only
        self._lock = ReadWriteLock()
        held = ExitStack()
        self._release = weakref.finalize(self, held.close)
        with self.closed_on_error():
            self.folder = Path(tempfile.mkdtemp("-shards") if path is None else path).absolute()
            if path is None:
                held.callback(shutil.rmtree, self.folder, ignore_errors=True)
            if not read_only:
                self.folder.mkdir(parents=True, exist_ok=True)
                held.enter_context(layout.lock(self.folder))
            workers.folder = self.folder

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
        with self._lock.writing():
            self.workers.close()
            self._release()

    @contextmanager
    def reading(self) -> Iterator[None]:
        with self._lock.reading():
            self._require_open()
            yield

    @contextmanager
    def writing(self) -> Iterator[None]:
        with self._lock.writing():
            self._require_open()
            if self._read_only:
                raise io.UnsupportedOperation(f"{self.folder} was opened read-only")
            yield

    def open(self) -> None:
        while True:
            self._adopt(layout.read_manifest(self.folder))
            try:
                self.ask_all("info")
                break
            except FileNotFoundError:  # The owner may have moved on to the next checkpoint.
                if layout.read_manifest(self.folder) == self.manifest:
                    raise
        if not self._read_only:
            layout.sweep(self.folder, self.manifest.heads)

    def create(
        self,
        empty: Index,
        shards: int,
        source: Source,
        progress: Progress | None,
    ) -> None:
        """Build the shards, with the settings of `empty`."""
        if (self.folder / layout.MANIFEST).exists():
            raise FileExistsError(f"{self.folder} holds a sharded index; open it, or delete it")
        info = empty.info()
        options = {name: getattr(info, name) for name in ("metric", "graph", "seed", "metadata")}
        parts: dict[int, list[Items | str]] = {shard: [] for shard in range(shards)}
        try:
            if isinstance(source, tuple):
                items, schema = source
                for shard, part in batches.partition(items, shards).items():
                    parts[shard].append(part)
            else:
                shares = {s: (source[s::shards], info.dim, info.metric, shards) for s in parts}
                schema, files = Schema(), []
                for own, written in self.workers.call("split", shares, writes=True).values():
                    schema = schema.merged(own)
                    files += written
                for _, shard, name in sorted(files):
                    parts[shard].append(name)
            orders = {shard: (info.dim, options, own, schema.times) for shard, own in parts.items()}
            built = self.workers.call("create", orders, writes=True, progress=progress)
        except BaseException:
            layout.sweep(self.folder, [])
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
        return self.workers.call(method, at_heads, **options)

    def ask_all(self, method: str, *arguments: Any, **options: Any) -> list[Any]:
        every = dict.fromkeys(range(self.shards), arguments)
        return list(self.ask(method, every, **options).values())

    def checkpoint(self, compact: bool, progress: Progress | None) -> None:
        written = self.ask_all("checkpoint", compact, writes=True, progress=progress)
        self._commit(dict(enumerate(written)), self.manifest.schema)

    def copy_to(self, folder: Path, progress: Progress | None) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        with layout.lock(folder):
            heads = self.ask_all("copy_to", folder, progress=progress)
            layout.write_manifest(folder, dataclasses.replace(self.manifest, heads=heads))
            layout.sweep(folder, heads)

    def change(self, kind: str, items: Items, schema: Schema, progress: Progress | None) -> None:
        parts = batches.partition(items, self.shards)
        if schema.times != self.manifest.schema.times:  # Every shard must hear of it.
            nothing = batches.take(items, np.empty(0, np.intp))
            parts = {shard: parts.get(shard, nothing) for shard in range(self.shards)}
        orders = {shard: (kind, part, schema.times) for shard, part in parts.items()}
        written = self.ask("change", orders, writes=True, progress=progress)
        self._commit(written, schema, updates=kind == "update")

    def _commit(
        self, written: Mapping[int, tuple[str, int]], schema: Schema, *, updates: bool = False
    ) -> None:
        heads, sizes = list(self.manifest.heads), list(self.manifest.sizes)
        for shard, (head, size) in written.items():
            heads[shard], sizes[shard] = head, size
        version = 2 if updates or schema.times else self.manifest.format
        manifest = dataclasses.replace(
            self.manifest, schema=schema, heads=heads, sizes=sizes, format=version
        )
        try:
            layout.write_manifest(self.folder, manifest)
            self._adopt(manifest)
        except BaseException:
            # The error may have come after the commit. The folder knows.
            with suppress(OSError):
                self._adopt(layout.read_manifest(self.folder))
            raise
        if any(head.endswith(layout.CHECKPOINT) for head, _ in written.values()):
            layout.sweep(self.folder, heads)

    def _adopt(self, manifest: Manifest) -> None:
        self.validator = manifest.schema.validator(manifest.dim, manifest.metric)
        self.manifest = manifest

    def _require_open(self) -> None:
        if not self._release.alive:
            raise ValueError("the sharded index is closed")
