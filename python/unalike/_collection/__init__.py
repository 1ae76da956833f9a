"""An index in a folder, whose changes are on disk before they are acknowledged."""

from unalike._collection.collection import Collection

__all__ = ["Collection"]
