"""Public exports, from the upload to indicators and stored fits. Counts were taken from the files."""

import json

import pytest

from tests.support.public_data import public_file

SAP_ORDERS = {"PM01": "failure", "PM02": "preventive"} | dict.fromkeys(
    ["PM04", "PM05", "PM06", "PM13"], "ignored"
)


def upload(client, name, **options):
    files = {"file": (name, public_file(f"cmms/{name}").read_bytes())}
    response = client.post("/v1/imports?wait=60", files=files, data={"options": json.dumps(options)})
    analysis = client.ended(response.json())
    assert analysis["status"] == "succeeded", analysis["error"]


@pytest.mark.parametrize(
    ("name", "options", "assets", "downtime"),
    [
        ("fr_gmao_AMDEC.csv", {}, 10, (18_945, 18_975)),
        ("fr_gmao_Workload.csv", {}, 10, (18_945, 18_975)),
        ("ibm_chiller_work_orders.csv", {}, 11, None),
        ("uwa_excavators_raw.csv", {"work_types": SAP_ORDERS}, 5, None),
    ],
)
def test_an_export_gives_indicators_and_fits_that_agree(empty_client, name, options, assets, downtime):
    upload(empty_client, name, **options)
    result = empty_client.result("indicators", {"source": {}})
    overall = result["overall"]
    assert result["assets"] == assets
    if downtime:
        assert downtime[0] <= overall["summed_downtime_hours"] <= downtime[1]
    steady = empty_client.result("repairable-fit", {"family": "hpp", "source": {}})
    assert steady["model"]["parameters"]["rate"] == pytest.approx(overall["failure_rate"])
    # Work orders come in bursts in all four.
    assert (
        empty_client.result("life-fit", {"family": "weibull", "source": {}})["model"]["parameters"]["shape"]
        < 1
    )


def test_simulated_replacements_that_repeat_the_failures_and_start_earlier(empty_client):
    upload(empty_client, "SIMULATED_azure_PdM_failures.csv")
    upload(empty_client, "SIMULATED_azure_PdM_maint.csv", default_kind="replacement")
    source = {"component": "comp2"}
    derived = empty_client.post("/v1/observations", json={"source": source}).json()
    assert (len(derived["assets"]), sum(derived["data"]["failed"])) == (100, 259)
    assert "failures_start_late" in [line["code"] for line in derived["account"]]
    result = empty_client.result("indicators", {"source": source | {"period": {"start": "2020-01-01"}}})
    assert result["overall"]["mtbf"] == pytest.approx(100 * 366 * 24 / 259, rel=1e-3)
