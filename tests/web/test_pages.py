import re

import pytest

from fiabilis_models.errors import InvalidInput
from fiabilis_service.analyses.life.bands import stored_doubt
from fiabilis_service.analyses.model_reference import FAMILIES
from fiabilis_service.plots import life
from fiabilis_service.registry import KINDS
from fiabilis_service.web.imports import CHOICES
from fiabilis_service.web.layout import Layout
from fiabilis_service.web.typed_numbers import column
from fiabilis_service.web.writer import Writer, labels
from tests.support.histories import asset, event
from tests.support.pages import MARKUP, french_export, send, words

ROUTED = [kind for kind in KINDS if kind.routed]
ANSWERS = {"work_types-0": "failure", "work_types-1": "preventive", "skip_invalid_rows": "on"}


def upload(client, content):
    return send(client, "/web/imports", files={"file": ("usine.csv", content)})


def settled(client, fleet_page):
    fleet = client.get(fleet_page.url.path.replace("/web", "/v1")).json()
    client.ended(client.get(f"/v1/analyses/{fleet['last_refit_id']}").json())
    return client.get(fleet_page.url)


@pytest.mark.parametrize("kind", ROUTED, ids=lambda kind: kind.name)
def test_every_kind_has_a_page_in_both_languages(client, kind):
    analysis = client.analyse(kind.name, next(iter(kind.examples.values())))
    for language in ("en", "fr"):
        headers = {"Accept-Language": language}
        result = client.get(f"/v1/analyses/{analysis['id']}", headers=headers).json()["result"]
        page = words(client.get(f"/web/analyses/{analysis['id']}", headers=headers))
        assert labels()[f"kind.{kind.name}"][language] in page
        assert " ".join(Writer(language).sentence(result.get("summary", "")).split()) in page
        assert not re.search(r"[{}]|\bNone\b|\bnan\b", page)


def test_every_field_and_choice_has_a_label():
    names = {*FAMILIES, *(choice for choices in CHOICES.values() for choice in choices)}
    for kind in ROUTED:
        schema = kind.result.model_json_schema(mode="serialization")
        for part in (schema, *schema.get("$defs", {}).values()):
            for name, field in part.get("properties", {}).items():
                names |= {name, *field.get("enum", ())}
    not_shown = {"lower", "upper", "estimate", "intervals", "standard_errors", "curve", "usage_unit"}
    not_shown |= {"sampling_error", "covariance_root", "capital", "upkeep", "total"}
    assert names - not_shown - {name.rpartition(".")[2] for name in labels()} == set()


def test_a_result_is_laid_out_with_units_and_the_user_s_own_names():
    row = {"time": 1200.0, "reliability": 0.99972, "lower": 0.5, "upper": None, "covariates": {"time": "age"}}
    result = {"mean": {"value": 2.5, "lower": 1.25, "upper": 4.0}, "rate": 1.5e-6, "rows": [row]}
    facts, table = Layout(Writer("fr"), "life-fit", "h").sections(result)
    spaced = [text.replace("\u202f", " ") for text in (*dict(facts.facts).values(), *table.rows[0])]
    assert spaced == ["2,5 h (1,25 à 4 h)", "1,5 × 10⁻⁶ /h", "1 200 h", "99,972 % (≥ 50 %)", "time = age"]
    assert table.header == ["Temps", "Fiabilité", "Conditions"]


@pytest.mark.parametrize(
    ("text", "language", "numbers"),
    [
        ("Heures\r\n1 200,5\r\n\r\n87,25", "en", [1200.5, 87.25]),
        ("1,250\n900", "en", [1250, 900]),
        ("1,250\n900", "fr", [1.25, 900]),
        ("1,250\n9,5", "en", [1.25, 9.5]),
        ("1.250\n900", "fr", [1.25, 900]),
        ("10; 20,5\t30", "fr", [10, 20.5, 30]),
        ("100 200 300", "fr", None),
        ("100,200,300", "en", None),
        ("100 200 300\n400 500 600", "en", None),
        ("120\t100\n340\t100", "en", None),
        ("1,5\n2.5", "en", None),
        ("12\nnan", "en", None),
    ],
)
def test_a_pasted_column_is_read_one_way_or_refused(text, language, numbers):
    if numbers:
        assert column(text, language) == numbers
    else:
        with pytest.raises(InvalidInput):
            column(text, language)


