"""Refusing a body that is too large or too intricate, before anything parses it."""

import re

import numpy as np
from numpy.typing import NDArray
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fiabilis_models.text import Text, say
from fiabilis_service.errors import TooLarge
from fiabilis_service.limits import MAX_JSON_DEPTH, MAX_JSON_FIELDS, MAX_JSON_STRUCTURES, MAX_JSON_VALUES
from fiabilis_service.settings import Settings

# A body under this size is checked at once; a larger one in a thread, so that other requests go on.
_SMALL_BYTES = 2**16
_STRING = re.compile(rb'"[^"]*+"')
_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'[]{},:"'))
_NESTING = np.zeros(256, dtype=np.int8)
_NESTING[list(b"[{")], _NESTING[list(b"]}")] = 1, -1


class BodyLimits:
    """A file upload streams through and is counted; any other body is read here and checked whole."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["method"] not in ("GET", "HEAD"):
            headers = Headers(scope=scope)
            media_type = headers.get("content-type", "").partition(";")[0].strip().lower()
            is_upload = media_type == "multipart/form-data"
            limit = self._settings.max_upload_bytes if is_upload else self._settings.max_body_bytes
            if int(headers.get("content-length", 0)) > limit:
                raise _too_many_bytes(limit)
            receive = _counted(receive, limit)
            if not is_upload:
                receive = await _checked(receive)
        await self._app(scope, receive, send)


def check_json(body: bytes) -> None:
    """Parsed JSON can take thirty times its size in memory, so its punctuation is counted first."""
    punctuation = body.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_PUNCTUATION)
    _at_most(MAX_JSON_VALUES, punctuation.count(b'"') // 2, _VALUES)
    bare = _STRING.sub(b"", punctuation.replace(b'""', b""))
    _at_most(MAX_JSON_VALUES, bare.count(b","), _VALUES)
    structure = bare.translate(None, b',"')
    _at_most(MAX_JSON_STRUCTURES, len(structure.translate(None, b"]}")), _STRUCTURES)
    if len(structure) > MAX_JSON_DEPTH:
        _check_nesting(np.frombuffer(structure[: 2 * MAX_JSON_STRUCTURES], np.uint8))


def _check_nesting(marks: NDArray[np.uint8]) -> None:
    """`marks` are a document's brackets, braces and colons."""
    depth = _NESTING[marks].cumsum(dtype=np.int32)
    _at_most(MAX_JSON_DEPTH, int(depth.max()), _LEVELS)
    if marks.size > MAX_JSON_FIELDS:
        for level in range(1, int(depth.max()) + 1):
            own = marks[depth == level]
            fields = np.bincount(np.cumsum(own == ord("{"))[own == ord(":")], minlength=1)
            _at_most(MAX_JSON_FIELDS, int(fields.max()), _FIELDS)


def _counted(receive: Receive, limit: int) -> Receive:
    received = 0

    async def count() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            # FastAPI turns any other exception met while it reads a form into a 400.
            raise HTTPException(413) from _too_many_bytes(limit)
        return message

    return count


async def _checked(receive: Receive) -> Receive:
    messages = [await receive()]
    while messages[-1].get("more_body"):
        messages.append(await receive())
    body = b"".join(message.get("body", b"") for message in messages)
    if len(body) < _SMALL_BYTES:
        check_json(body)
    else:
        await run_in_threadpool(check_json, body)
    pending = [{**messages[-1], "body": body}]

    async def replay() -> Message:
        return pending.pop() if pending else await receive()

    return replay


def _too_many_bytes(limit: int) -> TooLarge:
    return _past(limit, Text("bytes", "octets"))


def _at_most(limit: int, found: int, what: Text) -> None:
    if found > limit:
        raise _past(limit, what)


def _past(limit: int, what: Text) -> TooLarge:
    reason = say(
        "The request has more than {limit} {what}. Send it in several parts, or import it as a file.",
        "La requête dépasse {limit} {what}. Envoyez-la en plusieurs fois, ou importez-la comme fichier.",
        limit=limit,
        what=what,
    )
    return TooLarge(reason, "body")


_VALUES = Text("values", "valeurs")
_STRUCTURES = Text("lists, objects and fields", "listes, objets et champs")
_FIELDS = Text("fields in one object", "champs dans un même objet")
_LEVELS = Text("levels of nesting", "niveaux d’imbrication")
