"""An index's text model, and the steps from texts to items."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from unalike import _core
from unalike._text.model import DEFAULT_MODEL, TextModel, as_texts, check_dim, recorded_model
from unalike._values.arrays import as_columns
from unalike._values.graphs import Flat
from unalike._values.types import Attributes, FilePath, FloatArray, Ids, Progress


class NoModelError(TypeError, ValueError):
    """Text was given to an index that takes only vectors."""


class Described(Protocol):
    @property
    def dim(self) -> int: ...
    def metadata(self) -> dict[str, str]: ...


class HasModel:
    """The text model of every kind of index."""

    _backend: Described
    _model: TextModel | None = None

    @property
    def model(self) -> TextModel | None:
        """The model that embeds text for this index. One that it records is loaded when needed.

        Set it, to a `TextModel` or its name, on an index that was built from that model's
        vectors or whose model has moved. That lasts while the index is open, and is not saved.
        """
        if self._model is None and "model" in (metadata := self._backend.metadata()):
            self._model = check_dim(recorded_model(metadata), self._backend.dim)
        return self._model

    @model.setter
    def model(self, model: TextModel | FilePath) -> None:
        if not isinstance(model, TextModel):
            model = recorded_model(self._backend.metadata(), instead=model)
        self._model = check_dim(model, self._backend.dim)

    def _embed_queries(self, queries: Any) -> FloatArray:
        model, texts = self._required_model(), as_texts(queries)
        for row, text in enumerate(texts):
            if not text.strip():
                raise ValueError(
                    f"query {row} is empty" if len(texts) > 1 else "the query is empty"
                )
        return model.embed_queries(texts)

    def _required_model(self) -> TextModel:
        if (model := self.model) is None:
            raise NoModelError(
                "this index was built from vectors, and has no model to embed text with; give it "
                'the one that made them with index.model = unalike.TextModel("owner/name"), or '
                "build it with from_texts"
            )
        return model


@dataclass(frozen=True)
class TextItems:
    """Texts, which are also among the attributes."""

    texts: list[str]
    ids: Ids | None
    attributes: Mapping[str, Any]


def text_items(
    given: Iterable[str], ids: Ids | None, attributes: Attributes | None, text_attribute: str
) -> TextItems:
    """Refuse now, and not after an hour of embedding, the items that no index could hold."""
    texts = as_texts(given)
    columns = {name: _reusable(column) for name, column in as_columns(attributes).items()}
    if text_attribute in columns and _as_list(columns[text_attribute]) != texts:
        raise ValueError(
            f"the texts are stored as the attribute {text_attribute!r}, which is given with "
            "other values; rename that one"
        )
    items = TextItems(texts, _reusable(ids), columns | {text_attribute: texts})
    stand_ins = np.ones((len(texts), 1), np.float32)
    options = _core.index_options(1, "l2", Flat(), 1, 0, None)
    _core.Index.build(options, stand_ins, items.ids, items.attributes, None)
    return items


def for_new_index(
    texts: Iterable[str],
    ids: Ids | None,
    attributes: Attributes | None,
    model: TextModel | FilePath | None,
    metadata: Mapping[str, str] | None,
    threads: int | None,
    progress: Progress | None,
) -> tuple[TextModel, FloatArray, dict[str, Any]]:
    """Embed the texts. Return the model, the vectors, and the other arguments for `build`."""
    metadata = {"text": "text", **(metadata or {})}
    items = text_items(texts, ids, attributes, metadata["text"])
    if not isinstance(model, TextModel):
        model = TextModel(DEFAULT_MODEL if model is None else model, threads=threads)
    for key, value in model.metadata.items():
        if metadata.setdefault(key, value) != value:
            raise ValueError(f"the metadata's {key!r} describes the model; choose one with model=")
    arguments = {"ids": items.ids, "attributes": items.attributes, "metadata": metadata}
    vectors = model.embed(items.texts, progress)
    return model, vectors, arguments | {"threads": threads, "progress": progress}


def are_texts(queries: Any) -> bool:
    """Tell a list or a column of strings from a matrix, without using up an iterator."""
    if hasattr(queries, "columns") or getattr(queries, "ndim", 1) != 1:
        return False
    if not hasattr(queries, "__len__") or isinstance(queries, Mapping):
        return False
    first: Any = next(iter(queries), None)
    return isinstance(first.as_py() if hasattr(first, "as_py") else first, str)


def _reusable(values: Any) -> Any:
    """An iterator would be empty by the second time that the engine reads it."""
    return list(values) if hasattr(values, "__next__") else values


def _as_list(column: Any) -> list[Any]:
    return list(column.to_pylist() if hasattr(column, "to_pylist") else column)
