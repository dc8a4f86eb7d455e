import csv
import io
import math
from datetime import timedelta

import numpy as np
import pytest
from sqlalchemy import text

from fiabilis_service.fleets import batch
from fiabilis_service.fleets import refit as refits
from fiabilis_service.fleets.demo import load_demo
from fiabilis_service.fleets.manage import expire_runs
from fiabilis_service.jobs.run import run_job
from fiabilis_service.jobs.sweep import recover_leases, sweep
from fiabilis_service.store import backup, leases
from fiabilis_service.store.columns import now
from tests.support.fleets import day, failure_days, parts, refit, risks, store, work_through
from tests.support.service import open_client

THIN = [[50, 120, 200, 260, 330], [], [180], [], [90, 300]]


def codes(answer):
    return {warning["code"] for warning in answer["warnings"]}


def current(client, asset="A0"):
    return client.get("/v1/models/current", params={"asset": asset}).json()


def test_thin_histories_are_ranked_and_shrunk_from_the_end_of_their_records(each_client):
    store(each_client.runtime.database, THIN, 360)
    run, listed = refit(each_client, failure_cost=1000), risks(each_client)
    assert list(listed) == ["A0", "A4", "A2", "A1", "A3"]
    own, group = 5 / 12, 8 / 60
    assert 0 < listed["A1"]["expected_failures"] < group < listed["A0"]["expected_failures"] < own
    assert listed["A0"]["expected_cost"] == pytest.approx(1000 * listed["A0"]["expected_failures"])
    assert (listed["A0"]["mtbf"], listed["A0"]["as_of"][:10]) == (72 * 24, "2024-12-26")
    assert run["result"]["expected_failures"] == pytest.approx(8 / 12, rel=0.15)
    assert codes(run) == codes(listed["A0"]) == {"old_records", "few_failures"}
    with each_client.runtime.database.read() as connection:
        query = """SELECT c.rate, f.failure_probability, i.failures FROM v1_current_models c
            JOIN v1_forecasts f ON f.model_id = c.model_id JOIN v1_indicators i ON i.asset = c.asset
            WHERE c.asset = 'A0'"""
        first = listed["A0"]
        assert connection.execute(text(query)).all() == [
            (first["model"]["parameters"]["rate"], first["failure_probability"], 5)
        ]


def test_the_demo_finds_what_was_simulated(empty_client):
    run = empty_client.ended({"id": load_demo(empty_client.runtime).id, "status": "queued"})
    shapes = {group["name"].split()[1]: group["shape"] for group in run["result"]["groups"]}
    assert shapes == pytest.approx({"pump": 2.6, "conveyor": 1, "compressor": 1.9, "motor": 1}, rel=0.2)
    listed = risks(empty_client, "demo").values()
    assert {item["asset"][-2:] for item in listed if item["worse_than_peers"]} == {"02"}
    assert {item["group"].split()[1] for item in listed if item["preventive_due_at"]} == {
        "pump",
        "compressor",
    }
    assert empty_client.get(f"/v1/analyses/{run['id']}/plots/risks.svg").is_success


def test_pages_stay_on_their_refit_and_exports_keep_names_as_text(each_client):
    store(each_client.runtime.database, THIN, 360, name="=1+1")
    refit(each_client)
    first = each_client.get("/v1/fleets/f/risks?limit=3&sort=expected_cost").json()
    refit(each_client)
    second = each_client.get("/v1/fleets/f/risks", params={"cursor": first["next_cursor"]}).json()
    assert [item["asset"] for item in first["items"] + second["items"]] == list(risks(each_client))
    assert (second["refit_id"], second["next_cursor"]) == (first["refit_id"], None)
    rows = list(
        csv.DictReader(io.StringIO(each_client.get("/v1/fleets/f/risks.csv").content.decode("utf-8-sig")))
    )
    assert [(row["asset"], row["name"]) for row in rows] == [(asset, "'=1+1") for asset in risks(each_client)]
    assert each_client.get("/v1/fleets/f/risks.xlsx").content.startswith(b"PK")
    assert "jours" in each_client.get("/v1/fleets/f/risks", headers={"Accept-Language": "fr"}).text


def test_an_unchanged_group_keeps_its_law_and_its_forecast_moves_on(empty_client):
    database, quiet = empty_client.runtime.database, {"records_until": None, "site": "S"}
    worn = [[*range(90, 700, 101), 699], *failure_days(np.random.default_rng(0), [1] * 7, 700, 100, 3)]
    store(database, worn, 0, type="worn", **quiet)
    store(database, [[100, 700]], 0, "B", type="other", **quiet)
    refit(empty_client)
    before = risks(empty_client)["A0"]
    store(database, [[100, 700, 730]], 0, "B", type="other", **quiet)
    result, after = refit(empty_client)["result"], risks(empty_client)["A0"]
    assert (result["unchanged"], result["refitted"]) == (8, 1)
    assert after["model"]["parameters"]["shape"] == before["model"]["parameters"]["shape"]
    assert after["as_of"][:10] == str(day(730).date())
    assert after["failure_probability"] > before["failure_probability"]


