"""What is asked, how times are read, and which rows make one event."""

import random
from datetime import UTC, datetime

import pytest

from fiabilis_service.ingest import merging, spool
from fiabilis_service.store.imports import Whereabouts
from tests.support.exports import read


def failures(*dates):
    return "asset;failure date\n" + "".join(f"A;{date}\n" for date in dates)


def days(found):
    return [str(event.started_at.date()) for event in found.events]


def test_one_date_tells_the_order_of_its_column_however_late_it_comes():
    assert days(read(failures(*["03/04/2024"] * 2500, "13/04/2024"))) == ["2024-04-03", "2024-04-13"]
    assert days(read(failures("03/04/2024", "04/13/2024"))) == ["2024-03-04", "2024-04-13"]
    assert days(read(failures("03/03/2024"))) == ["2024-03-03"]


@pytest.mark.parametrize(
    "dates", [("03/04/2024", "05/06/2024"), ("13/04/2024", "04/13/2024"), ("24-03-15", "23-11-20")]
)
def test_a_column_that_cannot_tell_its_order_is_asked_about(dates):
    found = read(failures(*dates))
    assert (found.asked, found.events) == ([("date_order", "failure date")], [])
    assert found.refusal.field == "options.date_order"


def test_each_column_has_its_own_order():
    text = "asset;start;end;cause\nA;13/04/2024 08:00;05/06/2024 09:00;wear\n"
    assert read(text).asked == [("date_order", "end")]
    event = read(text, date_order="month_first").events[0]
    assert (event.started_at.month, event.ended_at.month) == (4, 5)


def test_a_lone_date_against_its_column_is_an_invalid_row():
    dates = [f"{day}/{month:02}/2024" for day in range(13, 29) for month in range(1, 13)]
    assert read(failures("04/13/2024", *dates)).skipped == {2: "unreadable_date"}


def test_dates_that_a_foreign_spreadsheet_half_converted_are_doubted():
    assert (
        "swapped_dates" in read(failures("13/04/2024", *(f"2024-{n:02}-04" for n in range(1, 11)))).warnings
    )


def test_thousands_or_decimals():
    text = "asset;failure date;cost\nA;2024-01-01;1.234\n"
    assert read(text).asked == [("decimal_mark", "cost")]
    assert read(text, decimal_mark="comma").events[0].cost == 1234
    assert read(text + "A;2024-01-02;2.5").events[0].cost == 1.234
    assert read(text + "A;2024-01-02;2,5").events[0].cost == 1234


def test_a_duration_without_a_unit():
    text = "asset;date;downtime\nA;2024-01-01;{}\nA;2024-01-02;{}\n"
    assert read(text.format(45, 120)).asked == [("duration_unit", "downtime")]
    assert read(text.format(45, 120), duration_unit="minutes").result.downtime_hours == 2.75
    assert "assumed_hours" in read(text.format(1.5, 4)).warnings


def test_unknown_columns_and_kinds_are_asked_about():
    text = "Bécane;Quand;Quoi\nA;2024-01-01;casse\n"
    found = read(text)
    assert found.asked == [("columns", None), ("default_kind", None)]
    assert [column.samples for column in found.result.columns] == [["A"], ["2024-01-01"], ["casse"]]
    found = read(text, columns={"Bécane": "asset", "Quoi": "work_type"}, work_types={"Casse": "failure"})
    assert (days(found), found.warnings) == (["2024-01-01"], {"assumed_column"})


def test_a_file_without_a_header_loses_no_row():
    found = read("A;2024-01-01\nB;2024-01-02\n", columns={"column 1": "asset"}, default_kind="failure")
    assert [event.asset for event in found.events] == ["A", "B"]


def test_a_stop_that_crosses_midnight_under_one_date():
    found = read("Machine;Date;Début;Fin;Cause\nA;2024-01-15;23:15;01:45;x\nA;2024-01-17;1:55PM;2:25PM;x\n")
    assert found.events[0].ended_at == datetime(2024, 1, 16, 1, 45, tzinfo=UTC)
    assert found.result.downtime_hours == 3
    assert "past_midnight" in found.warnings


@pytest.mark.parametrize(
    ("start", "end", "hours", "doubted"),
    [
        ("2024-03-31 01:00", "2024-03-31 04:00", 2, False),
        ("2024-10-27 01:00", "2024-10-27 04:00", 4, False),
        ("2024-10-27 02:45", "2024-10-27 02:15", 0.5, True),
        ("2024-03-31 02:30", "2024-03-31 04:30", 1, True),
        ("2024-10-27 02:30+02:00", "2024-10-27 02:30+01:00", 1, False),
    ],
)
def test_clock_changes_in_paris(start, end, hours, doubted):
    found = read(f"asset;failure start;end\nA;{start};{end}\n", time_zone="Europe/Paris")
    assert (found.result.downtime_hours, "clock_change" in found.warnings) == (hours, doubted)


