"""Generated requests against our own specification. FIABILIS_TEST_EXAMPLES sets how many per route."""

import json
import os
from pathlib import Path

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.support.service import open_client

EXAMPLES = int(os.environ.get("FIABILIS_TEST_EXAMPLES", 4))
EXPORTED = json.loads((Path(__file__).parents[2] / "openapi" / "openapi.json").read_text(encoding="utf-8"))
ROUTES = [(path, method) for path, operations in EXPORTED["paths"].items() for method in operations]
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with open_client(f"sqlite:///{tmp_path_factory.mktemp('fuzz') / 'fiabilis.db'}") as client:
        yield client


@pytest.fixture(scope="module")
def specification():
    return schemathesis.openapi.from_dict(EXPORTED)


@pytest.mark.parametrize(("path", "method"), ROUTES)
def test_no_server_error_and_no_mismatch(service, specification, path, method):
    operation = specification[path][method]

    @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]))
    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    def check(case):
        # Schemathesis writes its cases for requests, which encodes some bodies that httpx will not.
        request = requests.Request(**case.as_transport_kwargs(base_url=str(service.base_url))).prepare()
        response = service.request(request.method, request.url, headers=request.headers, content=request.body)
        case.validate_response(response, checks=CHECKS)
        if "location" in response.headers:
            error = service.ended(response.json())["error"]
            assert error is None or error["code"] != "internal_error"

    check()
