"""Invented rows under the column names of each system."""

import json

import pytest

from tests.support.exports import as_xlsx, read


def outline(found):
    return [
        (event.asset, event.work_order[:5], event.kind, f"{event.started_at:%m-%d %H:%M}", stop_hours(event))
        for event in found.events
    ]


def stop_hours(event):
    if event.downtime_hours is None and event.ended_at:
        return (event.ended_at - event.started_at).total_seconds() / 3600
    return event.downtime_hours


MAXIMO = """WONUM,SITEID,ASSETNUM,WORKTYPE,FAILDATE,REPORTDATE,ACTSTART,ACTFINISH,STATUS,PROBLEMCODE,\
FAILURECODE,DOWNTIME,PMNUM,ISTASK
1001,LYON,P1,CM,2024-01-15 06:00,2024-01-15 07:00,2024-01-15 08:00,2024-01-15 11:00,CLOSE,LEAK,PUMPS,1,,0
1002,LYON,P1,CM,,2024-01-15 07:00,2024-01-15 08:00,2024-01-15 09:00,CLOSE,,PUMPS,0,,1
1003,LYON,P1,,,2024-02-01 00:05,2024-02-20 08:00,2024-02-20 10:00,COMP,,PUMPS,1,PM7,0
1004,LYON,P1,EM,,2024-03-01 09:00,,,CAN,,PUMPS,0,,0
1005,LYON,P1,PM,,2024-04-01 00:05,,,WSCH,,PUMPS,0,PM7,0
1006,LYON,P1,EM,,2024-04-02 09:00,,,INPRG,NOISE,PUMPS,1,,0
"""


def test_maximo():
    found = read(MAXIMO)
    assert outline(found) == [
        ("P1", "1001", "failure", "01-15 06:00", 5),
        ("P1", "1003", "preventive", "02-20 08:00", 2),
        ("P1", "1006", "failure", "04-02 09:00", None),
    ]
    assert (found.events[0].repair_hours, found.events[0].failure_mode) == (3, "LEAK")
    assert found.roles["DOWNTIME"] == found.roles["FAILURECODE"] == "ignored"
    assert found.skipped == {3: "task", 5: "cancelled", 6: "not_done"}


def test_two_sites_that_use_the_same_asset_and_order_numbers():
    both = MAXIMO + MAXIMO.splitlines()[1].replace("LYON", "METZ")
    assert read(both).asked == [("asset_ids", None)]
    found = read(both, asset_ids="with_site")
    assert [event.asset for event in found.events if event.work_order == "1001"] == ["LYON/P1", "METZ/P1"]


@pytest.mark.parametrize(
    "header",
    [
        "QMNUM;EQUNR;AUSVN;AUZTV;AUSBS;AUZTB;MSAUS;AUSZT;AUART;STTXT",
        "Avis;Équipement;Début panne;Heure début panne;Fin panne;Heure fin panne;Panne;Durée panne;"
        "Type d'ordre;Statut système",
        "Avis;Équipement;Début panne;Début panne;Fin panne;Fin panne;Arrêt;Durée d'arrêt;Type d'ordre;Statut",
        "Notification;Equipment;Malfunct. start;Malfunction Start (Time);Malfunct.end;Malfunction End (Time);"
        "Breakdown;Breakdown dur.;Order Type;System status",
    ],
)
def test_sap(header):
    text = f"""{header}
201;E1;24.11.2000;22:30:00;25.11.2000;01:00:00;X;2,50;PM01;NOCO
202;E1;01.12.2000;08:00:00;00.00.0000;00:00:00;;;PM02;NOCO
203;E1;02.12.2000;08:00:00;00.00.0000;00:00:00;X;;PM01;NOCO DLFL
"""
    assert read(text).asked == [("work_types", "PM02")]
    found = read(text, work_types={"PM02": "preventive"})
    assert outline(found) == [
        ("E1", "201", "failure", "11-24 22:30", 2.5),
        ("E1", "202", "preventive", "12-01 08:00", None),
    ]
    assert found.events[0].ended_at.hour == 1
    assert found.skipped == {4: "cancelled"}


def test_odoo():
    fields = ("id", "equipment_id", "maintenance_type", "request_date", "close_date", "duration", "archive")
    rows = [
        (7, [3, "Lathe"], "corrective", "2024-01-15", "2024-01-25", 2.0, False),
        (8, [3, "Lathe"], "preventive", "2024-02-01", "2024-02-09", 1.0, False),
        (9, [3, "Lathe"], "corrective", "2024-03-01", False, 1.0, True),
    ]
    found = read(json.dumps([dict(zip(fields, row, strict=True)) for row in rows]))
    assert outline(found) == [
        ("Lathe", "7", "failure", "01-15 00:00", None),
        ("Lathe", "8", "preventive", "02-09 00:00", None),
    ]
    assert found.roles["duration"] == "ignored"
    french = (
        "Équipement;Type de maintenance;Date de la demande;Date de clôture;Durée\nT;Corrective;2024-01-15;;2"
    )
    assert outline(read(french)) == [("T", "auto-", "failure", "01-15 00:00", None)]


@pytest.mark.parametrize(
    "header",
    [
        "ID,Asset Name,Category,Status,Date created,Completed On",
        "ID,Nom de l'équipement,Catégorie,Statut,Date de création,Terminé le",
    ],
)
def test_atlas(header):
    found = read(f"{header}\n12,Fan,Corrective,Complete,2024-01-15 06:00,2024-01-19 10:00\n")
    assert outline(found) == [("Fan", "12", "failure", "01-15 06:00", None)]


def test_coswin():
    found = read(
        """WOWO_CODE;WOWO_EQUIPMENT;WOWO_JOB_TYPE;WOWO_DECLARATION_DATE;WOWO_START_DATE;WOWO_END_DATE
31;C1;CORR;15/01/2024 06:00;15/01/2024 08:00;15/01/2024 09:00
32;C1;PREV;01/02/2024 06:00;20/02/2024 08:00;20/02/2024 10:00"""
    )
    assert outline(found) == [
        ("C1", "31", "failure", "01-15 06:00", 3),
        ("C1", "32", "preventive", "02-20 08:00", 2),
    ]
    assert "downtime_from_order" in found.warnings


def test_a_trade_is_neither_a_work_type_nor_a_failure_mode():
    found = read("Machine;Date;Type de panne\nM;2024-01-15;Mécanique\nM;2024-01-16;Préventif\n")
    assert [(event.kind, event.failure_mode) for event in found.events] == [
        ("failure", None),
        ("preventive", None),
    ]
    assert "assumed_kind" in found.warnings


def test_a_table_of_assets():
    found = read(
        "Code;Désignation;Type;Date de mise en service;Puissance;Fluide\nP1;Pompe 1;Pompe;15/06/2010;7,5;eau"
    )
    asset = found.assets["P1"]
    assert (asset["name"], asset["type"], asset["in_service_at"].year) == ("Pompe 1", "Pompe", 2010)
    assert (asset["covariates"], found.events) == ({"Puissance": 7.5, "Fluide": "eau"}, [])


def test_meter_readings():
    found = read("Véhicule;Date;Kilométrage\nV1;2024-01-15;120 500\n")
    assert [(event.kind, event.meter, event.reading) for event in found.events] == [
        ("meter_reading", "km", 120_500)
    ]


def test_a_sheet_for_each_asset():
    content = as_xlsx({name: [["Date panne", "Cause"], ["2024-01-15", "Usure"]] for name in ("P1", "P2")})
    assert read(content).asked == [("columns", None)]
    assert [event.asset for event in read(content, asset_from_sheet=True).events] == ["P1", "P2"]
