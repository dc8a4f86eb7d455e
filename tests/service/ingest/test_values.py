from datetime import date

import pytest

from fiabilis_service.ingest.headers import header_unit
from fiabilis_service.ingest.labels import meaning_of, state_of
from fiabilis_service.ingest.values.cells import Typed, Unreadable
from fiabilis_service.ingest.values.dates import Clock, read_clock, read_stamp
from fiabilis_service.ingest.values.durations import read_duration
from fiabilis_service.ingest.values.numbers import read_number

FIVE_TO_TWO = 13 * 3600 + 55 * 60


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-05", "2024/3/5", "20240305", "05/03/2024", "5.3.24", "05-03-2024", "5 mars 2024",
        "05-MAR-24", "mardi 5 mars 2024", "mar. 5 mars 2024", "le 5 mars 2024", "March 5th, 2024",
        "Tue, 5 Mar 2024", "Mar 5 2024", "5th of March 2024", "2024-Mar-05", "05Mar2024",
        "5\u00a0mars\u00a02024",
    ],
)  # fmt: skip
def test_a_day(cell):
    assert read_stamp(cell, "day_first") == (date(2024, 3, 5), None)


@pytest.mark.parametrize(
    ("cell", "day"),
    [("1er août 2023", (2023, 8, 1)), ("3 févr. 2021", (2021, 2, 3)), ("9 DÉC. 99", (1999, 12, 9))],
)
def test_french_months(cell, day):
    assert read_stamp(cell, None).day == date(*day)


@pytest.mark.parametrize(
    ("cell", "offset"),
    [
        ("3/5/24 1:55PM", None),
        ("03/05/2024 01:55:00 p.m.", None),
        ("5 mars 2024 à 13h55", None),
        ("March 5, 2024 at 1:55 PM", None),
        ("2024-03-05T13:55:00.000", None),
        ("05-MAR-24 01.55.00.000000 PM", None),
        ("20240305135500", None),
        # 45356 is 5 March 2024 in a spreadsheet, and 13:55 is 835/1440 of a day.
        ("45356,5798611", None),
        ("2024-03-05T13:55:00Z", 0),
        ("2024-03-05T13:55:00-05:00", -18_000),
        ("2024-03-05 13:55 +0530", 19_800),
        ("2024-03-05 13:55 CET", 3600),
        ("1709646900", 0),
        ("/Date(1709646900000)/", None),
    ],
)
def test_a_day_with_its_time(cell, offset):
    assert read_stamp(cell, "month_first") == (date(2024, 3, 5), Clock(FIVE_TO_TWO, offset))


@pytest.mark.parametrize(
    "cell", ["31/02/2024", "13/13/2024", "2024-03-05 25:00", "05/03", "mars 2024", "17", "0224-03-05", "soon"]
)
def test_what_is_not_a_date(cell):
    with pytest.raises(Unreadable):
        read_stamp(cell, "day_first")


@pytest.mark.parametrize("cell", ["00.00.0000", "0000-00-00 00:00:00", "1900-01-01", "00000000"])
def test_a_date_that_was_never_set(cell):
    assert read_stamp(cell, "day_first") is None


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        *((cell, FIVE_TO_TWO) for cell in ("1:55PM", "13h55", "1355", "135500", "13.55", "0,579861")),
        ("1899-12-30 13:55:00", FIVE_TO_TWO),
        ("12:05 AM", 300),
        ("12 pm", 43_200),
        ("8h", 28_800),
        ("24:00", 86_400),
    ],
)
def test_a_time_of_day(cell, seconds):
    assert read_clock(cell).seconds == seconds


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("41h45", 41.75), ("3:00", 3), ("40:00:00", 40), ("2,5", 2.5), ("2.5 h", 2.5), ("1 h 30 min", 1.5),
        ("90 mn", 1.5), ("1j 4h", 28), ("2 days, 3:30:00", 51.5), ("1.02:00:00", 26), ("PT2H30M", 2.5),
        ("P1DT6H", 30), ("2 heures et 15 minutes", 2.25), ("1 234,5", 1234.5), ("1900-01-01 16:00:00", 40),
    ],
)  # fmt: skip
def test_a_duration(cell, hours):
    assert read_duration(cell, "hours", None) == pytest.approx(hours)


def test_a_duration_takes_the_unit_of_its_column_only_if_it_has_none():
    assert [read_duration(cell, "minutes", None) for cell in ("90", "2h", "1:30:00")] == [1.5, 2, 1.5]


@pytest.mark.parametrize("cell", ["-2", "1e9", "2h75", "3:75", "about 2", "2h 3h", "2 weeks", "inf"])
def test_what_is_not_a_duration(cell):
    with pytest.raises(Unreadable):
        read_duration(cell, "hours", None)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1 234,50 €", 1234.5), ("$1,234.50", 1234.5), ("1.234,50", 1234.5), ("1'234.5", 1234.5),
        ("1,234,567", 1234567), ("0,125", 0.125), ("1234.567", 1234.567), ("(12.5)", -12.5), ("12,5-", -12.5),
        ("−3", -3), ("1,5E+3", 1500), (Typed("1.234"), 1.234),
    ],
)  # fmt: skip
def test_a_number_that_reads_one_way(cell, value):
    assert read_number(cell, None) == read_number(cell, "comma") == value


def test_a_number_that_reads_two_ways_needs_the_mark():
    assert (read_number("1.234", "point"), read_number("1.234", "comma")) == (1.234, 1234)
    with pytest.raises(Unreadable):
        read_number("1.234", None)


def test_the_unit_in_a_header():
    headers = ("Durée d'arrêt", "Durée d'arrêt (min)", "downtime_h", "Arrêt en jours", "Downtime [s]")
    assert [header_unit(header) for header in headers] == [None, "minutes", "hours", "days", "seconds"]


@pytest.mark.parametrize(
    "label",
    ["PM01", "ZM02", "Mécanique", "Correctif suite à préventif", "Non préventif", "Remplacement joint"],
)
def test_a_work_type_that_could_mean_several_things_is_not_known(label):
    assert meaning_of(label) is None


def test_statuses():
    statuses = ("TECO CNF DLFL", "REL TECO", "CRTD", "Annulée", "Non terminé", "Clôturé", "Z9")
    assert [state_of(s) for s in statuses] == ["cancelled", "done", "open", "cancelled", "open", "done", None]
