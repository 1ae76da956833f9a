"""Prometheus metrics."""

from __future__ import annotations

import functools
import time
from collections.abc import Collection

import prometheus_client as prometheus
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from unalike._engine.base_index import BaseIndex

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)


class Metrics:
    def __init__(self, index: BaseIndex) -> None:
        registry = self._registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=registry)
        items = prometheus.Gauge("unalike_items", "Items in the index", registry=registry)
        items.set_function(index.__len__)
        requests = prometheus.Counter(
            "unalike_requests", "Requests answered", ["path", "code"], registry=registry
        )
        seconds = prometheus.Histogram(
            "unalike_request_seconds",
            "Time to answer a request",
            ["path"],
            buckets=_SECONDS,
            registry=registry,
        )
        searches = prometheus.Counter(
            "unalike_searches", "Searches by their answer's status", ["status"], registry=registry
        )
        # Finding a labelled series takes longer than counting in it.
        self._requests = functools.cache(requests.labels)
        self._seconds = functools.cache(seconds.labels)
        self._searches = functools.cache(searches.labels)

    def count_request(self, path: str, code: int, seconds: float) -> None:
        self._requests(path, code).inc()
        self._seconds(path).observe(seconds)

    def count_search(self, status: str) -> None:
        self._searches(status).inc()

    def reply(self) -> Response:
        text = prometheus.generate_latest(self._registry)
        return Response(text, media_type="text/plain; version=0.0.4")


class Measure:
    """Counts and times requests. Unknown paths share a label, so that labels stay few."""

    def __init__(self, app: ASGIApp, metrics: Metrics, paths: Collection[str]) -> None:
        self._app = app
        self._metrics = metrics
        self._paths = paths

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"] if scope.get("path") in self._paths else "other"
        started = time.perf_counter()

        def record(code: int) -> None:
            self._metrics.count_request(path, code, time.perf_counter() - started)

        async def send_and_record(message: Message) -> None:
            if message["type"] == "http.response.start":
                record(message["status"])
            await send(message)

        try:
            await self._app(scope, receive, send_and_record)
        except Exception:
            record(500)
            raise
