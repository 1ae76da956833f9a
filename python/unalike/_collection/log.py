"""The SQLite database that names the checkpoint and holds the changes made since."""

from __future__ import annotations

import contextlib
import errno
import itertools
import os
import sqlite3
import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

from unalike._collection import forks
from unalike._collection.change import decode, encode, format_version
from unalike._core import FileFormatError
from unalike._engine.backend import Change

# A log has the least version that holds its changes, so that earlier releases open what they can.
_NEWEST_VERSION = 2
_APPLICATION_ID = int.from_bytes(b"unlk", "big")
# SQLite refuses a value of a gigabyte, so a change is stored in parts.
_PART_BYTES = 8 << 20
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    "PRAGMA user_version = 1",
    "CREATE TABLE checkpoint (position INTEGER NOT NULL)",
    "CREATE TABLE changes (position INTEGER NOT NULL, part INTEGER NOT NULL,"
    " checksum INTEGER NOT NULL, content BLOB NOT NULL)",
    "CREATE UNIQUE INDEX in_order ON changes (position, part)",
)
_WRITER_SETTINGS = (
    "journal_mode = WAL",
    "synchronous = FULL",
    "fullfsync = ON",
    f"journal_size_limit = {_PART_BYTES}",
)
# Python reports error codes only from 3.11 on, so errors are known by their text.
_DISK_TROUBLE = {
    "disk is full": errno.ENOSPC,
    "disk I/O": errno.EIO,
    "unable to open": errno.EIO,
    "readonly": errno.EACCES,
    "permission": errno.EACCES,
    "lock": errno.EBUSY,
}

T = TypeVar("T")


class Contents(NamedTuple):
    position: int  # of the checkpoint; changes are numbered on from it
    changes: list[Change]


