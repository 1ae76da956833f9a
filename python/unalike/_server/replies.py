"""JSON replies, and refusals that name the field at fault."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator

from starlette.responses import Response

from unalike import FileFormatError

_LONGEST_MESSAGE = 1_000


class Refusal(Exception):
    def __init__(self, message: str, field: str | None = None, status: int = 422) -> None:
        super().__init__(message)
        self.field = field
        self.status = status

    def reply(self) -> Response:
        field = self.field and self.field[:_LONGEST_MESSAGE]
        response = reply({"error": str(self)[:_LONGEST_MESSAGE], "field": field}, self.status)
        if self.status == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        return response


@contextlib.contextmanager
def blaming(field: str) -> Iterator[None]:
    """Turn the engine's complaint about an argument into a refusal of `field`."""
    try:
        yield
    except FileFormatError:
        raise
    except (ValueError, TypeError) as error:
        raise Refusal(str(error), field) from None


def reply(content: object, status: int = 200) -> Response:
    # Escaped to ASCII, since text that came through C++ need not be valid Unicode.
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return Response(text, status, media_type="application/json")
