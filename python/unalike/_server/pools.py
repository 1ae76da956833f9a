"""Running work off the event loop."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from starlette.responses import Response

from unalike._server.replies import reply


class Pool:
    def __init__(self, threads: int) -> None:
        self._executor = ThreadPoolExecutor(threads)

    async def reply(self, work: Callable[[], object]) -> Response:
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._executor, lambda: reply(work()))
