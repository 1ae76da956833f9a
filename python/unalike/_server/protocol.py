"""uvicorn's fast HTTP parser, with the limit on headers that only its slow one has."""

from __future__ import annotations

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from unalike._server import caps


class BoundedHeaders(HttpToolsProtocol):
    """It counts the bytes that arrive with no end of the headers and no part of a body."""

    _pending = 0

    def data_received(self, data: bytes) -> None:
        self._pending += len(data)
        super().data_received(data)
        if self._pending > caps.HEADER_BYTES and not self.transport.is_closing():
            self.send_400_response(f"The headers may have at most {caps.HEADER_BYTES} bytes.")

    def on_headers_complete(self) -> None:
        self._pending = 0
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._pending = 0
        super().on_body(body)
