"""One history, saved in every way, gives the same events."""

import io
import json
import zipfile
from datetime import UTC, datetime, timedelta

import pytest

from fiabilis_models.errors import InvalidInput
from fiabilis_service.ingest import limits, loading
from fiabilis_service.ingest.files import json_records
from fiabilis_service.store.events import Event
from tests.support.exports import as_csv, as_ods, as_xls, as_xlsx, read

HEADER = ["N° OT", "Équipement", "Type de travail", "Date début", "Durée arrêt (h)", "Coût", "Description"]
ROWS = [
    [1001, "Presse été", "Correctif", datetime(2024, 3, 15, 8, 30), 41.75, 1250.5, "Fuite; côté, à gauche"],  # noqa: DTZ001
    [1002, "Tour 2", "Préventif", datetime(2024, 4, 2), 1.5, 80, 'Tuyau 3/4" changé'],  # noqa: DTZ001
    [1003, "Tour 2", "Correctif", datetime(2024, 8, 7, 13, 55), 0.25, 35.25, "Défaut répété"],  # noqa: DTZ001
]
CLEAN = [
    Event(
        asset, str(order), kind, start.replace(tzinfo=UTC), downtime_hours=hours, cost=cost, description=text
    )
    for (order, asset, _, start, hours, cost, text), kind in zip(
        ROWS, ("failure", "preventive", "failure"), strict=True
    )
]
TABLE = [HEADER, *ROWS]
TEXT = as_csv(TABLE)
FRENCH = [HEADER] + [
    [*row[:3], f"{row[3]:%d/%m/%Y %H:%M}", *(str(n).replace(".", ",") for n in row[4:6]), row[6]]
    for row in ROWS
]
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
AT_D4 = [["Historique des pannes"], [], ["Édité le", "20/12/2024"], *([None] * 3 + row for row in TABLE)]


def changed(place, header, write):
    return [
        [*row[:place], *cells, *row[place + 1 :]]
        for row, cells in zip(TABLE, [header, *(write(row[place]) for row in ROWS)], strict=True)
    ]


def as_json(document):
    return json.dumps(document, default=str)


def as_markup(row, cell):
    return "".join(
        f"<{row}>" + "".join(cell.format(value) for value in cells) + f"</{row}>\n" for cells in TABLE
    )


