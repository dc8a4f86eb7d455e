import re

import pytest
from fastapi.routing import APIRoute

from fiabilis_service.store import keys
from fiabilis_service.web import site
from tests.service.api.test_access import everything_stored
from tests.support.exports import imported
from tests.support.pages import french_export, send, token, words
from tests.support.service import Client, open_client

PUBLIC = ("/web/sign-in", "/web/sign-out")
FORM = {"failures": "10\n20\n35", "family": "weibull", "preventive_cost": "1", "failure_cost": "9"}


def routes(**ids):
    """The method and path of every page."""
    known = {"name": "probability", "file_format": "csv", **ids}
    routers = [("", site.home.router), *(("/web", module.router) for module in site.SECTIONS)]
    for prefix, router in routers:
        for route in router.routes:
            assert isinstance(route, APIRoute)
            names = known | {
                "analysis_id": known.get("import_id" if "imports" in route.path else "fit_id", "1")
            }
            path = re.sub(r"\{(\w+)\}", lambda found, names=names: names.get(found[1], "1"), route.path)
            yield from ((method, prefix + path) for method in route.methods)


def new_key(client, read_only=False):
    with client.runtime.database.write() as connection:
        return keys.create(connection, "test", read_only)


@pytest.mark.parametrize("cookie", ["", "wrong"])
def test_no_page_answers_without_a_key(empty_client, cookie):
    new_key(empty_client)
    empty_client.cookies["fiabilis_session"] = cookie
    form = {"token": token(empty_client), **FORM}
    for method, path in routes():
        if path not in PUBLIC:
            response = empty_client.request(method, path, data=form, follow_redirects=False)
            assert response.status_code == 303, path
            assert response.headers["location"].startswith("/web/sign-in?"), path


def test_a_read_only_key_opens_every_page_and_nothing_is_stored(sqlite_url):
    with open_client(sqlite_url) as client:
        options = {"work_types": {"ZM01": "failure", "ZM02": "preventive"}, "skip_invalid_rows": True}
        ids = {"import_id": imported(client, french_export(("A", "B")), options)["id"], "fleet_id": "f"}
        ids["fit_id"] = client.analyse("life-fit", {"family": "weibull", "source": {}})["id"]
        client.put("/v1/fleets/f", json={"backtest": False})
        client.ended(client.post("/v1/fleets/f/refits").json())
    # Without workers, whose own upkeep writes.
    with open_client(sqlite_url, workers=False) as client:
        send(client, "/web/sign-in", key=new_key(client, read_only=True)[1])
        before, form = everything_stored(client), {"token": token(client), **FORM}
        for method, path in routes(**ids):
            if path not in PUBLIC:
                response = client.request(method, path, params={"id": "A", **FORM}, data=form)
                assert response.status_code == (200 if method == "GET" else 403), path
                assert "default-src 'none'" in response.headers["content-security-policy"], path
                assert method == "GET" or "read-only" in words(response)
        assert everything_stored(client) == before


def test_every_form_needs_its_token_even_without_keys(empty_client):
    good, before = token(empty_client), everything_stored(empty_client)
    attempts = [("", {}), ("é", {}), (good, {"Sec-Fetch-Site": "same-site"})]
    for method, path in routes():
        for given, headers in attempts if method == "POST" else ():
            response = empty_client.post(path, data={"token": given, **FORM}, headers=headers)
            assert response.status_code == 403, path
            assert "reload the page" in words(response)
    assert everything_stored(empty_client) == before


@pytest.mark.parametrize("headers", [{"Host": "rebound.example"}, {"Origin": "https://elsewhere.example"}])
def test_without_keys_pages_are_for_a_local_caller(client, headers):
    assert client.get("/", headers=headers).status_code == 403


def test_a_session_opens_pages_only_and_ends_with_its_key(empty_client):
    key, secret = new_key(empty_client)
    earlier = token(empty_client)
    assert "unknown or has been revoked" in words(send(empty_client, "/web/sign-in", key="fia_wrong"))
    assert send(empty_client, "/web/sign-in", key=secret, next="/web/analyses").url.path == "/web/analyses"
    assert empty_client.get("/v1/analyses").status_code == 401
    assert empty_client.post("/web/times", data={"token": earlier, **FORM}).status_code == 403
    assert "Weibull" in words(send(empty_client, "/web/times", **FORM))
    send(empty_client, "/web/sign-out")
    assert empty_client.get("/").url.path == "/web/sign-in"
    assert (
        send(empty_client, "/web/sign-in", key=secret, next="//elsewhere.example").url == "http://127.0.0.1/"
    )
    with empty_client.runtime.database.write() as connection:
        keys.revoke(connection, key.id)
    assert empty_client.get("/").url.path == "/web/sign-in"


def test_the_public_form_takes_no_large_body(client):
    assert client.post("/web/sign-in", files={"file": b"x" * 20_000}).status_code == 413


def test_links_redirects_and_cookies_keep_a_proxy_s_prefix(empty_client):
    secret = new_key(empty_client)[1]
    proxied = Client(empty_client.app, base_url="https://plant.example", root_path="/rel")
    asked = proxied.get("/rel/web/analyses?lang=fr")
    assert asked.url == "https://plant.example/rel/web/sign-in?next=%2Fweb%2Fanalyses"
    form = {"token": token(proxied, "/rel"), "key": secret, "next": "/web/analyses"}
    entered = proxied.post("/rel/web/sign-in", data=form)
    assert entered.url.path == "/rel/web/analyses"
    flags = set(entered.history[0].headers["set-cookie"].split("; "))
    assert {"HttpOnly", "Secure", "SameSite=lax", "Path=/rel"} <= flags
    assert proxied.get("/rel/web/static/style.css").is_success
    for page in (entered, proxied.get("/rel/"), proxied.get("/rel/web/static/none.css")):
        assert '<html lang="fr">' in page.text
        assert secret not in page.text
        assert {link[:5] for link in re.findall(r'(?:href|src|action)="(/[^"]*)', page.text)} == {"/rel/"}
