"""A lock that readers share and a writer holds alone."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Turns:
    """A waiting writer holds back new readers, so that a stream of searches cannot starve it."""

    def __init__(self) -> None:
        self._door = threading.Lock()
        self._changed = threading.Condition()
        self._readers: set[int] = set()
        self._writer: int | None = None

    @contextmanager
    def reading(self) -> Iterator[None]:
        thread = self._newcomer()
        try:
            with self._door, self._changed:
                self._readers.add(thread)
            yield
        finally:
            with self._changed:
                self._readers.discard(thread)
                self._changed.notify_all()

    @contextmanager
    def writing(self) -> Iterator[None]:
        thread = self._newcomer()
        with self._door:
            with self._changed:
                self._changed.wait_for(lambda: not self._readers)
            try:
                self._writer = thread
                yield
            finally:
                self._writer = None

    def _newcomer(self) -> int:
        thread = threading.get_ident()
        if thread == self._writer or thread in self._readers:
            raise RuntimeError("a progress callback cannot use the index that calls it")
        return thread
