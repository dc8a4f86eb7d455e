"""Each `json` block under docs/ is a valid request.

A block is the body of the route that was last named at the start of a line, as `POST /v1/...`.
"""

import re
from pathlib import Path

import pytest

from fiabilis_service.analyses.prediction.schemas import PredictionRequest
from fiabilis_service.api.assets import AssetBatch
from fiabilis_service.api.events import EventBatch
from fiabilis_service.api.observations import ObservationsRequest
from fiabilis_service.fleets.recipe import FleetRecipe
from fiabilis_service.ingest.options import ImportOptions
from fiabilis_service.registry import KINDS

DOCS = Path(__file__).parents[1] / "docs"
ROUTE_OR_BLOCK = re.compile(r"^`POST /v1/([^`?]+)|^```json\n(.*?)^```", re.MULTILINE | re.DOTALL)
SCHEMAS = {
    **{f"analyses/{kind.name}": kind.request for kind in KINDS if kind.routed},
    "predictions": PredictionRequest,
    "assets": AssetBatch,
    "events": EventBatch,
    "observations": ObservationsRequest,
    "fleets/{id}": FleetRecipe,
    "imports": ImportOptions,
}
# These pages name their routes in a table, and show one kind of body.
FIRST_ROUTES = {"fleets.md": "fleets/{id}", "import.md": "imports"}


def shown_requests():
    for page in sorted(DOCS.glob("*.md")):
        text, route = page.read_text(encoding="utf-8"), FIRST_ROUTES.get(page.name)
        for found in ROUTE_OR_BLOCK.finditer(text):
            route = found[1] or route
            if found[2] is not None:
                line = text.count("\n", 0, found.start()) + 1
                yield pytest.param(route, found[2], id=f"{page.name}:{line}")


REQUESTS = list(shown_requests())


@pytest.mark.parametrize(("route", "body"), REQUESTS)
def test_a_request_in_the_manual_is_valid(route, body):
    assert route in SCHEMAS, "Name the route at the start of a line above the block."
    SCHEMAS[route].model_validate_json(body)


def test_no_block_is_missed():
    fences = sum(page.read_text(encoding="utf-8").count("```json") for page in DOCS.glob("*.md"))
    assert len(REQUESTS) == fences > 0