def test_a_stored_asset_gives_its_time_zone_and_the_key_does_not_depend_on_it():
    local = read(failures("2024-07-01 12:00"), stored={"A": Whereabouts(None, "America/Montreal")}).events[0]
    assert local.started_at.hour == 16
    assert local.work_order == read(failures("2024-07-01 12:00")).events[0].work_order


def test_a_column_of_midnights_has_no_times():
    assert read(failures("2024-07-01 00:00:00")).events[0].date_only
    assert not read(failures("2024-07-01 00:00:00", "2024-07-02 08:00:00")).events[0].date_only


def test_every_row_is_accounted_for():
    found = read(
        """order;asset;type;status;start;end;cost
1;A;corrective;closed;2024-01-01 08:00;2024-01-01 09:00;10
1;A;corrective;closed;2024-01-01 08:00;2024-01-01 09:00;10
2;;corrective;closed;2024-01-02 08:00;;
3;A;corrective;closed;;;
4;A;corrective;closed;2024-01-04 08:00;2024-01-04 07:00;
5;A;corrective;closed;2024-01-05 08:00;;a lot
6;A;improvement;closed;2024-01-06 08:00;;
7;A;preventive;Z9;2150-01-07 08:00;;
"""
    )
    assert found.skipped == {
        4: "no_asset",
        5: "no_date",
        6: "ends_before_start",
        7: "unreadable_number",
        8: "ignored_work_type",
        9: "in_the_future",
    }
    result = found.result
    assert (result.rows, result.imported_rows, result.merged_rows, result.skipped_rows) == (8, 1, 1, 6)
    assert "unknown_status" in found.warnings
    assert "4 row(s) cannot be read" in str(found.refusal)


PARTS = """order;asset;failure date;end;downtime (h);component;total cost;technician
1;A;2024-01-01 08:00;2024-01-01 10:00;4;;300;Ana
1;A;2024-01-01 08:30;2024-01-01 12:00;4;seal;300;Bob
2;A;2024-02-01 08:00;;2;seal;50;Ana
2;A;2024-02-01 08:00;;2;shaft;50;Ana
;B;2024-03-01 08:00;;1;;20;Ana
;B;2024-03-01 08:00;;1;;25;Bob
;B;2024-03-01 15:00;;1;;20;Ana
"""


def test_rows_repeated_for_each_technician_or_component():
    found = read(PARTS)
    assert [(event.component, event.line, event.cost) for event in found.events] == [
        ("seal", "", 300),
        ("seal", "", 50),
        ("shaft", "shaft", None),
        (None, "", 45),
        (None, "", 20),
    ]
    assert (found.events[0].started_at.minute, found.events[0].ended_at.hour) == (0, 12)
    assert found.result.downtime_hours == 4 + 2 + 1 + 1


def test_further_lines_whose_own_cells_are_empty():
    found = read("asset;failure date;part;part cost\nA;2024-01-01;seal;5\n;;belt;7\n")
    assert ([event.cost for event in found.events], found.result.merged_rows) == ([12], 1)


def test_neither_row_order_nor_spooling_changes_the_events(monkeypatch):
    header, *rows = PARTS.splitlines()
    rows += [f";C;2024-04-01;;{hours};;;" for hours in range(5)]
    expected = read("\n".join([header, *rows])).events
    assert len(expected) == 10
    monkeypatch.setattr(spool, "BATCH", 2)
    monkeypatch.setattr(merging, "BUCKET_LINES", 3)
    for seed in range(5):
        random.Random(seed).shuffle(rows)
        assert read("\n".join([header, *rows])).events == expected


def test_ids_that_look_alike_are_pointed_out():
    assert "similar_assets" in read("asset;failure date\nP-101;2024-01-01\np101;2024-01-02\n").warnings


def test_events_whose_dates_are_not_recognised_are_not_taken_for_assets():
    assert read("asset;week\nA;W1\nA;W2\nA;W3\n").asked == [("columns", None)]


def test_an_end_that_is_yet_to_come_gives_no_downtime():
    found = read("asset;failure date;end\nA;2024-01-01 08:00;2124-01-01 09:00\n")
    assert (found.result.downtime_hours, "ends_in_future" in found.warnings) == (0, True)
