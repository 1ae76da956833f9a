"""The other web origins that the operator lets in."""

from __future__ import annotations

import re

from starlette.responses import Response

_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([a-z0-9._-]+|\[[0-9a-f:.]+\])(:\d+)?/?")
_DEFAULT_PORTS = {("http", ":80"), ("https", ":443")}


def as_origin(given: str) -> str:
    """Spell it as a browser does."""
    parts = _ORIGIN.fullmatch(given.lower())
    if parts is None:
        raise ValueError(
            f"an origin is a scheme and one host, such as https://shop.example, not {given!r}"
        )
    scheme, host, port = parts.groups("")
    return f"{scheme}://{host}{'' if (scheme, port) in _DEFAULT_PORTS else port}"


def preflight() -> Response:
    """A browser asks this before a request, and without the key."""
    headers = {
        "Access-Control-Allow-Methods": "GET, HEAD, POST",
        "Access-Control-Allow-Headers": "Authorization, Content-Type",
        "Access-Control-Max-Age": "600",
    }
    return Response(status_code=204, headers=headers)
