"""Whatever a file holds, its readers answer or refuse."""

import io
import json
import math
from contextlib import suppress
from datetime import datetime

from hypothesis import given, settings
from hypothesis import strategies as st

from fiabilis_models.errors import Refusal
from fiabilis_service.ingest.files.delimited import read_delimited
from fiabilis_service.ingest.files.sheet import Dialect
from fiabilis_service.ingest.values.cells import Unreadable
from fiabilis_service.ingest.values.dates import read_clock, read_stamp
from fiabilis_service.ingest.values.durations import read_duration
from fiabilis_service.ingest.values.numbers import read_number
from tests.support.exports import as_csv, read

PIECES = [*'0123456789-+/.,: hTZe()"²\u0663\x00€', "24", "2024", "45356", "1900-01-01", "mars", "PM", "PT"]
HEADERS = [
    "asset", "site", "order", "type", "status", "breakdown", "preventive", "date", "heure", "end",
    "heure fin", "request date", "actual start", "year", "month", "day", "downtime", "maueh", "labour",
    "cost", "part", "part cost", "component", "meter reading", "in service", "retired", "x", "",
]  # fmt: skip
VALUES = [
    "A", "B", "", "1", "0", "X", "corrective", "preventive", "cancelled", "open", "2024-01-15",
    "2024-01-15 08:00", "13/01/2024", "01/02/24", "2024-10-27 02:30", "23:30", "24:00", "1.234", "2,5",
    "41h45", "2024", "Total", "asset", "date", "min",
]  # fmt: skip

scraps = st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20)
cells = st.sampled_from(VALUES) | st.sampled_from(VALUES).map(str.lower) | scraps
documents = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | cells,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(HEADERS), inner, max_size=4),
    max_leaves=12,
)


@settings(max_examples=500)
@given(scraps)
def test_dates_numbers_and_durations(cell):
    with suppress(Unreadable):
        stamp = read_stamp(cell, "day_first")
        assert stamp is None or 1900 < stamp.day.year <= 2200
    with suppress(Unreadable):
        assert 0 <= read_clock(cell).seconds <= 86_400
    with suppress(Unreadable):
        assert math.isfinite(read_number(cell, "comma"))
    with suppress(Unreadable):
        assert 0 <= read_duration(cell, "days", "point") <= 20 * 8766


@given(
    st.datetimes(datetime.fromisoformat("1970-01-01"), datetime.fromisoformat("2068-01-01")),
    st.sampled_from(["%d/%m/%y %H:%M", "%A %d %B %Y, %I:%M %p", "%Y%m%dT%H%M", "%a %b %d %Y %Hh%M"]),
)
def test_a_written_moment_reads_back(moment, form):
    day, clock = read_stamp(moment.strftime(form), "day_first")
    assert (day, clock.seconds) == (moment.date(), 3600 * moment.hour + 60 * moment.minute)


@settings(max_examples=200)
@given(st.lists(st.lists(st.text('ab;"\n \\', max_size=6), min_size=3, max_size=3), max_size=4))
def test_well_quoted_text_reads_as_it_was_written(rows):
    table = [["x", "y", "z"]] * 5 + rows
    sheet = read_delimited(io.StringIO(as_csv(table, delimiter=";", lineterminator="\n")), ";", Dialect())
    assert [cells for _, cells in sheet.rows] == table


def answers_or_refuses(content, **options):
    with suppress(Refusal):
        found = read(content, **options)
        assert found.result.imported_rows >= len(found.events)
        assert all(event.started_at <= (event.ended_at or event.started_at) for event in found.events)
        assert "\\u0000" not in json.dumps(found.events, default=str) + found.result.model_dump_json()


@settings(max_examples=150)
@given(st.lists(st.sampled_from(HEADERS), max_size=7), st.lists(st.lists(cells, max_size=7), max_size=5))
def test_tables(header, rows):
    answers_or_refuses("\n".join(";".join(row) for row in [header, *rows]))
    dated = [["asset", "date", *header], *(["A", "2024-10-27", *row[: len(header)]] for row in rows)]
    options = {"default_kind": "failure", "date_order": "day_first", "decimal_mark": "point"}
    answers_or_refuses(as_csv(dated), time_zone="Europe/Paris", duration_unit="hours", **options)


@settings(max_examples=150)
@given(documents)
def test_json(document):
    answers_or_refuses(json.dumps(document))


@settings(max_examples=200)
@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"<table><tr><td>", b'[{"', b"a;b\n"]), st.binary())
def test_bytes(start, rest):
    answers_or_refuses(start + rest)
