"""Diverse search on vectors that stay in another database.

Each source imports its database's client when it is made, so only that one need be installed.
"""

from unalike.sources._chroma import ChromaSource
from unalike.sources._faiss import FaissSource
from unalike.sources._pgvector import PgvectorSource
from unalike.sources._qdrant import QdrantSource

__all__ = ["ChromaSource", "FaissSource", "PgvectorSource", "QdrantSource"]
