"""From texts to tokens, with a count of what the model will not see."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from unalike._extras import require
from unalike._text.settings import Settings

_UNKNOWN_TOKENS = ("[UNK]", "<unk>", "<UNK>", "[unk]")


@dataclass
class Unread:
    """The rows of the texts that a model did not see whole."""

    cut: list[int] = field(default_factory=list)
    unknown: list[int] = field(default_factory=list)

    def messages(self, total: int, noun: str, max_tokens: int) -> Iterator[str]:
        def subject(rows: list[int]) -> str:
            if total == 1:
                return f"the {noun} is"
            plural = "queries" if noun == "query" else f"{noun}s"
            if len(rows) == 1:
                return f"1 of {total:,} {plural} (row {rows[0]}) is"
            return f"{len(rows):,} of {total:,} {plural} (the first is row {rows[0]}) are"

        if self.cut:
            yield (
                f"{subject(self.cut)} longer than the model's {max_tokens} tokens, and the rest "
                "was not read; split long texts into passages"
            )
        if self.unknown:
            yield (
                f"{subject(self.unknown)} mostly unknown to the model, to which all such texts "
                "look alike; choose a model that knows the language"
            )


class Tokenizer:
    def __init__(self, path: Path, settings: Settings) -> None:
        self._settings = settings
        self._cutting = _load(path, settings.max_tokens)
        self._whole = _load(path, None)
        self._unknown = set(map(self._whole.token_to_id, _UNKNOWN_TOKENS)) - {None}

    def count(self, texts: Sequence[str], prefix: str) -> list[int]:
        return [len(ids) for ids in self._encode(self._whole, texts, prefix)]

    def tokenize(
        self, texts: Sequence[str], prefix: str, unread: Unread, first_row: int = 0
    ) -> list[list[int]]:
        """Return each text's tokens, cut to the model's length, and add to `unread`."""
        tokens = self._encode(self._cutting, texts, prefix)
        overhead = self.count([""], prefix)[0]
        for row, (text, ids) in enumerate(zip(texts, tokens, strict=True), first_row):
            if len(ids) == self._settings.max_tokens:
                ids = self._encode(self._whole, [text], prefix)[0]
                if len(ids) > self._settings.max_tokens:
                    unread.cut.append(row)
            suspect = len(ids) <= overhead or not self._unknown.isdisjoint(ids)
            if suspect and self._mostly_unknown(text):
                unread.unknown.append(row)
        return tokens

    def _mostly_unknown(self, text: str) -> bool:
        """Weigh characters too: in a script without spaces one token can stand for a sentence."""
        ids = self._encode(self._whole, [text], "", add_special_tokens=False)[0]
        known = [self._whole.id_to_token(one) for one in ids if one not in self._unknown]
        spelled = sum(len(token.removeprefix("##").removeprefix("\u2581")) for token in known)
        return 2 * len(known) < len(ids) or 2 * spelled < len("".join(text.split()))

    def _encode(
        self, tokenizer: Any, texts: Sequence[str], prefix: str, **options: bool
    ) -> list[list[int]]:
        # The tokenizer refuses lone surrogates, which JSON and command lines can carry.
        texts = [text.strip().encode("utf-8", "replace").decode() for text in texts]
        texts = [text if text.startswith(prefix) else prefix + text for text in texts]
        if self._settings.lower_case:
            texts = [text.lower() for text in texts]
        return [encoding.ids for encoding in tokenizer.encode_batch(texts, **options)]


def _load(path: Path, max_tokens: int | None) -> Any:
    tokenizers = require("tokenizers", "text")
    tokenizer = tokenizers.Tokenizer.from_file(str(path))
    if hasattr(tokenizer, "compile"):
        tokenizer.padding = None
        tokenizer.truncation = None if max_tokens is None else tokenizers.Truncation(max_tokens)
        return tokenizer.compile()
    # Before tokenizers 1.0, which needs Python 3.11.
    tokenizer.no_padding()
    tokenizer.no_truncation()
    if max_tokens is not None:
        tokenizer.enable_truncation(max_tokens)
    return tokenizer