class Log:
    """Each method is one transaction, on disk when it returns. Safe from any thread."""

    def __init__(self, path: Path, *, read_only: bool) -> None:
        self._path = path
        self._read_only = read_only
        self._mode = "mode=ro" if read_only else "mode=rwc"
        self._connection: sqlite3.Connection | None = None
        self._lock = threading.Lock()
        with forks.no_fork:
            forks.watch(self)

    def read(self) -> Contents | None:
        """Return None if the collection's creation was never finished."""
        return self._look(self._read)

    def has_tables(self) -> bool:
        return self._look(self._has_tables)

    def create_tables(self) -> None:
        self._execute(*_SCHEMA)

    def append(self, position: int, change: Change) -> None:
        def insert(database: sqlite3.Connection) -> None:
            parts = (
                piece[start : start + _PART_BYTES]
                for piece in encode(change)
                for start in range(0, len(piece), _PART_BYTES)
            )
            database.execute("DELETE FROM changes WHERE position >= ?", (position,))
            for number, part in enumerate(parts):
                row = (position, number, zlib.crc32(part), part)
                database.execute("INSERT INTO changes VALUES (?, ?, ?, ?)", row)
            if (version := format_version(change)) > _version(database):
                database.execute(f"PRAGMA user_version = {version:d}")

        self._transact(insert)

    def withdraw(self, position: int) -> None:
        """Take back a change that was not made, whether or not `append` got it to the disk."""

        def delete(database: sqlite3.Connection) -> None:
            database.execute("DELETE FROM changes WHERE position >= ?", (position,))
            # A commit whose sync failed is invisible, yet a crash could bring it back. Any real
            # write takes its place.
            database.execute(f"PRAGMA user_version = {_version(database):d}")

        self._transact(delete)

    def start_from(self, position: int) -> None:
        """Name a new checkpoint, and drop the changes that it holds."""
        self._execute(
            "DELETE FROM changes",
            "DELETE FROM checkpoint",
            f"INSERT INTO checkpoint VALUES ({position:d})",
            "PRAGMA user_version = 1",
        )

    def close(self) -> None:
        with self._lock:
            self._disconnect()

    def before_fork(self) -> None:
        self._lock.acquire()
        self._disconnect()

    def after_fork(self, *, in_child: bool) -> None:
        self._lock.release()

    def _has_tables(self, database: sqlite3.Connection) -> bool:
        if database.execute("SELECT count(*) FROM sqlite_master").fetchone() == (0,):
            return False
        if database.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
            raise FileFormatError(f"{self._path} is not the log of a collection")
        if not 1 <= (version := _version(database)) <= _NEWEST_VERSION:
            raise FileFormatError(
                f"{self._path} has format version {version}, but this release reads up to "
                f"version {_NEWEST_VERSION}; upgrade unalike"
            )
        return True

    def _read(self, database: sqlite3.Connection) -> Contents | None:
        if not self._has_tables(database):
            return None
        if database.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
            raise self._damaged("it fails SQLite's integrity check")
        checkpoints = database.execute("SELECT position FROM checkpoint").fetchall()
        rows = database.execute("SELECT position, checksum, content FROM changes ORDER BY 1, part")
        if not checkpoints and rows.fetchone() is None:
            return None
        try:
            ((start,),) = checkpoints
            changes: list[Change] = []
            for position, parts in itertools.groupby(rows, key=lambda row: row[0]):
                if position != start + len(changes) + 1:
                    raise ValueError(f"change {start + len(changes) + 1} is missing")
                _, checksums, contents = zip(*parts, strict=True)
                if checksums != tuple(map(zlib.crc32, contents)):
                    raise ValueError(f"change {position} fails its checksum")
                changes.append(decode(b"".join(contents)))
        except (ValueError, TypeError, KeyError) as error:
            raise self._damaged(error) from None
        return Contents(start, changes)

    def _look(self, work: Callable[[sqlite3.Connection], T]) -> T:
        """Read, and if the log is read-only make no file beside it.

        SQLite would make the files that it shares with a writer, and they would be this user's. So
        a log with no writer is read without them, and read again if a writer changed it meanwhile.
        """
        while self._read_only:
            self.close()
            before = self._last_change()
            if any(os.path.exists(f"{self._path}-{part}") for part in ("wal", "journal")):
                self._mode = "mode=ro"
                break
            self._mode = "immutable=1"
            try:
                found = self._transact(work)
                if self._last_change() == before:
                    return found
            except (FileFormatError, OSError):
                if self._last_change() == before:
                    raise
        return self._transact(work)

    def _last_change(self) -> tuple[int, int]:
        status = self._path.stat()
        return status.st_mtime_ns, status.st_size

    def _execute(self, *statements: str) -> None:
        self._transact(lambda database: [database.execute(one) for one in statements])

    def _transact(self, work: Callable[[sqlite3.Connection], T]) -> T:
        with self._lock:
            try:
                if self._connection is None:
                    self._connection = self._connect()
                database = self._connection
                database.rollback()  # what an interrupt may have left open
                with database:
                    database.execute("BEGIN")
                    return work(database)
            except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
                for text, code in _DISK_TROUBLE.items():
                    if text in str(error):
                        raise OSError(code, str(error), str(self._path)) from None
                raise self._damaged(error) from None

    def _connect(self) -> sqlite3.Connection:
        address = f"{self._path.as_uri()}?{self._mode}"
        database = sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)
        try:
            if not self._read_only and database.execute("PRAGMA page_count").fetchone() == (0,):
                database.execute("PRAGMA auto_vacuum = FULL")  # It must come before all else.
            for setting in () if self._read_only else _WRITER_SETTINGS:
                database.execute(f"PRAGMA {setting}")
        except BaseException:
            database.close()
            raise
        return database

    def _disconnect(self) -> None:
        database, self._connection = self._connection, None
        if database is not None:
            with contextlib.suppress(sqlite3.Error):
                database.close()

    def _damaged(self, cause: object) -> FileFormatError:
        return FileFormatError(f"{self._path} is damaged: {cause}")


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])
