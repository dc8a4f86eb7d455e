"""What a client sees over HTTP, on loopback."""

import asyncio
import json
import time
from collections.abc import Iterator
from itertools import cycle
from random import Random
from typing import Any

import numpy as np

from benchmarks.speed import samples
from benchmarks.speed.server import Server, serving
from benchmarks.tables import print_header, print_row, rounded
from tests.support.phase_samples import PAPER_BATHTUB, PAPER_BERTHOLON

CONNECTIONS, ROUNDS, ROUND_SECONDS = 8, 5, 0.5
# More than a round can send, so that no question comes twice in one.
QUESTIONS = 4000


def predictions() -> None:
    with serving() as server:
        weibull, bathtub, kijima = (
            server.analysis(*fit)()["id"]
            for fit in (
                ("life-fit", samples.life_request("weibull", 30)),
                ("life-fit", _phase_request(PAPER_BATHTUB)),
                ("repairable-fit", {"family": "kijima1", "data": samples.repairs("kijima1")}),
            )
        )
        cases = {
            "`/healthz`": cycle([_message("GET /healthz")]),
            "Weibull, no intervals": _questions(weibull, interval_method="none"),
            "Weibull, with intervals": _questions(weibull),
            "Weibull from an age, with intervals": _questions(weibull, aged=True),
            "Bathtub, with intervals": _questions(bathtub),
            "Kijima I, no intervals": _questions(kijima, interval_method="none"),
            "Kijima I, with intervals": _questions(kijima),
        }
        # The cases take turns, so that a passing load falls on them all. The first round warms up.
        rounds = [[_load(server, messages) for messages in cases.values()] for _ in range(1 + ROUNDS)]
    rates, cpu = np.median(rounds[1:], axis=0).T
    print_header("Request", "Per second", "Share of `/healthz`", "Server CPU, ms")
    for name, rate, spent in zip(cases, rates, cpu, strict=True):
        print_row(name, rounded(rate), rounded(rate / rates[0]), rounded(spent))


def default_requests() -> None:
    cases = {
        "Weibull, 30 rows": ("life-fit", samples.life_request("weibull", 30), 51),
        "Weibull, 100,000 rows": ("life-fit", samples.life_request("weibull", 100_000), 3),
        "kijima1, 20 failures": (
            "repairable-fit",
            {"family": "kijima1", "data": samples.repairs("kijima1")},
            21,
        ),
        "bertholon, 100 rows": ("life-fit", _phase_request(PAPER_BERTHOLON), 3),
        "bathtub, 100 rows": ("life-fit", _phase_request(PAPER_BATHTUB), 3),
        "Cox, 100,000 rows by 10": ("covariate-fit", samples.cox_request(100_000), 3),
    }
    print_header("Default request", "Answered in, ms", "Server CPU, ms")
    with serving() as server:
        for name, (kind, body, repeats) in cases.items():
            print_row(name, *map(rounded, server.cost(server.analysis(kind, body), repeats)))


def _phase_request(truth: Any) -> dict[str, Any]:
    return {"family": truth.family, "data": {"time": samples.complete_lives(truth, 100).tolist()}}


def _questions(analysis_id: str, aged: bool = False, **options: str) -> Iterator[bytes]:
    """Each asks for three times of its own."""
    random, messages = Random(0), []
    for _ in range(QUESTIONS):
        body = {"model": {"analysis_id": analysis_id}, "times": [random.uniform(1, 1000) for _ in range(3)]}
        age = {"age": random.uniform(1, 500)} if aged else {}
        messages.append(_message("POST /v1/predictions", json.dumps(body | age | options)))
    return cycle(messages)


def _message(request: str, body: str = "") -> bytes:
    content = f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n" if body else ""
    return f"{request} HTTP/1.1\r\nHost: 127.0.0.1\r\n{content}\r\n{body}".encode()


def _load(server: Server, messages: Iterator[bytes]) -> tuple[float, float]:
    """Answers a second, and the server's milliseconds of CPU for each."""

    async def send_all() -> int:
        deadline, port = time.perf_counter() + ROUND_SECONDS, server.client.base_url.port
        return sum(await asyncio.gather(*(_send(port, messages, deadline) for _ in range(CONNECTIONS))))

    answered = []
    clock, cpu = server.cost(lambda: answered.append(asyncio.run(send_all())))
    return 1000 * answered[0] / clock, cpu / answered[0]


async def _send(port: int | None, messages: Iterator[bytes], deadline: float) -> int:
    """On a bare socket: an HTTP library would spend more on each request than the server does."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    answered = 0
    while not answered or time.perf_counter() < deadline:
        writer.write(next(messages))
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
        if not head.startswith(b"HTTP/1.1 200"):
            raise SystemExit(f"A request was refused: {body!r}")
        answered += 1
    writer.close()
    return answered
