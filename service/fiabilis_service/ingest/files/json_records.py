"""JSON: a list of records, bare or wrapped as an API answers it; one record a line; or columns."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import zip_longest
from typing import IO, Any

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text, say
from fiabilis_service.ingest.files.sheet import Row, Sheet, cell_text, too_wide
from fiabilis_service.ingest.limits import MAX_COLUMNS, MAX_FILE_ROWS, MAX_JSON_DEPTH
from fiabilis_service.ingest.spool import Spool

# The most that is decoded at once. A longer file must be a list of records, which is streamed.
WINDOW_CHARACTERS = 2**24

_BETWEEN = re.compile(r"[\s,\x1e\x1a]*")
_RECORDS_BEGIN = re.compile(r"\[\s*(?=\{)")
_DECODER = json.JSONDecoder(strict=False)


def read_json(text: IO[str], files: ExitStack) -> Sheet:
    """Rows are numbered as the records, from 1. Nested fields are named as in `asset.name`."""
    places: dict[str, int] = {}
    spool: Spool[Row] = Spool(files)
    for number, record in enumerate(_records(text), 1):
        if isinstance(record, list) and not places:
            cells = [_joined(value) for value in record]
        else:
            fields = {places.setdefault(name, len(places)): value for name, value in _fields(record, "", 0)}
            cells = [fields.get(place, "") for place in range(len(places))]
        if len(cells) > MAX_COLUMNS:
            raise too_wide(number)
        spool.append((number, cells))
        if number > MAX_FILE_ROWS:
            break

    def rows() -> Iterator[Row]:
        yield 0, list(places)
        for batch in spool.batches():
            yield from batch

    return Sheet(None, rows(), headed=bool(places))


def _records(text: IO[str]) -> Iterator[Any]:
    window = text.read(WINDOW_CHARACTERS).lstrip()
    if window.startswith("["):
        yield from _stream(text, window[1:], "]")
        return
    try:
        first, end = _DECODER.raw_decode(window)
    except (ValueError, RecursionError) as error:
        begin = _RECORDS_BEGIN.search(window)
        if len(window) < WINDOW_CHARACTERS / 2 or begin is None:
            raise _malformed(error) from None
        yield from _stream(text, window[begin.end() :], "]")
    else:
        yield from _stream(text, window, "") if window[end:].strip(" \t\n\x1a") else _within(first)


def _stream(text: IO[str], window: str, closing: str) -> Iterator[Any]:
    position = count = 0
    while True:
        if len(window) - position < WINDOW_CHARACTERS / 4 and (more := text.read(WINDOW_CHARACTERS // 2)):
            window, position = window[position:] + more, 0
        if between := _BETWEEN.match(window, position):
            position = between.end()
        if window[position : position + 1] == closing:
            break
        count += 1
        try:
            record, position = _DECODER.raw_decode(window, position)
        except (ValueError, RecursionError) as error:
            raise _malformed(error, count) from None
        yield record
    if closing and window[position + 1 :].lstrip().startswith("["):
        raise _malformed(ValueError("a second list follows the first"), count)


def _within(document: dict[str, Any]) -> Iterable[Any]:
    """The longest list of records in a document, its columns, or else the document as one record."""
    lists = list(_lists(document, 0))
    if records := [items for items in lists if isinstance(items[0], dict)]:
        return max(records, key=len)
    if tables := [items for items in lists if isinstance(items[0], list)]:
        names = document.get("columns")
        return [*([names] if isinstance(names, list) else []), *max(tables, key=len)]
    if lists and all(isinstance(value, list) for value in document.values()):
        return (dict(zip(document, values, strict=True)) for values in zip_longest(*document.values()))
    if all(isinstance(value, dict) for value in document.values()) and len(document) > 1:
        # Records under their ids, or, as pandas writes them, columns of numbered values.
        numbers = next(iter(document.values()))
        if not all(map(str.isdecimal, numbers)) or len(document) > MAX_COLUMNS:
            return list(document.values())
        return ({name: column.get(number) for name, column in document.items()} for number in numbers)
    return [document]


def _lists(document: dict[str, Any], depth: int) -> Iterator[list[Any]]:
    for value in document.values():
        if isinstance(value, list) and value:
            yield value
        elif isinstance(value, dict) and depth < MAX_JSON_DEPTH:
            yield from _lists(value, depth + 1)


def _fields(value: Any, name: str, depth: int) -> Iterator[tuple[str, str]]:
    if not isinstance(value, dict):
        yield name, _joined(value)
    elif depth < MAX_JSON_DEPTH:
        for key, inner in value.items():
            yield from _fields(inner, f"{name}.{key}" if name else key, depth + 1)


def _joined(value: Any) -> str:
    if isinstance(value, list):
        # Odoo writes a link as [id, name].
        items = value[1:] if list(map(type, value)) == [int, str] else value
        return ", ".join(_joined(item) for item in items if not isinstance(item, dict | list))
    if isinstance(value, str):
        # JSON can spell half of a surrogate pair, which no database stores.
        return value if value.isascii() else value.encode("utf-8", "replace").decode()
    return "" if isinstance(value, dict) else cell_text(value)


def _malformed(error: Exception, record: int | None = None) -> InvalidInput:
    if record is not None:
        place = say("record {record}", "enregistrement {record}", record=record)
    elif isinstance(error, json.JSONDecodeError):
        place = say("line {line}", "ligne {line}", line=error.lineno)
    else:
        place = Text("whole file", "fichier entier")
    reason = say(
        "The JSON is malformed or cut short ({place}: {cause}).",
        "Le JSON est mal formé ou tronqué ({place} : {cause}).",
        place=place,
        cause=getattr(error, "msg", str(error)[:80]),
    )
    return InvalidInput(reason, "file")