def test_pasted_times_give_the_api_s_fit_and_a_refusal_keeps_them(client):
    page = send(client, "/web/times", failures="100\n250,5", running="649,5", family="exponential")
    # 1,000 of operation for 2 failures.
    assert "Mean life 500 (" in words(page)
    advice = send(client, f"{page.url.path}/replacement", preventive_cost="1,5", failure_cost="20")
    assert client.ended(client.get(f"{advice.url}/json").json())["result"]["cost_rate"] == pytest.approx(
        20 / 500
    )
    refused = send(client, "/web/times", failures="100\n-3\n</textarea>", family="weibull")
    assert refused.status_code == 422
    assert "100\n-3\n&lt;/textarea&gt;</textarea>" in refused.text


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/web/none", 404),
        ("/web/fleets/none", 404),
        ("/web/asset?id=%00", 422),
        ("/web/analyses?cursor=x", 422),
    ],
)
def test_an_error_is_a_page_with_a_way_on(client, path, status):
    response = client.get(path, headers={"Accept-Language": "fr"})
    assert response.status_code == status
    assert "Aller à l’accueil" in words(response)


def test_an_import_asks_then_ranks_and_its_undoing_removes_the_fleet(each_client):
    preview = upload(each_client, french_export())
    unanswered = send(each_client, preview.url.path, action="import")
    assert "What does each work type mean?" in words(unanswered)
    assert each_client.get("/v1/assets").json()["items"] == []
    # The durations are corrected to minutes: 42 failures of 2.5 min.
    answers = {**ANSWERS, "duration_unit-3": "minutes"}
    fleet = settled(each_client, send(each_client, preview.url.path, action="import", **answers))
    assert MARKUP in words(fleet)
    assert "1.75 h in all" in words(each_client.get(f"{fleet.url}/indicators"))
    settings = {"horizon_days": "7,5", "failure_cost": "1 000", "cron": "0 2 * * *"}
    fleet = settled(each_client, send(each_client, f"{fleet.url.path}/refit", **settings))
    assert re.search(r"Next: .* 02:00 UTC .* Risk list for 7.5 days", words(fleet))
    [made] = each_client.get("/v1/imports").json()["items"]
    assert "Undone on" in words(send(each_client, f"/web/imports/{made['id']}/undo"))
    assert each_client.get("/v1/fleets").json()["items"] == []


def test_exports_share_a_fleet_only_if_they_share_assets(empty_client):
    def fleet_of(*assets):
        preview = upload(empty_client, french_export(assets, failures=3))
        return send(empty_client, preview.url.path, action="import", **ANSWERS).url.path

    first, other, later, again = fleet_of("A", "B"), fleet_of("X"), fleet_of("B", "C"), fleet_of("X")
    assert first == later != other == again
    assert empty_client.get(first.replace("/web", "/v1")).json()["recipe"]["source"]["assets"] == list("ABC")


def test_an_import_refits_the_fleet_that_already_holds_its_assets(empty_client):
    assets = [{"id": name, "opening_hours": 80} for name in "AB"]
    empty_client.post("/v1/assets", json={"assets": assets})
    preview = upload(empty_client, french_export("AB"))
    assert (
        send(empty_client, preview.url.path, action="import", **ANSWERS).url.path == "/web/fleets/all-assets"
    )
    empty_client.delete("/v1/fleets/all-assets")
    source = {"clock": "opening_hours", "period": {"start": "2023-03-01"}}
    empty_client.put("/v1/fleets/own", json={"source": source, "backtest": False})
    settled(empty_client, send(empty_client, "/web/fleets/own/refit"))
    assert send(empty_client, preview.url.path, action="import", **ANSWERS).url.path == "/web/fleets/own"
    for report in ("/web/fleets/own/report", "/web/asset/report?id=A"):
        assert "counted in opening hours" in words(empty_client.get(report))


def test_the_plots_of_a_fit_share_one_refit(client, monkeypatch):
    refits = []
    monkeypatch.setattr(life, "stored_doubt", lambda *asked: refits.append(asked) or stored_doubt(*asked))
    page = send(client, "/web/times", failures="100\n250\n300\n420", family="weibull")
    for name in ("probability", "hazard", "probability"):
        assert "confidence bounds" in client.get(f"{page.url}/plots/{name}").text
    assert len(refits) == 1


def test_an_asset_without_failures_or_without_a_fleet_has_a_page(empty_client):
    failures = [event(hours, asset="B") for hours in (90, 200, 450, 600, 830, 910)]
    empty_client.post("/v1/assets", json={"assets": [asset("A"), asset("B")]})
    empty_client.post("/v1/events", json={"events": failures})
    alone = words(empty_client.get("/web/asset?id=A"))
    assert "no current model" in alone
    assert "No event is recorded" in alone
    assert "Rank them" in words(empty_client.get("/"))
    settled(empty_client, send(empty_client, "/web/fleets"))
    pooled = words(empty_client.get("/web/asset?id=A&preventive_cost=10"))
    assert "those of 1 other" in pooled
    assert "Give both costs" in pooled


def test_the_example_plant_is_ranked_without_a_question(empty_client):
    fleet = settled(empty_client, send(empty_client, "/web/example"))
    first = re.search(r'href="(/web/asset\?[^"]*)', fleet.text)[1]
    assert 'alt="Weibull probability paper"' in empty_client.get(first).text
