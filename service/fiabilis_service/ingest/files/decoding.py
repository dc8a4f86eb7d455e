"""Finding a text file's encoding."""

import codecs
import io
import re
from collections import Counter
from typing import IO

from charset_normalizer import from_bytes

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import say
from fiabilis_service.ingest.files.sheet import Dialect

BLOCK_BYTES = 2**20
# UTF-32's mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Excel's "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)" in Western Europe; the first wins a tie.
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_USUAL = frozenset("éèêàâçôîûùëïœÉ°€’«»µ²\xa0")
_ALSO_MET = frozenset("ÈÊÀÇÔäöüßñáíóúãõØø£–—\u2018“”…")
_STRAY_BYTES = "fiabilis-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_cp1252)


def open_text(file: IO[bytes], encoding: str | None, dialect: Dialect) -> io.TextIOWrapper:
    """Bytes that the encoding lacks are read as cp1252: files pasted together mix the two."""
    file.seek(0)
    dialect.encoding = encoding or _marked(file.read(4096)) or _unmarked(file, dialect)
    file.seek(0)
    name = "utf-8-sig" if codecs.lookup(dialect.encoding).name == "utf-8" else dialect.encoding
    return io.TextIOWrapper(file, name, _STRAY_BYTES)


def _marked(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes, low_bytes in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if high_bytes.count(0) > len(head) / 4 and low_bytes.count(0) < len(head) / 20:
            return encoding
    return None


def _unmarked(file: IO[bytes], dialect: Dialect) -> str:
    """Looks at the whole file: its first accent may be on the last line."""
    file.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    valid = invalid = 0
    sample = b""
    while block := file.read(BLOCK_BYTES):
        text = decoder.decode(block)
        if not text.isascii():
            strays = len(text) - len(text.encode("utf-8", "ignore").decode())
            valid += len(text) - len(text.encode("ascii", "ignore")) - strays
            invalid += strays
            if strays and len(sample) < BLOCK_BYTES:
                sample += block
    # Code pages form a valid UTF-8 sequence by chance only now and then.
    if valid >= invalid:
        dialect.doubtful_encoding = invalid > 0
        return "utf-8"
    return _code_page(sample, dialect)


def _code_page(sample: bytes, dialect: Dialect) -> str:
    runs = re.findall(rb"[\x80-\xff]+", sample)
    counts = Counter(b"".join(runs))
    if sum(len(run) for run in runs if len(run) > 3) > counts.total() / 2:
        likeliest = from_bytes(sample[: 2**16]).best()
        reason = say(
            "The file is neither Unicode nor Western European text. "
            "Send its `encoding`, perhaps {likeliest}, "
            "or save it as UTF-8.",
            "Le fichier n’est ni en Unicode ni dans un codage d’Europe de l’Ouest. Indiquez son `encoding`, "
            "peut-être {likeliest}, ou enregistrez-le en UTF-8.",
            likeliest=likeliest.encoding if likeliest else "cp1251",
        )
        raise InvalidInput(reason, "options.encoding")

    def plausibility(code_page: str) -> float:
        letters = [(bytes([byte]).decode(code_page, "replace"), count) for byte, count in counts.items()]
        return sum(count * ((letter in _USUAL) + (letter in _ALSO_MET) / 2) for letter, count in letters)

    best = max(_CODE_PAGES, key=plausibility)
    dialect.doubtful_encoding = best != "cp1252" or plausibility(best) < 0.75 * counts.total()
    return best
