"""Real exports, from upload to indicators and a stored fit. The figures are those of the data's notes."""

import math

import pytest

from tests.support.exports import imported, post_file
from tests.support.public_data import public_file

MERGERS = ("same_time", "same_date", "overlap", "follow_up", "no_usage_between")


def export(name):
    return public_file(f"cmms/{name}.csv").read_bytes()


def indicators(client, **source):
    return client.result("indicators", {"source": source})["overall"]


def assert_failures_are_counted(client, result):
    """Each imported failure counts, or the indicators say with which other it was merged."""
    answer = client.result("indicators", {"source": {}})
    merged = sum(line["count"] for line in answer["account"] if line["code"] in MERGERS)
    assert answer["overall"]["failures"] + merged == result["events_by_kind"]["failure"]
    assert answer["overall"]["mtbf"] > 0


def assert_a_fit_is_stored(client, kind, family, **source):
    analysis = client.analyse(kind, {"family": family, "source": source})
    assert analysis["status"] == "succeeded", analysis["error"]
    parameters = client.get(f"/v1/analyses/{analysis['id']}").json()["result"]["model"]["parameters"]
    assert 0.2 < parameters["shape"] < 6
    assert math.isfinite(parameters["scale"])


@pytest.mark.parametrize("name", ["fr_gmao_AMDEC", "fr_gmao_Workload"])
def test_french_exports_need_no_options(empty_client, name):
    result = imported(empty_client, export(name))["result"]
    assert (result["assets"], result["skipped_rows"]) == (10, 0)
    assert 18_945 <= result["downtime_hours"] <= 18_975
    assert 1856 <= result["events"] <= 1896
    assert_failures_are_counted(empty_client, result)
    assert_a_fit_is_stored(empty_client, "repairable-fit", "kijima1", assets=["machine5"])


def test_chillers(empty_client):
    result = imported(empty_client, export("ibm_chiller_work_orders"))["result"]
    assert (result["assets"], result["events_by_kind"]) == (11, {"failure": 720, "preventive": 3529})
    assert_failures_are_counted(empty_client, result)
    assert_a_fit_is_stored(empty_client, "life-fit", "weibull")


def test_excavators_need_only_their_order_types(empty_client):
    content = export("uwa_excavators_raw")
    assert (
        empty_client.ended(post_file(empty_client, content).json())["error"]["field"] == "options.work_types"
    )
    kinds = dict.fromkeys(("PM02", "PM04", "PM05", "PM06", "PM13"), "preventive") | {"PM01": "failure"}
    result = imported(empty_client, content, {"work_types": kinds})["result"]
    assert (result["assets"], result["rows"], result["reasons"]["duplicate"]) == (5, 5485, 358)
    assert result["skipped_rows"] == 0
    assert_failures_are_counted(empty_client, result)
    assert_a_fit_is_stored(empty_client, "life-fit", "weibull", assets=["A"])


def test_simulated_failures_that_the_maintenance_file_repeats_count_once(empty_client):
    for name in ("machines", "failures", "maint"):
        imported(empty_client, export(f"SIMULATED_azure_PdM_{name}"))
    assert empty_client.get("/v1/assets/1").json()["covariates"] == {"model": "model3", "age": 18}
    assert sum(indicators(empty_client, component=f"comp{n}")["failures"] for n in range(1, 5)) == 761
    assert_a_fit_is_stored(empty_client, "life-fit", "weibull", component="comp2")
