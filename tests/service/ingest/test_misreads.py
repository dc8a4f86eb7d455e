"""Files that could be read into plausible but wrong events."""

import io
import tracemalloc
import zipfile
from datetime import UTC, date, datetime

import pytest

from tests.support.exports import as_ods, as_xlsx, imported, read


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Downtime (mm:ss)", "45:00", 0.75),
        ("Downtime (hh:mm:ss)", "45:00", 45),
        ("Durée arrêt (hh.mm)", "2.45", 2.75),
        ("Durée arrêt (h,mn)", "1,3", 1.5),
        ("Arrêt (1/100 h)", "150", 1.5),
        ("Arrêt (heures et centièmes)", "1,50", 1.5),
        ("Arrêt (h)", "1", 1),
        ("Breakdown dur.;Unit", "7,5;MIN", 0.125),
    ],
)
def test_a_duration_is_read_in_the_notation_of_its_header(header, cell, hours):
    [event] = read(f"Machine;Date panne;{header}\nA;2024-01-15;{cell}\n").events
    assert event.downtime_hours == hours


def test_seventy_five_minutes_are_not_a_clock_reading():
    assert read("Machine;Date panne;Arrêt (hh.mm)\nA;2024-01-15;1.75\n").skipped == {2: "unreadable_duration"}


@pytest.mark.parametrize(("header", "hour"), [("Failure start (UTC)", 8), ("Failure start", 6)])
def test_a_header_that_says_utc_comes_before_the_time_zone(header, hour):
    [event] = read(f"Asset,{header}\nA,2024-07-01 08:00\n", time_zone="Europe/Paris").events
    assert event.started_at == datetime(2024, 7, 1, hour, tzinfo=UTC)


@pytest.mark.parametrize("order", ["0", "000000", "sans OT", "N.C.", "no WO", "néant"])
def test_a_word_for_no_order_merges_nothing(order):
    found = read(f"OT;Machine;Date panne\n{order};A;2024-01-01\n{order};A;2024-01-20\n")
    assert len(found.events) == 2


def test_an_order_whose_rows_lie_days_apart_says_so():
    assert "reused_order" in read("OT;Machine;Date panne\n7;A;2024-01-01\n7;A;2024-01-20\n").warnings


def test_a_cause_that_names_its_class_is_excluded_aloud():
    causes = ["Erreur humaine", "Cause extérieure", "Fuite externe"]
    found = read("Machine;Date;Cause\n" + "".join(f"{n};2024-01-01;{c}\n" for n, c in enumerate(causes)))
    assert [event.cause_class for event in found.events] == ["human_error", "outside", None]
    assert "excluded_cause" in found.warnings


def test_orders_closed_without_action_or_postponed_are_left_out():
    rows = "A;2024-01-01;Correctif;Clôturé sans suite\nA;2024-01-02;Préventif;Reporté\n"
    assert read("Machine;Date;Type;Statut\n" + rows).skipped == {2: "cancelled", 3: "not_done"}


def test_a_few_dates_that_a_spreadsheet_may_have_swapped_are_pointed_out():
    dates = [date(2024, 3, 1), "15/01/2024", date(2024, 5, 2), "20/02/2024"]
    book = as_xlsx({"S": [["Machine", "Date panne"], *(["A", day] for day in dates)]})
    assert "swapped_dates" in read(book).warnings


def test_an_error_cell_is_not_a_blank():
    rows = [["Machine", "Date panne", "Arrêt (h)", "Total"], ["A", "2024-01-01", "#DIV/0!", 1]]
    rows += [
        ["#REF!", "2024-01-02", 2, 1],
        ["A", "2024-01-03", "#N/A", "#VALUE!"],
        [None, None, "#DIV/0!", "#N/A"],
    ]
    found = read(as_xlsx({"S": rows}))
    assert found.skipped == {2: "unreadable_duration", 3: "error_cell"}
    assert [event.downtime_hours for event in found.events] == [None]
    assert read(as_xlsx({"S": [["asset", "power"], ["A", 7], ["B", "#REF!"]]})).skipped == {3: "error_cell"}


def test_an_error_cell_as_libreoffice_saves_it():
    book = as_ods({"S": [["Machine", "Date panne", "Arrêt (h)"], ["A", "2024-01-01", "#DIV/0!"]]})
    marked = io.BytesIO()
    cell = b"><text:p>#DIV/0!"
    with zipfile.ZipFile(io.BytesIO(book)) as plain, zipfile.ZipFile(marked, "w") as copy:
        assert cell in plain.read("content.xml")
        for name in plain.namelist():
            error = b' office:string-value="" calcext:value-type="error"' + cell
            copy.writestr(name, plain.read(name).replace(cell, error))
    assert read(marked.getvalue()).skipped == {2: "unreadable_duration"}


def test_heavy_rows_of_a_workbook_wait_on_disk(monkeypatch):
    """Eight sheets hold 24 MB of text."""
    monkeypatch.setattr("fiabilis_service.ingest.spool.BATCH_BYTES", 2**20)
    rows = [["Machine", "Date panne", "Blob"], *[["A", "2024-01-01", "x" * 30_000]] * 100]
    book = as_xlsx({str(number): rows for number in range(8)})
    read("Machine;Date panne\nA;2024-01-01\n")
    tracemalloc.start()
    try:
        assert read(book).result.rows == 800
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_another_spelling_of_the_chosen_component_is_pointed_out(empty_client):
    names = ["Vérin", "VERIN", "Vérin", "vérin", "Vérin 2"]
    rows = "".join(f"A;2024-01-1{day};{name}\n" for day, name in enumerate(names))
    imported(empty_client, "Machine;Date panne;Organe\n" + rows)
    answer = empty_client.post("/v1/observations", json={"source": {"component": "Vérin"}}).json()
    assert any("2 event(s) spell" in warning["detail"] for warning in answer["warnings"])
