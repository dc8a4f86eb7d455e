"""xlsx, xlsb, xls and ods, read by a child process whose memory is capped."""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import IO

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text, say
from fiabilis_service.ingest import limits
from fiabilis_service.ingest.files import workbook_child
from fiabilis_service.ingest.files.sheet import Dialect, Row, Sheet, cell_text

ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FORMATS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
# One row, in JSON.
_LONGEST_LINE = 2 * limits.MAX_LINE_CHARACTERS

_DAMAGED = Text(
    "The file is damaged, or is not a workbook. Save it again as xlsx or CSV; unpack an archive first.",
    "Le fichier est endommagé ou n’est pas un classeur. Réenregistrez-le en xlsx ou en CSV ; "
    "décompressez d’abord une archive.",
)
_PROTECTED = Text(
    "The workbook has a password. Save a copy without it.",
    "Le classeur est protégé par un mot de passe. Enregistrez-en une copie sans protection.",
)
_TOO_LARGE = say(
    "The workbook needs more than {memory} MiB of memory, or unpacks to more than {size} MiB. "
    "Clear any cell far from the table, or save it as CSV.",
    "Le classeur demande plus de {memory} Mio de mémoire, ou dépasse {size} Mio une fois décompressé. "
    "Effacez toute cellule éloignée du tableau, ou enregistrez-le en CSV.",
    memory=limits.MAX_WORKBOOK_MEMORY_BYTES >> 20,
    size=limits.MAX_UNPACKED_BYTES >> 20,
)


def read_workbook(file: IO[bytes], dialect: Dialect) -> Iterator[Sheet]:
    dialect.format = _format(file)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"upload.{dialect.format}"
        file.seek(0)
        with path.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        bounds = (limits.MAX_WORKBOOK_MEMORY_BYTES, limits.MAX_WORKBOOK_SECONDS, limits.MAX_UNPACKED_BYTES)
        # Not multiprocessing: a Celery worker is a daemon, and a daemon may have no such children.
        command = [sys.executable, "-P", workbook_child.__file__, str(path), *map(str, bounds)]
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as child:
            try:
                for name, rows in groupby(_named_rows(child), key=lambda named: named[0]):
                    yield Sheet(name, (row for _, row in rows))
            finally:
                child.kill()


def _format(file: IO[bytes]) -> str:
    file.seek(0)
    if file.read(len(XLS_MARK)) == XLS_MARK:
        return "xls"
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, zlib.error, ValueError, NotImplementedError, OSError):
        raise InvalidInput(_DAMAGED, "file") from None
    if sum(member.file_size for member in members) > limits.MAX_UNPACKED_BYTES:
        raise InvalidInput(_TOO_LARGE, "file")
    for member in members:
        if member.filename in _FORMATS:
            return _FORMATS[member.filename]
    raise InvalidInput(_DAMAGED, "file")


def _named_rows(child: subprocess.Popen[bytes]) -> Iterator[tuple[str, Row]]:
    name = ""
    while child.stdout and (line := child.stdout.readline(_LONGEST_LINE)):
        if len(line) == _LONGEST_LINE:
            raise InvalidInput(_TOO_LARGE, "file")
        if not line.endswith(b"\n"):
            break
        item = json.loads(line)
        if isinstance(item, str):
            name = item
        else:
            yield name, (item[0], [cell_text(value) for value in item[1]])
    if status := child.wait():
        # Short of memory, the library aborts.
        if status < 0 or status == workbook_child.TOO_LARGE:
            raise InvalidInput(_TOO_LARGE, "file")
        raise InvalidInput(_PROTECTED if status == workbook_child.PROTECTED else _DAMAGED, "file")
