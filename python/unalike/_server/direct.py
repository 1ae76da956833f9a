"""The short way to a search. The framework's own takes several times as long as the search."""

from __future__ import annotations

import time

from pydantic import ValidationError
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from unalike import Index
from unalike._server import schema, search
from unalike._server.guard import BODY
from unalike._server.metrics import Metrics
from unalike._server.pools import Pool
from unalike._server.replies import FAILURES, Refusal, failure, reply
from unalike._server.served import Served

# With only these, one search takes about as long as the last.
_PLAIN_FIELDS = {"vector", "k", "attributes", "string_ids"}
_PLAIN_K = 100
# A plain search that is quicker than this gains nothing from a thread, and holds nobody up.
_QUICK_SECONDS = 0.0005
_WEIGHT_OF_THE_LAST = 0.05


class Searches:
    """Answers a search on the event loop if it is known to be quick, and else on a thread."""

    def __init__(self, served: Served, metrics: Metrics, pool: Pool) -> None:
        self._served, self._metrics, self._pool = served, metrics, pool
        self._in_process = isinstance(served.index, Index)
        self._plain_seconds = 2 * _QUICK_SECONDS  # a moving average

    def answer(self, request: schema.Search, *, may_wait: bool = True) -> dict[str, object]:
        found = search.search(self._served, request, may_wait=may_wait)
        self._metrics.count_search(found["status"])
        return found

    def answer_all(self, requests: list[schema.Search]) -> list[object]:
        answers: list[object] = []
        for number, request in enumerate(requests):
            try:
                answers.append(self.answer(request))
            except Refusal as refusal:
                refusal.field = f"searches.{number}.{refusal.field}"
                raise
        return answers

    async def reply(self, request: schema.Search) -> Response:
        plain = request.model_fields_set <= _PLAIN_FIELDS and request.k <= _PLAIN_K
        if not (plain and self._in_process):
            return await self._pool.reply(lambda: self.answer(request))
        if self._plain_seconds < _QUICK_SECONDS:
            try:
                return reply(self._timed(request, on_loop=True))
            except BlockingIOError:  # It would have to wait for a write.
                pass
        return await self._pool.reply(lambda: self._timed(request, on_loop=False))

    def _timed(self, request: schema.Search, *, on_loop: bool) -> object:
        # A thread's waits for its turn say nothing of the search. On the loop, every wait counts.
        clock = time.perf_counter if on_loop else time.thread_time
        started = clock()
        found = self.answer(request, may_wait=not on_loop)
        self._plain_seconds += _WEIGHT_OF_THE_LAST * (clock() - started - self._plain_seconds)
        return found


class DirectSearch:
    """Takes each well-formed search. A malformed one goes on, for the route to explain."""

    def __init__(self, app: ASGIApp, searches: Searches) -> None:
        self._app, self._searches = app, searches

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope.get("path") == "/search" and scope.get("method") == "POST":
            try:
                request = schema.Search.model_validate_json(scope[BODY])
                answer = await self._searches.reply(request)
            except ValidationError:
                pass
            except FAILURES as error:
                answer = failure("/search", error).reply()
        await answer(scope, receive, send)
