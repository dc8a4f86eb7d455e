"""Giving each request an id, a log line and a measured duration."""

import logging
import re
import secrets
import time

from fastapi import Request
from prometheus_client import Histogram
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fiabilis_service.api.problems import problem_for
from fiabilis_service.logs import tagged

_SAFE_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")

log = logging.getLogger("fiabilis.requests")


class Tracing:
    def __init__(self, app: ASGIApp, durations: Histogram) -> None:
        self._app = app
        self._durations = durations

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _SAFE_ID.fullmatch(given) else secrets.token_hex(8)
        start, status = time.perf_counter(), 0

        async def send_tagged(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        with tagged(request_id=request_id):
            try:
                await self._app(scope, receive, send_tagged)
            except Exception as error:
                if status:
                    raise
                await problem_for(Request(scope), error)(scope, receive, send_tagged)
            finally:
                self._record(scope, status, time.perf_counter() - start)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels take few values whatever callers send: a route's name, never its path.
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._durations.labels(method, getattr(scope.get("route"), "name", "none"), status).observe(seconds)
        with tagged(status=status, seconds=round(seconds, 4)):
            log.info("%s %r %d", method, scope["path"], status)