def test_new_and_retired_assets(empty_client):
    store(empty_client.runtime.database, THIN, 360)
    empty_client.patch("/v1/assets/A0", json={"retired_at": "2024-12-01"})
    empty_client.post("/v1/assets", json={"assets": [{"id": "N", "in_service_at": "2025-02-01"}]})
    result, listed = refit(empty_client)["result"], risks(empty_client)
    assert (result["retired"], result["groups"][0]["failures"], "A0" in listed) == (1, 8, False)
    assert listed["N"]["own_share"] == 0
    assert listed["N"]["expected_failures"] > listed["A1"]["expected_failures"]


def test_a_total_leaves_out_forecasts_of_another_time(each_client):
    store(each_client.runtime.database, THIN, 360)
    store(each_client.runtime.database, [[400, 700]], 900, "B")
    run, listed = refit(each_client, failure_cost=10), risks(each_client)
    alone = listed["B0"]["expected_failures"]
    assert (run["result"]["expected_failures"], run["result"]["expected_cost"]) == pytest.approx(
        (alone, 10 * alone)
    )
    assert (len(listed), "mixed_dates" in codes(run)) == (6, True)


def test_a_bad_asset_fails_alone_and_keeps_its_last_model(each_client):
    store(each_client.runtime.database, THIN, 360, opening_hours=84)
    refit(each_client, source={"clock": "opening_hours"})
    good = current(each_client)
    each_client.patch("/v1/assets/A0", json={"opening_hours": None})
    each_client.post("/v1/assets", json={"assets": [{"id": "never"}]})
    run, listed = refit(each_client, source={"clock": "opening_hours"}), risks(each_client)
    assert [(f["asset"], "opening_hours" in f["detail"]) for f in run["result"]["failures"]] == [
        ("A0", True),
        ("never", True),
    ]
    assert (listed["A0"]["status"], listed["A0"]["model"], listed["never"]["model"]) == (
        "failed",
        good["model"],
        None,
    )
    assert current(each_client)["id"] == good["id"]
    assert "failed_assets" in codes(run)
    assert each_client.get("/v1/fleets/f/risks.csv").text.count("\n") == 7


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        ({"source": {"component": "sael"}}, "spelling"),
        ({"source": {"site": "nowhere"}}, "selection"),
        ({"covariates": ["presure"]}, "presure"),
        ({"source": {"clock": "meter"}}, "meter"),
    ],
)
def test_a_failed_refit_names_its_cause_and_leaves_the_last_one(empty_client, recipe, words):
    store(empty_client.runtime.database, THIN, 360)
    good = refit(empty_client)
    assert words in refit(empty_client, **recipe)["error"]["detail"]
    assert {item["refit_id"] for item in (*risks(empty_client).values(), current(empty_client))} == {
        good["id"]
    }
    assert refit(empty_client)["status"] == "succeeded"


def test_pins_changes_and_retention(database_url, tmp_path):
    with open_client(database_url) as client:
        store(client.runtime.database, THIN, 360)
        refit(client)
        old = current(client, "A1")
        store(client.runtime.database, [THIN[0], range(300, 360, 5)], 360)
        assert "outdated_model" in codes(current(client, "A1"))
        refit(client)
        assert current(client, "A1")["change"] == "higher"
        assert client.put(f"/v1/models/{old['id']}/pin").json()["pinned"]
        assert current(client, "A1")["id"] == old["id"]
        client.patch("/v1/assets/A2", json={"retired_at": "2024-12-01"})
        retired = current(client, "A2")
        assert refit(client)["result"]["pinned"] == 1
        refit(client, "other")
        held = risks(client)["A1"]
        assert (held["model"], held["expected_failures"]) == (old["model"], old["expected_failures"])
        assert current(client, "A1")["id"] == held["id"]

        client.runtime.settings.retention_days = 1e-9
        for _ in range(3):
            expire_runs(client.runtime)
        history = {
            a: [m["id"] for m in client.get(f"/v1/models?asset={a}").json()["items"]]
            for a in ("A0", "A1", "A2")
        }
        assert (len(history["A0"]), history["A1"][1:], history["A2"]) == (
            2,
            [held["id"], old["id"]],
            [retired["id"]],
        )
        assert client.get("/v1/changes?cursor=1").status_code == 409
        assert backup.back_up(client.runtime.database, tmp_path / "copy.db")["current_models"] == 5

        assert not client.delete(f"/v1/models/{held['id']}/pin").json()["pinned"]
        refit(client)
        assert current(client, "A1")["expected_failures"] > 2 * old["expected_failures"]
        assert client.delete("/v1/fleets/f").status_code == 204
        assert client.get("/v1/models/current?asset=A1").status_code == 404


@pytest.fixture
def sliced(database_url, monkeypatch):
    """A refit that has fanned out into three batches, on a service without workers."""
    monkeypatch.setattr(refits, "BATCH_ASSETS", 4)
    with open_client(database_url, workers=False, max_attempts=2) as client:
        store(client.runtime.database, failure_days(np.random.default_rng(1), [1, 3] * 6, 600, 150, 2), 600)
        client.put("/v1/fleets/f", json={"backtest": False})
        run_id = client.post("/v1/fleets/f/refits").json()["id"]
        run_job(client.runtime, run_id)
        yield client, run_id, parts(client.runtime, run_id)