FORMS = {
    "clean": TEXT,
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{name: TEXT.encode(name) for name in ("cp1252", "cp850", "mac_roman")},
    "two encodings": as_csv(TABLE[:3]).encode() + as_csv(TABLE[3:]).encode("cp1252"),
    "semicolons and decimal commas": as_csv(FRENCH, delimiter=";"),
    "decimal commas in quotes": as_csv(FRENCH),
    "tabs": as_csv(FRENCH, delimiter="\t"),
    "declared separator": "sep=~\n" + as_csv(TABLE, delimiter="~"),
    "framed list": "-----\n" + as_csv([["", *row, ""] for row in TABLE], delimiter="|") + "-----\n",
    "carriage returns": as_csv(TABLE, lineterminator="\r"),
    "each line in one cell": as_csv([[line] for line in TEXT.splitlines()]),
    "title rows, from column D": as_csv(AT_D4),
    "blank rows": TEXT.replace("\r\n", "\r\n\r\n,,,,,,\r\n"),
    "three headers": as_csv([line for row in ROWS for line in (HEADER, row)]),
    "header again in another order": as_csv([*TABLE[:3], HEADER[::-1], ROWS[2][::-1]]),
    "one name three times": as_csv(changed(6, ["Description"] * 3, lambda text: [text, "x", "y"])),
    "total row": TEXT + "Total,,,,43.5,1365.75,\nPage 1/1\n",
    "multi-line cells": as_csv(changed(6, ["Description"], lambda text: [text.replace(" ", "\n")])),
    "backslashed quotes": TEXT.replace('""', '\\"'),
    "undoubled quotes": TEXT.replace('""', '"'),
    "row of units": as_csv([*changed(4, ["Durée arrêt"], lambda hours: [round(hours * 60)])]).replace(
        "\r\n", "\r\n,,,,min,€,\r\n", 1
    ),
    "grouped order numbers": as_csv(changed(0, ["N° OT"], lambda order: [f"{order:,}"])),
    "order numbers as floats": as_csv(changed(0, ["N° OT"], lambda order: [float(order)])),
    "date and time apart": as_csv(changed(3, ["Date", "Heure"], lambda at: [at.date(), f"{at:%I:%M%p}"])),
    "year, month and day apart": as_csv(
        changed(3, ["Année", "Mois", "Jour", "Heure"], lambda at: [at.year, at.month, at.day, f"{at:%Hh%M}"])
    ),
    "41h45": as_csv(changed(4, ["Arrêt"], lambda hours: [f"{int(hours)}h{round(hours % 1 * 60):02}"])),
    "html": "<html><table>" + as_markup("tr", "<td><b>{}</b></td>") + "</table></html>",
    "excel 2003": "<?xml?><Table>" + as_markup("Row", "<Cell><Data>{}</Data></Cell>") + "</Table>",
    "json": as_json(RECORDS),
    "json after a comment": "// exported\n" + as_json(RECORDS),
    "json lines": "\n".join(map(as_json, RECORDS)),
    "json wrapped": as_json({"errors": [{"code": 0}], "d": {"results": RECORDS}}),
    "json by id": as_json({record["N° OT"]: record for record in RECORDS}),
    "json from pandas": as_json({name: dict(enumerate(row[name] for row in RECORDS)) for name in HEADER}),
    "json rows": as_json({"columns": HEADER, "data": ROWS}),
    "json columns": as_json({name: [record[name] for record in RECORDS] for name in HEADER}),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_text(form):
    found = read(FORMS[form])
    assert found.refusal is None
    assert found.events == CLEAN


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
def test_workbooks(save):
    assert read(save({"OT": AT_D4})).events == CLEAN
    timed = changed(3, ["Date", "Heure"], lambda at: [at.date(), at.time()])
    for row in timed[1:]:
        row[5] = timedelta(hours=row[5])
    other = [row[::-1] for row in (HEADER, ROWS[2])]
    found = read(save({"Synthèse": [["Machine", "MTBF"], ["Tour 2", 120]], "T1": timed[:3], "T3": other}))
    assert found.events == CLEAN
    assert [table.holds for table in found.result.tables] == ["nothing", "events", "events"]
    assert found.result.reasons == {"sheet_left_out": 1}


def test_rows_are_numbered_as_in_the_spreadsheet():
    rows = [[], [], *([None] * 3 + row for row in TABLE), [], [None] * 3 + [9, "Tour 2", "Correctif", "hier"]]
    assert read(as_xlsx({"OT": rows})).skipped == read(as_csv(rows)).skipped == {8: "unreadable_date"}


def test_a_cell_merged_down_a_column_holds_for_each_row():
    rows = [[None, *row] for row in TABLE]
    assert read(as_xlsx({"OT": rows}, lambda book: book["OT"].merge_cells("C3:C4"))).events == CLEAN


def test_a_number_of_a_workbook_is_never_in_doubt():
    found = read(as_xlsx({"OT": [HEADER, [*ROWS[0][:4], 1.234]]}))
    assert [event.downtime_hours for event in found.events] == [1.234]


def test_stray_quotes_swallow_no_row():
    text = 'asset,description,failure date\nA,"O RING,2024-01-01\nB,hose,2024-01-02\nC,pipe 2",2024-01-03\n'
    assert [event.asset for event in read(text).events] == ["A", "B", "C"]
    text = 'asset,failure date,description\nA,2024-01-01,"open\nB,2024-01-02,hose\nC,2024-01-03,pipe 2"\n'
    assert [event.asset for event in read(text).events] == ["A", "B", "C"]


def test_a_row_whose_cells_have_shifted_is_invalid():
    assert read("asset,failure date,downtime (h),cost\nA,2024-01-01,2,5,100\nB,2024-01-02,1,9\n").skipped == {
        2: "extra_cells"
    }


def test_json_longer_than_the_window_is_streamed(monkeypatch):
    monkeypatch.setattr(json_records, "WINDOW_CHARACTERS", 1000)
    for document in (RECORDS * 20, {"count": 60, "items": RECORDS * 20}):
        found = read(as_json(document))
        assert (found.result.rows, found.events) == (60, CLEAN)


def archive(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no rows"),
        (as_csv([HEADER]), "no rows"),
        (b"%PDF-1.7 ...", "not a table"),
        (bytes(range(256)) * 4, "not a table|neither Unicode"),
        ("машина;дата\nнасос;2024-01-01\n".encode("cp1251"), "`encoding`"),  # noqa: RUF001
        (as_json(RECORDS)[:-40], "cut short .record 3"),
        ("[" * 100_000, "malformed"),
        ("<html><p>Please sign in</p></html>", "no readable table"),
        (archive("export.csv", TEXT), "unpack"),
        (archive("xl/workbook.xml", "?"), "damaged"),
        (as_xlsx({"OT": TABLE})[:2000], "damaged"),
        ('a";"b\n' * 20_000, "never closed"),
        ("x" * 1_000_001, "longer than"),
        (as_csv([range(501)] * 2), "more than 500 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "file",
)
def test_a_refusal_names_the_cause(content, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(content)


@pytest.mark.parametrize("column", [90, 16_000])
def test_one_far_away_cell_stops_only_the_child_process(column):
    content = as_xlsx({"OT": TABLE}, lambda book: book["OT"].cell(1_000_000, column, "x"))
    with pytest.raises(InvalidInput, match="far from the table"):
        read(content)


def test_limits_on_unpacked_size_and_rows(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**6)
    with pytest.raises(InvalidInput, match="unpacks"):
        read(archive("xl/workbook.xml", " " * 2_000_000))
    monkeypatch.setattr(loading, "MAX_FILE_ROWS", 3)
    with pytest.raises(InvalidInput, match="more than 3 rows"):
        read(TEXT)
