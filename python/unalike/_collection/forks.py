"""Keeping a collection's open files out of forked children.

SQLite forbids carrying a connection across a fork, and a child that kept the writer's lock would
hold the collection after its parent had died.
"""

from __future__ import annotations

import threading
import weakref
from typing import Protocol

from unalike._platform import system


class Holder(Protocol):
    def before_fork(self) -> None: ...

    def after_fork(self, *, in_child: bool) -> None: ...


_holders: weakref.WeakSet[Holder] = weakref.WeakSet()
_forking: list[Holder] = []
no_fork = threading.Lock()
"""No fork happens while it is held."""


def watch(holder: Holder) -> None:
    """Call it with `no_fork` held."""
    _holders.add(holder)


def _before() -> None:
    no_fork.acquire()
    for holder in list(_holders):
        holder.before_fork()
        _forking.append(holder)


def _after(*, in_child: bool) -> None:
    while _forking:
        _forking.pop().after_fork(in_child=in_child)
    no_fork.release()


system.on_fork(_before, lambda: _after(in_child=False), lambda: _after(in_child=True))
