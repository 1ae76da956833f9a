"""A lock that readers share and a writer holds alone."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class ReadWriteLock:
    """A waiting writer holds back new readers, so that a stream of searches cannot starve it."""

    def __init__(self) -> None:
        self._writer_lock = threading.Lock()
        self._changed = threading.Condition()
        self._readers: set[int] = set()
        self._writer: int | None = None

    @contextmanager
    def reading(self) -> Iterator[None]:
        thread = self._checked_thread()
        try:
            with self._writer_lock, self._changed:
                self._readers.add(thread)
            yield
        finally:
            with self._changed:
                self._readers.discard(thread)
                self._changed.notify_all()

    @contextmanager
    def writing(self) -> Iterator[None]:
        thread = self._checked_thread()
        with self._writer_lock:
            with self._changed:
                self._changed.wait_for(lambda: not self._readers)
            try:
                self._writer = thread
                yield
            finally:
                self._writer = None

    def _checked_thread(self) -> int:
        thread = threading.get_ident()
        if thread == self._writer or thread in self._readers:
            raise RuntimeError("a progress callback cannot use the index that calls it")
        return thread
