"""unalike in LlamaIndex: a vector store, and a postprocessor that diversifies any retriever."""

from unalike._extras import require as _require

_require("llama_index.core", "llama-index")

from unalike.llama_index._postprocessor import UnalikePostprocessor  # noqa: E402
from unalike.llama_index._vector_store import UnalikeVectorStore  # noqa: E402

__all__ = ["UnalikePostprocessor", "UnalikeVectorStore"]
