import pytest

from fiabilis_service.registry import KINDS

EXAMPLES = [
    pytest.param(kind, body, id=f"{kind.name}: {title}")
    for kind in KINDS
    if kind.routed
    for title, body in kind.examples.items()
]


@pytest.mark.parametrize(("kind", "body"), EXAMPLES)
def test_an_example_succeeds_and_gives_the_same_result_twice(client, kind, body):
    result = client.result(kind.name, body)
    kind.result.model_validate(result)
    assert client.result(kind.name, body) == result


def test_every_route_has_a_description_and_every_json_body_an_example(client):
    for path, operations in client.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            assert operation.get("description"), f"{method} {path}"
            body = operation.get("requestBody", {}).get("content", {}).get("application/json")
            assert body is None or body.get("examples"), f"{method} {path}"


def test_the_explorer_loads_nothing_from_outside(client):
    page = client.get("/docs").text
    assert "://" not in page
    assert client.get("/docs/static/swagger-ui-bundle.js").is_success
