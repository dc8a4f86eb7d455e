import pytest
from sqlalchemy import text

from tests.support.probe import PROBE
from tests.support.servers import wait_until
from tests.support.service import open_client

URL = "/v1/analyses/probe"


@pytest.fixture
def service(database_url):
    with open_client(database_url, [PROBE]) as client:
        yield client


def test_a_quick_analysis_ends_within_the_request(service):
    response = service.post(URL, json={"queued": False})
    assert response.status_code == 201
    assert response.json()["result"]["intervals"] == {"shape": {"lower": 1.0, "upper": None}}
    assert service.get(response.headers["location"]).json() == response.json()


def test_a_queued_analysis_reports_progress_then_its_result(service, tmp_path):
    response = service.post(f"{URL}?wait=0.05", json={"until_exists": str(tmp_path / "go")})
    assert response.status_code == 202
    wait_until(lambda: service.get(response.headers["location"]).json()["progress"] == 0.25)
    (tmp_path / "go").touch()
    ended = service.ended(response.json())
    assert (ended["status"], ended["progress"], ended["seed"]) == ("succeeded", 1.0, 7)


def test_a_large_input_is_queued_whatever_its_kind(sqlite_url):
    with open_client(sqlite_url, [PROBE], workers=False) as client:
        assert client.post(URL, json={"queued": False, "padding": [1.0] * 60_000}).status_code == 202


def test_parameters_are_rows(service):
    service.analyse("probe", {"shape": 1.5})
    query = text(
        "SELECT a.family, a.log_likelihood, p.name, p.value, p.standard_error, p.lower_bound, p.upper_bound "
        "FROM analyses a JOIN analysis_parameters p ON p.analysis_id = a.id ORDER BY p.name"
    )
    with service.runtime.database.read() as connection:
        assert connection.execute(query).all() == [
            ("weibull", -12.5, "scale", 100.0, None, None, None),
            ("weibull", -12.5, "shape", 1.5, 0.5, 1.0, None),
        ]


@pytest.mark.parametrize("stop", ["cancel", "delete"])
def test_stopping_a_running_job_frees_its_worker(service, tmp_path, stop):
    location = service.post(URL, json={"until_exists": str(tmp_path / "never")}).headers["location"]
    wait_until(lambda: service.get(location).json()["status"] == "running")
    if stop == "cancel":
        assert service.post(f"{location}/cancel").json()["status"] == "cancelled"
    else:
        assert service.delete(location).status_code == 204
        assert service.get(location).json()["code"] == "not_found"
    assert service.analyse("probe", {})["status"] == "succeeded"


def test_cancelling_an_ended_analysis_changes_nothing(service):
    ended = service.analyse("probe", {})
    assert service.post(f"/v1/analyses/{ended['id']}/cancel").json() == ended


def test_a_retry_returns_the_first_analysis_and_another_request_is_refused(service):
    key = {"Idempotency-Key": "order 12"}
    first = service.analyse("probe", {}, headers=key)
    assert service.analyse("probe", {}, headers=key) == first
    assert service.post(URL, json={"shape": 3}, headers=key).status_code == 409
    assert len(service.get("/v1/analyses").json()["items"]) == 1


def test_listing_pages_and_filters(service):
    ids = [service.analyse("probe", {"queued": False})["id"] for _ in range(5)]
    failed = service.analyse("probe", {"ending": "refuse"})
    seen, query = [], {"limit": 2, "status": "succeeded"}
    for _ in range(3):
        page = service.get("/v1/analyses", params=query).json()
        seen += [item["id"] for item in page["items"]]
        query["cursor"] = page["next_cursor"]
    assert (seen, query["cursor"]) == (ids[::-1], None)
    recent = service.get("/v1/analyses", params={"created_after": failed["created_at"]}).json()["items"]
    assert [item["id"] for item in recent] == [failed["id"]]
    assert service.get("/v1/analyses?cursor=abc").json()["errors"][0]["field"] == "cursor"


def test_a_refusal_is_a_problem_or_a_failed_analysis(service):
    response = service.post(URL, json={"queued": False, "ending": "refuse"})
    assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json")
    assert response.json()["code"] == "not_estimable"
    assert service.get("/v1/analyses").json()["items"] == []
    error = service.analyse("probe", {"ending": "refuse"}, headers={"Accept-Language": "fr-FR,en;q=0.8"})[
        "error"
    ]
    assert error == {"code": "not_estimable", "detail": "Pas d’estimation.", "field": "data"}


def test_a_crash_fails_alone_and_tells_nothing_of_the_inside(service):
    error = service.analyse("probe", {"ending": "raise"})["error"]
    assert error["code"] == "internal_error"
    assert "secret" not in error["detail"]
    assert service.analyse("probe", {})["status"] == "succeeded"


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ('{"shape": NaN}', "shape"),
        ('{"shap": 1}', "shap"),
        ('{"padding": [1, "x"]}', "padding.1"),
        ("{", "body"),
    ],
)
def test_a_malformed_request_names_its_field(sqlite_url, body, field):
    with open_client(sqlite_url, [PROBE], workers=False) as client:
        problem = client.post(URL, content=body, headers={"Content-Type": "application/json"}).json()
    assert (problem["status"], problem["code"], problem["errors"][0]["field"]) == (
        422,
        "invalid_request",
        field,
    )


def test_an_analysis_keeps_its_request(service):
    analysis = service.analyse("probe", {"shape": 3.0, "seed": 11})
    inputs = service.get(f"/v1/analyses/{analysis['id']}/inputs").json()
    assert (inputs["request"], inputs["seed"]) == ({"shape": 3.0, "seed": 11}, 11)
