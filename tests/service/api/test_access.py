import re

import pytest
from sqlalchemy import select

from fiabilis_service.store import keys
from fiabilis_service.store.columns import metadata

OPEN = {"/healthz", "/readyz", "/docs", "/openapi.json"}


def routes(client):
    for path, operations in client.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            content = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
            example = next(iter(content.get("examples", {}).values()), {}).get("value")
            yield method.upper(), re.sub(r"\{[^}]*\}", "1", path), example


def new_key(client, read_only):
    with client.runtime.database.write() as connection:
        return {"Authorization": f"Bearer {keys.create(connection, 'test', read_only)[1]}"}


def everything_stored(client):
    with client.runtime.database.read() as connection:
        return {table.name: connection.execute(select(table)).all() for table in metadata.sorted_tables}


@pytest.mark.parametrize("authorization", [None, "Bearer wrong", "Basic Zm9v", "Bearer"])
def test_only_health_and_docs_answer_without_a_key(empty_client, authorization):
    new_key(empty_client, read_only=False)
    headers = {"Authorization": authorization} if authorization else {}
    for method, path, body in routes(empty_client):
        response = empty_client.request(method, path, json=body, headers=headers)
        assert response.status_code == (200 if path in OPEN else 401), f"{method} {path}"


def test_a_read_only_key_reads_and_predicts_but_changes_nothing(empty_client):
    headers = new_key(empty_client, read_only=True)
    before = everything_stored(empty_client)
    for method, path, body in routes(empty_client):
        status = empty_client.request(method, path, json=body, headers=headers).status_code
        may = method == "GET" or path in ("/v1/predictions", "/v1/observations")
        assert (status == 403) != may, f"{method} {path}"
        assert status < 500
    assert everything_stored(empty_client) == before


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "rebound.example:8000"}, 403),
        ({"Host": "localhost.example"}, 403),
        ({"Host": "localhost:8000", "Origin": "https://elsewhere.example"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:3000"}, 403),
        ({"Host": "localhost:8000", "Origin": "null"}, 403),
        ({"Host": "localhost:8000", "X-Forwarded-For": "192.0.2.7"}, 403),
    ],
)
def test_without_keys_only_a_local_caller_is_served(client, headers, status):
    assert client.get("/v1/analyses?limit=1", headers=headers).status_code == status
