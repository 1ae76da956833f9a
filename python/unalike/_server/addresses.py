"""Which addresses stay on this machine. No name is ever looked up."""

from __future__ import annotations

import functools
import ipaddress
import re

_AUTHORITY = re.compile(r"(?:\[(?P<bracketed>[^\]]+)\]|(?P<plain>[^:]+))(?::\d+)?")


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


@functools.lru_cache(16)
def names_loopback(host_header: bytes) -> bool:
    """Any port will do, so that tunnels work."""
    found = _AUTHORITY.fullmatch(host_header.decode("latin-1"))
    return found is not None and is_loopback(found["bracketed"] or found["plain"])


def check_exposure(host: str, api_key: str | None) -> None:
    if api_key is not None and not re.fullmatch(r"[!-~]+", api_key):
        raise ValueError("an API key must be printable ASCII, without spaces")
    if api_key is None and not is_loopback(host):
        raise ValueError(
            f"other machines could reach {host!r}, so it needs an API key: set UNALIKE_API_KEY"
        )
