"""unalike in LangChain: a vector store, and a compressor that diversifies any other retriever."""

from unalike._extras import require as _require

_require("langchain_core", "langchain")

from unalike.langchain._compressor import UnalikeCompressor  # noqa: E402
from unalike.langchain._vector_store import UnalikeVectorStore  # noqa: E402

__all__ = ["UnalikeCompressor", "UnalikeVectorStore"]
