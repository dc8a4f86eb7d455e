"""Telling a file's format from its content: its name often lies."""

import re
from collections.abc import Generator
from contextlib import ExitStack
from typing import IO

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text, say
from fiabilis_service.ingest.files.decoding import open_text
from fiabilis_service.ingest.files.delimited import read_delimited
from fiabilis_service.ingest.files.json_records import read_json
from fiabilis_service.ingest.files.markup import read_markup
from fiabilis_service.ingest.files.sheet import Dialect, Sheet
from fiabilis_service.ingest.files.workbook import XLS_MARK, ZIP_MARK, read_workbook

HEAD = 4096

_JSON = re.compile(r'(?P<comments>(?:\s*+(?://|#|```).*+)*+)\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_MARKUP = re.compile(r"\s*<(?:[?!]|html|head|meta|style|body|div|table|workbook)", re.IGNORECASE)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_NOT_A_TABLE = Text(
    "The file is not a table. Send CSV, TSV, xlsx, xls, ods or JSON; unpack an archive first.",
    "Le fichier n’est pas un tableau. Envoyez du CSV, TSV, xlsx, xls, ods ou JSON ; "
    "décompressez d’abord une archive.",
)


def is_workbook(head: bytes) -> bool:
    return head.startswith((ZIP_MARK, XLS_MARK))


def read_sheets(
    file: IO[bytes], encoding: str | None, separator: str | None, dialect: Dialect
) -> Generator[Sheet, None, None]:
    """Each sheet must be read before the next is asked for. Fills in `dialect`."""
    file.seek(0)
    head = file.read(HEAD)
    if is_workbook(head):
        yield from read_workbook(file, dialect)
        return
    if head.startswith((b"%PDF", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8\xff", b"SQLite format", b"PAR1")):
        raise InvalidInput(_NOT_A_TABLE, "file")
    with ExitStack() as files:
        text = files.enter_context(open_text(file, encoding, dialect))
        try:
            start = text.read(HEAD)
        except UnicodeError:
            reason = say(
                "The file is not in {name}.", "Le fichier n’est pas en {name}.", name=dialect.encoding
            )
            raise InvalidInput(reason, "options.encoding") from None
        text.seek(0)
        if len(_CONTROL.findall(start)) > len(start) / 30:
            raise InvalidInput(_NOT_A_TABLE, "file")
        if as_json := _JSON.match(start):
            text.read(as_json.end("comments"))
            dialect.format = "json"
            yield read_json(text, files)
        elif _MARKUP.match(start):
            dialect.format = "html"
            yield read_markup(text)
        else:
            yield read_delimited(text, separator, dialect)
