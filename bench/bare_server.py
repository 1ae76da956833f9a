"""Servers that parse a search's body and do nothing else: python -m bench.bare_server KIND."""

import json
import sys
from typing import Any

import uvicorn
from fastapi import FastAPI, Response
from pydantic import BaseModel

from unalike._server import _listen, server_options

ANSWER = b'{"ids":[]}'
HEADERS = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(ANSWER))]


async def asgi(scope: dict[str, Any], receive: Any, send: Any) -> None:
    body, more = b"", True
    while more:
        message = await receive()
        if message["type"] != "http.request":
            return
        body, more = body + message["body"], message["more_body"]
    json.loads(body)
    await send({"type": "http.response.start", "status": 200, "headers": HEADERS})
    await send({"type": "http.response.body", "body": ANSWER})


class Search(BaseModel):
    vector: list[float]
    k: int


fastapi = FastAPI()


@fastapi.post("/search")
async def search(body: Search) -> Response:
    return Response(ANSWER, media_type="application/json")


if __name__ == "__main__":
    app: Any = {"asgi": asgi, "fastapi": fastapi}[sys.argv[1]]
    options: dict[str, Any] = {**server_options(), "http": "auto", "lifespan": "off"}
    with _listen("127.0.0.1", 0) as listener:
        print(f"http://127.0.0.1:{listener.getsockname()[1]}/", file=sys.stderr, flush=True)
        uvicorn.Server(uvicorn.Config(app, **options)).run([listener])
