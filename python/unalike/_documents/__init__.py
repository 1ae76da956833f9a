"""Documents with free-form metadata on an engine of typed columns, for the framework adapters."""

from unalike._documents.columns import Columns
from unalike._documents.store import DocumentStore, Stored, select, similarity, with_rule

__all__ = ["Columns", "DocumentStore", "Stored", "select", "similarity", "with_rule"]