def kill_worker_of(runtime, job):
    with runtime.database.write() as connection:
        leases.claim(connection, job, 1)
    recover_leases(runtime, now() + timedelta(days=1))


def test_batches_lost_workers_and_repeats_do_not_change_the_result(sliced, monkeypatch):
    client, run_id, batches = sliced
    assert client.post("/v1/fleets/f/refits").json()["id"] == run_id
    run_job(client.runtime, batches[2])
    kill_worker_of(client.runtime, batches[0])
    run = client.get(f"/v1/analyses/{run_id}").json()
    assert (run["status"], round(run["progress"], 1), risks(client)) == ("running", 0.3, {})
    work_through(client.runtime, run_id)
    monkeypatch.undo()
    client.put("/v1/fleets/whole", json={"backtest": False})
    whole = client.post("/v1/fleets/whole/refits").json()["id"]
    work_through(client.runtime, whole)
    means = [
        {a: item["expected_failures"] for a, item in risks(client, fleet).items()} for fleet in ("f", "whole")
    ]
    assert (len(means[0]), len(parts(client.runtime, whole))) == (12, 1)
    assert means[0] == pytest.approx(means[1])
    results = [client.get(f"/v1/analyses/{one}").json()["result"] for one in (run_id, whole)]
    assert results[0]["failures_bounds"] == results[1]["failures_bounds"]


def test_a_batch_that_kills_its_workers_fails_alone(sliced):
    client, run_id, batches = sliced
    for job in batches[1:]:
        run_job(client.runtime, job)
    for _ in range(2):
        kill_worker_of(client.runtime, batches[0])
    sweep(client.runtime)
    run_job(client.runtime, run_id)
    result = client.get(f"/v1/analyses/{run_id}").json()["result"]
    assert (result["refitted"], [failure["code"] for failure in result["failures"]]) == (
        8,
        ["worker_lost"] * 4,
    )


def test_a_cancelled_refit_publishes_nothing_and_frees_its_fleet(sliced):
    client, run_id, batches = sliced
    run_job(client.runtime, batches[0])
    client.post(f"/v1/analyses/{run_id}/cancel")
    work_through(client.runtime, run_id)
    assert (risks(client), client.get("/v1/models?asset=A0").json()["items"]) == ({}, [])
    assert client.post("/v1/fleets/f/refits").json()["id"] != run_id
    assert [change["type"] for change in client.get("/v1/changes").json()["items"]] == ["refit.cancelled"]


def test_an_asset_that_crashes_the_reader_fails_alone(empty_client, monkeypatch):
    observe = batch.observe
    monkeypatch.setattr(batch, "observe", lambda h, rules: 1 / 0 if h.asset.id == "A2" else observe(h, rules))
    store(empty_client.runtime.database, THIN, 360)
    result = refit(empty_client)["result"]
    assert (result["refitted"], result["failures"][0]["code"]) == (4, "internal_error")


def test_an_asset_stands_for_its_model_everywhere(empty_client):
    failures = list(failure_days(np.random.default_rng(2), [1] * 10, 600, 100, 3))
    store(empty_client.runtime.database, failures, 600)
    refit(empty_client, family="renewal")
    model, listed = {"asset": "A0"}, current(empty_client)
    shape, scale = listed["model"]["parameters"].values()
    age = 24 * (600 - failures[0][-1])
    chance = 1 - math.exp((age / scale) ** shape - ((age + 720) / scale) ** shape)
    answer = empty_client.post("/v1/predictions", json={"model": model, "times": [720]}).json()
    point = answer["points"][0]
    assert point["failure_probability"] == pytest.approx(chance, rel=1e-4)
    assert listed["failure_probability"] == pytest.approx(chance, rel=0.1)
    assert 0.3 * chance < point["intervals"]["failure_probability"]["lower"] < 0.9 * chance
    assert "old_records" in codes(answer)
    spares = empty_client.result("spares", {"model": model, "lead_time": 720, "draws": 50})
    assert spares["expected_failures"] == pytest.approx(point["expected_failures"], rel=0.02)
    advice = empty_client.result(
        "replacement", {"model": model, "preventive_cost": 1, "failure_cost": 8, "draws": 50}
    )
    assert (
        advice["uncertainty"]["interval"]["lower"]
        < advice["interval"]
        < advice["uncertainty"]["interval"]["upper"]
    )
    assert empty_client.result("simulation", {"model": model, "units": 2, "duration": 9000})["failures"]
    assert empty_client.result("goodness-of-fit", {"model": model, "data": {"time": [1500, 2000, 2600]}})
    assert (
        "no hazard ratio"
        in empty_client.refusal(
            "hazard-ratio", {"model": model, "covariates": {"a": 1}, "reference": {"a": 0}}
        )["detail"]
    )
    assert (
        "the whole asset"
        in empty_client.refusal("spares", {"model": model | {"component": "x"}, "lead_time": 1})["detail"]
    )
