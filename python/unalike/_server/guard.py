"""What a request must pass before the application sees it."""

from __future__ import annotations

import hmac
from collections.abc import Collection

import anyio
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from unalike._server import caps
from unalike._server.addresses import names_loopback
from unalike._server.replies import Refusal

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    """Refuses other origins, foreign host names, wrong keys and large bodies."""

    def __init__(self, app: ASGIApp, api_key: str | None, keyless_paths: Collection[str]) -> None:
        self._app = app
        self._api_key = api_key
        self._keyless_paths = keyless_paths

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request = Request(scope, receive)
        try:
            self._check_host(request.headers)
            _check_origin(request)
            if scope["path"] not in self._keyless_paths:
                self._check_key(request.headers)
            body = await _read_body(request) if request.method == "POST" else b""
        except Refusal as refusal:
            await refusal.reply()(scope, receive, send_with_headers)
            return
        except ClientDisconnect:
            return
        unread = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, receive_again, send_with_headers)

    def _check_host(self, headers: Headers) -> None:
        # A web page can point its own name at this machine, and is then of the same origin. It
        # cannot know a key, so with one any name will do.
        if self._api_key is None and not names_loopback(headers.get("host", "")):
            message = "without an API key, this server answers only as localhost"
            raise Refusal(message, "Host", 403)

    def _check_key(self, headers: Headers) -> None:
        if self._api_key is None:
            return
        scheme, _, given = headers.get("authorization", "").partition(" ")
        matches = hmac.compare_digest(given.encode(), self._api_key.encode())
        if scheme.lower() != "bearer" or not matches:
            raise Refusal("send the API key as 'Authorization: Bearer KEY'", "Authorization", 401)


def _check_origin(request: Request) -> None:
    headers = request.headers
    own = [f"{scheme}://{headers.get('host', '').lower()}" for scheme in ("http", "https")]
    # Browsers leave Origin out of most GET requests, but still say where they come from.
    site = headers.get("sec-fetch-site", "none")
    link_to_the_page = request.scope["path"] == "/" and headers.get("sec-fetch-dest") == "document"
    foreign_site = site not in ("none", "same-origin") and not link_to_the_page
    if foreign_site or headers.get("origin", own[0]).lower() not in own:
        raise Refusal("requests from other web origins are refused", "Origin", 403)


async def _read_body(request: Request) -> bytes:
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if kind != "application/json":
        raise Refusal("send 'Content-Type: application/json'", "Content-Type", 415)
    cap = caps.UPSERT_BODY_BYTES if request.scope["path"] == "/upsert" else caps.BODY_BYTES
    too_large = Refusal(f"the body may have at most {cap:,} bytes", "body", 413)
    if int(request.headers.get("content-length", 0)) > cap:
        raise too_large
    body = bytearray()
    with anyio.move_on_after(caps.BODY_SECONDS):
        async for chunk in request.stream():
            body += chunk
            if len(body) > cap:
                raise too_large
        return bytes(body)
    raise Refusal(f"the body took more than {caps.BODY_SECONDS} s to arrive", "body", 408)
