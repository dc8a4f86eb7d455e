import copy
import json
from pathlib import Path

import pytest

from tests.support.contract import breaking_changes

FOLDER = Path(__file__).parents[2] / "openapi"
EXPORTED = json.loads((FOLDER / "openapi.json").read_text(encoding="utf-8"))


def test_the_exported_specification_is_current(client):
    is_current = client.get("/openapi.json").json() == EXPORTED
    assert is_current, "run `make openapi`"


def test_programs_written_against_a_release_keep_working():
    releases = sorted((FOLDER / "released").glob("*.json"))
    assert releases
    for release in releases:
        assert list(breaking_changes(json.loads(release.read_text(encoding="utf-8")), EXPORTED)) == []


def changed(change):
    specification = copy.deepcopy(EXPORTED)
    change(specification["paths"], specification["components"]["schemas"])
    return list(breaking_changes(EXPORTED, specification))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda paths, schemas: paths.pop("/v1/predictions"), "POST /v1/predictions is gone"),
        (lambda paths, schemas: paths["/v1/analyses"]["get"]["parameters"].pop(0), "kind is gone"),
        (lambda paths, schemas: schemas["LifeData"]["properties"].pop("count"), "count is gone"),
        (lambda paths, schemas: schemas["LifeData"]["required"].append("failed"), "failed is now required"),
        (lambda paths, schemas: schemas["LifeData"]["properties"]["time"].update(maxItems=9), "is tighter"),
        (lambda paths, schemas: schemas["Remark"]["properties"]["code"].update(type="integer"), "has become"),
        (lambda paths, schemas: schemas["Remark"]["required"].remove("code"), "code is now optional"),
    ],
)
def test_a_breaking_change_is_seen(change, words):
    assert any(words in found for found in changed(change))


def test_additions_break_nothing():
    def add(paths, schemas):
        paths["/v1/new"] = paths["/v1/analyses"]
        for name in ("LifeData", "Remark"):
            schemas[name]["properties"]["note"] = {"type": "string"}

    assert changed(add) == []
