import json
import resource
import sys

import pytest

from fiabilis_service.api.body_limits import check_json
from fiabilis_service.api.rate import RateLimit
from fiabilis_service.errors import TooLarge, TooManyRequests
from fiabilis_service.history.records import MAX_EVENTS_SENT
from fiabilis_service.store import keys
from tests.support.probe import PROBE
from tests.support.service import Processes, open_client

JSON = {"Content-Type": "application/json"}
MEBIBYTE = 2**20


def weibull(**data):
    return json.dumps({"family": "weibull", "data": data}).encode()


# What is sent, the status expected, and words that the refusal must hold.
OVERSIZE = {
    "bytes": (lambda: b" " * (65 * MEBIBYTE), 413, "bytes"),
    "bytes in chunks": (lambda: (b" " * MEBIBYTE for _ in range(65)), 413, "bytes"),
    "values": (lambda: b"[" + b"1," * 30_000_000 + b"1]", 413, "values"),
    "strings": (lambda: b"[" + b'",",' * 15_000_000 + b"1]", 413, "values"),
    "lists": (lambda: b"[" + b"[]," * 7_000_000 + b"1]", 413, "lists"),
    "fields": (lambda: json.dumps({f"f{i}": {"a": 1} for i in range(300_000)}).encode(), 413, "one object"),
    "nesting": (lambda: b"[" * 100_000 + b"]" * 100_000, 413, "nesting"),
    "rows": (lambda: weibull(time=[1] * 1_000_001), 422, "1000000"),
    "wrong rows": (lambda: weibull(time=["x"] * 1_000_000), 422, "data.time.0"),
    "covariates": (lambda: weibull(time=[1], covariates={f"c{i}": [1] for i in range(101)}), 422, "100"),
    "count": (lambda: weibull(time=[1, 2], count=[1, 10**12]), 422, "data.count.1"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="prlimit and /proc are Linux's")
def test_oversize_input_is_refused_under_a_cap_on_memory_and_processor_time(tmp_path):
    with Processes(tmp_path) as service:
        server = service.serve()
        service.client.get("/v1/analyses")
        with open(f"/proc/{server.pid}/status") as status:
            used = next(int(line.split()[1]) * 1024 for line in status if line.startswith("VmData"))
        resource.prlimit(server.pid, resource.RLIMIT_DATA, (used + 512 * MEBIBYTE,) * 2)
        resource.prlimit(server.pid, resource.RLIMIT_CPU, (40, 40))
        for name, (body, status, words) in OVERSIZE.items():
            response = service.client.post("/v1/analyses/life-fit", content=body(), headers=JSON)
            assert (response.status_code, words in response.json()["detail"]) == (status, True), name


def test_an_upload_past_its_limit_is_refused_even_without_a_stated_length(sqlite_url):
    head = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    with open_client(sqlite_url, workers=False, max_upload_bytes=1000) as client:
        headers = {"Content-Type": "multipart/form-data; boundary=b"}
        problem = client.post("/v1/imports", content=iter([head, b"x" * 2000]), headers=headers).json()
    assert (problem["status"], problem["code"]) == (413, "too_large")


def test_the_largest_batch_of_events_is_within_the_limits_on_json():
    check_json(json.dumps({"events": [dict.fromkeys("abcdefghijklm", "08:00")] * MAX_EVENTS_SENT}).encode())


def test_punctuation_inside_text_is_not_structure():
    note = '\\"[[{:,' * 100_000
    check_json(json.dumps({"note": note, "path": "C:\\", "list": [[1]]}).encode())
    with pytest.raises(TooLarge, match="nesting"):
        check_json(json.dumps(["\\", note]).encode()[:-1] + b"," + b"[" * 32)


def test_a_full_queue_refuses_new_jobs_but_not_retries_or_quick_analyses(database_url):
    with open_client(database_url, [PROBE], workers=False, max_queued_jobs=2) as client:
        retry = {"Idempotency-Key": "first"}
        sent = [
            client.post("/v1/analyses/probe", json={}, headers=headers) for headers in (retry, {}, {}, retry)
        ]
        assert [response.status_code for response in sent] == [202, 202, 429, 202]
        assert sent[2].headers["Retry-After"] == "30"
        assert client.post("/v1/analyses/probe", json={"queued": False}).status_code == 201


def test_each_key_has_its_own_request_rate(sqlite_url):
    with open_client(sqlite_url, [], workers=False, requests_per_minute=2) as client:
        with client.runtime.database.write() as connection:
            busy, calm = (keys.create(connection, name, True)[1] for name in ("busy", "calm"))
        answers = [
            client.get("/v1/analyses", headers={"Authorization": f"Bearer {key}"})
            for key in (busy, busy, busy, calm)
        ]
    assert [answer.status_code for answer in answers] == [200, 200, 429, 200]
    assert 1 <= int(answers[2].headers["Retry-After"]) <= 30


def test_the_allowance_comes_back_with_time():
    moment = 0.0
    rate = RateLimit(6, lambda: moment)
    for _ in range(6):
        rate.spend("key")
    with pytest.raises(TooManyRequests) as refused:
        rate.spend("key")
    assert refused.value.retry_after == 10
    moment = 10.0
    rate.spend("key")
