"""The limit on what a compressed file may expand to, so that a small one cannot fill the memory."""

from __future__ import annotations

import gzip
import zipfile

from unalike._readers.items import InputError, Source

_MIB = 1 << 20
# Real data shrinks to a third or a twentieth. A file made to do harm shrinks a thousandfold.
_LARGEST_RATIO = 100
_ALWAYS_ALLOWED = 64 * _MIB


def limit(source: Source) -> int:
    if source.options.expand_to is not None:
        return source.options.expand_to * _MIB
    return max(_ALWAYS_ALLOWED, _LARGEST_RATIO * source.path.stat().st_size)


def check(source: Source, size: int) -> None:
    if size > limit(source):
        raise too_large(source)


def too_large(source: Source) -> InputError:
    return source.error(
        f"it expands to more than the limit of {limit(source) // _MIB:,} MiB; "
        "if you trust it, raise the limit with --expand-to MIB"
    )


class Tally:
    """Many small files, each within its own limit, must not pass the limit together."""

    def __init__(self) -> None:
        self._stored = self._expanded = 0

    def add(self, source: Source, size: int) -> None:
        stored = self._stored + source.path.stat().st_size
        if self._expanded + size > max(limit(source), _LARGEST_RATIO * stored):
            raise source.error(
                "with it the folder expands past the limit; "
                "if you trust it, raise the limit with --expand-to MIB"
            )
        self._stored, self._expanded = stored, self._expanded + size


def check_zip(source: Source) -> None:
    """The sizes that an archive states can be trusted, as `zipfile` reads no further."""
    with zipfile.ZipFile(source.path) as archive:
        check(source, sum(member.file_size for member in archive.infolist()))


def check_gzip(source: Source) -> None:
    """A gzip file does not state its size, so it is unpacked once just to count."""
    size = 0
    with gzip.open(source.path) as stream:
        while block := stream.read(_MIB):
            size += len(block)
            check(source, size)
