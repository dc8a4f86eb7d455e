import csv
import io
from urllib.parse import quote

import openpyxl
import pytest

from tests.support.histories import asset, event

ODD_ID = "Usine Évry/ligne 2/pompe #1?"


def post(client, path, **body):
    response = client.post(f"/v1/{path}", json=body)
    assert response.status_code == 200, response.text
    return response.json()


def test_the_examples_work_in_order_and_change_nothing_the_second_time(each_client):
    paths = each_client.get("/openapi.json").json()["paths"]

    def example(path, method="post"):
        [shown] = paths[path][method]["requestBody"]["content"]["application/json"]["examples"].values()
        return shown["value"]

    for name, rows in (("assets", 2), ("events", 3)):
        assert post(each_client, name, **example(f"/v1/{name}"))["created"] == rows
        assert post(each_client, name, **example(f"/v1/{name}"))["unchanged"] == rows
    assert post(each_client, "observations", **example("/v1/observations"))["data"]["failed"] == [
        True,
        False,
        False,
    ]
    first = each_client.get("/v1/events").json()["items"][0]
    assert first["started_at"] == "2024-03-12T07:15:00+00:00"
    correction = example("/v1/events/{event_id}", "patch")
    assert each_client.patch(f"/v1/events/{first['id']}", json=correction).json() == first | correction
    assert each_client.patch(
        "/v1/assets/LYON/P-101", json=example("/v1/assets/{asset_id}", "patch")
    ).is_success
    assert post(each_client, "assets", assets=each_client.get("/v1/assets").json()["items"])["unchanged"] == 2


def test_an_id_with_slashes_spaces_and_accents_is_read_corrected_and_deleted(client):
    assert post(client, "events", events=[event(1, asset=ODD_ID)])["assets_created"] == 1
    path = f"/v1/assets/{quote(ODD_ID, safe='')}"
    client.patch(path, json={"name": "Pompe", "site": "Évry"})
    client.patch(path, json={"name": None})
    found = client.get(f"/v1/assets/{quote(ODD_ID)}").json()
    assert (found["id"], found["name"], found["site"]) == (ODD_ID, None, "Évry")
    assert client.delete(path).status_code == 204
    assert client.get(path).status_code == 404
    assert client.get("/v1/events", params={"asset": ODD_ID}).json()["items"] == []


def test_lists_are_filtered_and_paged_without_loss(each_client):
    post(each_client, "assets", assets=[asset(name, tags=["x"] * (name != "c")) for name in "abcD"])
    post(each_client, "events", events=[event(hour % 2, asset=name) for name in "abcD" for hour in range(5)])
    for path, expected in (("assets", 3), ("events", 15)):
        ids, page = [], {"next_cursor": ""}
        while page["next_cursor"] is not None:
            page = each_client.get(f"/v1/{path}?tag=x&limit=2&cursor={page['next_cursor']}").json()
            ids += [item["id"] for item in page["items"]]
        assert len(ids) == len(set(ids)) == expected
    found = each_client.get("/v1/events?asset=a&asset=b&started_after=2024-01-01T01:00").json()["items"]
    assert len(found) == 4
    assert each_client.delete(f"/v1/events/{found[0]['id']}").status_code == 204
    assert each_client.get(f"/v1/events/{found[0]['id']}").status_code == 404


@pytest.mark.parametrize(
    ("wrong", "field"),
    [
        ({"ended_at": "2020-01-01"}, "ended_at"),
        ({"started_at": "31/03/2024"}, "started_at"),
        ({"started_at": 1711843200}, "started_at"),
        ({"started_at": "0001-01-01T00:00+14:00"}, "started_at"),
        ({"kind": "meter_reading"}, "reading"),
        ({"work_order": "first"}, "line"),
        ({"downtime_hours": 1e300}, "downtime_hours"),
        ({"cause": "a\0b"}, "cause"),
    ],
)
def test_one_bad_event_is_named_and_nothing_is_stored(client, wrong, field):
    batch = [event(1, asset="refused", work_order="first"), event(2, asset="refused") | wrong]
    response = client.post("/v1/events", json={"events": batch})
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, f"events.1.{field}")
    assert client.get("/v1/assets/refused").status_code == 404


@pytest.mark.parametrize(
    "wrong",
    [
        {"time_zone": "Europe/Lyon"},
        {"opening_hours": 169},
        {"opening_hours": {"monday": []}},
        {"opening_hours": {"lundi": ["06:00-14:00"]}},
        {"retired_at": "2000-01-01"},
    ],
)
def test_a_bad_asset_is_refused_by_field(client, wrong):
    response = client.post("/v1/assets", json={"assets": [asset("refused") | wrong]})
    assert (response.status_code, response.json()["errors"][0]["field"]) == (
        422,
        f"assets.0.{next(iter(wrong))}",
    )


def test_exports_keep_text_as_text_and_dates_as_dates(empty_client):
    post(empty_client, "assets", assets=[asset(time_zone="Europe/Paris", tags=["é"]) | {"name": "<r>&</r>"}])
    post(empty_client, "events", events=[event("2024-03-01", cause="=1+1", description="a;=B2", cost=-2.5)])
    text = empty_client.get("/v1/events.csv", headers={"Accept-Language": "fr"}).content.decode("utf-8-sig")
    [row] = csv.DictReader(io.StringIO(text), delimiter=";")
    shown = [row[name] for name in ("started_at", "cause", "description", "cost")]
    assert shown == ["2024-03-01", "'=1+1", "a;'=B2", "-2,5"]

    def cells(name):
        titles, values = openpyxl.load_workbook(
            io.BytesIO(empty_client.get(f"/v1/{name}.xlsx").content)
        ).active
        return {title.value: value for title, value in zip(titles, values, strict=True)}

    row = cells("events")
    assert (row["cause"].value, row["cause"].data_type, row["cost"].value) == ("=1+1", "s", -2.5)
    assert row["started_at"].value.isoformat() == "2024-03-01T00:00:00"
    assert cells("assets")["name"].value.strip() == "<r>&</r>"


def test_a_fit_from_a_source_is_that_of_its_observations_and_keeps_them(client):
    post(client, "assets", assets=[asset("fitted", type="fitted"), asset("unfitted")])
    post(
        client, "events", events=[event(hours, down=5, asset="fitted") for hours in (100, 102, 400, 550, 900)]
    )
    source = {"type": "fitted"}
    for kind, form, family in (("life-fit", "life", "exponential"), ("repairable-fit", "repairable", "hpp")):
        data = post(client, "observations", source=source, form=form)["data"]
        analysis = client.analyse(kind, {"family": family, "source": source})
        assert analysis["result"]["model"]["parameters"]["rate"] == pytest.approx(4 / (1000 - 22))
        assert "merged_events" in [warning["code"] for warning in analysis["warnings"]]
        assert client.get(f"/v1/analyses/{analysis['id']}/inputs").json()["observations"] == data


@pytest.mark.parametrize(
    ("origin", "named"),
    [
        ({}, "either"),
        ({"source": {}, "data": {"time": [1, 2]}}, "either"),
        ({"source": {"assets": ["nowhere"]}}, "nowhere"),
        ({"source": {"site": "nowhere"}}, "No stored asset"),
    ],
)
def test_a_fit_needs_one_origin_that_exists(client, origin, named):
    assert named in client.refusal("life-fit", {"family": "weibull", **origin})["detail"]
