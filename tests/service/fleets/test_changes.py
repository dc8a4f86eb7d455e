import hmac
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

from fiabilis_service.fleets import webhooks
from fiabilis_service.store import changes
from tests.support.fleets import refit, store
from tests.support.servers import wait_until
from tests.support.service import open_client


@pytest.fixture
def receiver():
    """Answers with each of `statuses`, then with 204, once `ready` is set."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            server.received.append((self.path, self.headers["Fiabilis-Signature"], body))
            server.ready.wait(60)
            self.send_response(server.statuses.pop(0) if server.statuses else 204)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.statuses, server.ready = [], [], threading.Event()
        server.host = f"127.0.0.1:{server.server_port}"
        server.ready.set()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def record(runtime, run_id, change_type="refit.succeeded"):
    with runtime.database.write() as connection:
        changes.record(connection, change_type, "f", run_id)


def webhook(client):
    return client.get("/v1/webhooks").json()["items"][0]


def test_the_feed_tells_each_change_once(each_client):
    store(each_client.runtime.database, [range(5, 360, 12), *[[100]] * 5], 360)
    refit(each_client)
    first = each_client.get("/v1/changes").json()
    assert [(change["type"], change["asset"]) for change in first["items"][5:]] == [
        ("model.changed", "A5"),
        ("asset.worse_than_peers", "A0"),
        ("refit.succeeded", None),
    ]
    refit(each_client)
    later = each_client.get("/v1/changes", params={"cursor": first["next_cursor"]}).json()
    assert [change["type"] for change in later["items"]] == ["refit.succeeded"]


def test_a_cursor_does_not_pass_a_change_that_is_committed_late(postgresql_url):
    with open_client(postgresql_url, workers=False) as client, ThreadPoolExecutor() as threads:
        with client.runtime.database.write() as connection:
            changes.record(connection, "refit.succeeded", "f", "slow")
            quick = threads.submit(record, client.runtime, "quick")
            time.sleep(0.3)
            cursor = client.get("/v1/changes").json()["next_cursor"]
        quick.result()
        assert [c["run_id"] for c in client.get(f"/v1/changes?cursor={cursor}").json()["items"]] == [
            "slow",
            "quick",
        ]


def test_deliveries_are_signed_retried_and_never_redirected(database_url, receiver, monkeypatch, caplog):
    monkeypatch.setattr(webhooks, "FIRST_RETRY_SECONDS", 0.01)
    # Through a proxy, the path that the receiver sees would be a whole URL.
    monkeypatch.setenv("HTTP_PROXY", f"http://{receiver.host}")
    for name in ("NO_PROXY", "no_proxy", "http_proxy"):
        monkeypatch.delenv(name, raising=False)
    receiver.statuses += [500, 307]
    with (
        caplog.at_level("DEBUG"),
        open_client(database_url, webhook_hosts=receiver.host, tick_seconds=0.02) as client,
    ):
        record(client.runtime, "earlier")
        body = {"url": f"http://{receiver.host}/in", "types": ["refit.succeeded"]}
        secret = client.post("/v1/webhooks", json=body).json()["secret"]
        record(client.runtime, "wanted")
        record(client.runtime, "unwanted", "refit.failed")
        wait_until(lambda: webhook(client)["delivered_to"] == 3)
        assert secret not in client.get("/v1/webhooks").text + caplog.text
        assert client.delete(f"/v1/webhooks/{webhook(client)['id']}").status_code == 204
    assert [path for path, _, _ in receiver.received] == ["/in"] * 3
    _, signature, sent = receiver.received[-1]
    at, digest = (part.partition("=")[2] for part in signature.split(","))
    assert digest == hmac.new(secret.encode(), at.encode() + b"." + sent, "sha256").hexdigest()
    assert [change["run_id"] for change in json.loads(sent)["items"]] == ["wanted"]


def test_a_slow_receiver_holds_no_tick_and_a_withdrawn_host_gets_nothing(sqlite_url, receiver):
    with open_client(sqlite_url, workers=False, webhook_hosts=f"cmms.example, {receiver.host}") as client:
        client.post("/v1/webhooks", json={"url": f"http://{receiver.host}/"})
        record(client.runtime, "first")
        receiver.ready.clear()
        for _ in range(3):
            webhooks.deliver_webhooks(client.runtime)
        wait_until(lambda: receiver.received)
        receiver.ready.set()
        wait_until(lambda: webhook(client)["delivered_to"] == 1)
        client.runtime.settings.webhook_hosts = ""
        record(client.runtime, "second")
        webhooks.deliver_webhooks(client.runtime)
        assert wait_until(lambda: webhook(client)["last_error"]) == "host_not_allowed"
        assert len(receiver.received) == 1


def test_only_listed_hosts_are_accepted(sqlite_url, monkeypatch):
    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", lambda *_: pytest.fail("a request was sent"))
    with open_client(sqlite_url, workers=False) as client:

        def status(url):
            return client.post("/v1/webhooks", json={"url": url}).status_code

        assert status("https://cmms.example/") == 422
        client.runtime.settings.webhook_hosts = "CMMS.example:443"
        refused = """http://cmms.example/ https://cmms.example.other.example/
            https://cmms.example@other.example/ https://user@cmms.example/ ftp://cmms.example:443/
            cmms.example https:// https://cmms.example:x/ \0"""
        assert {status(url) for url in refused.split()} == {422}
        assert status("https://cmms.EXAMPLE/hooks") == 201
