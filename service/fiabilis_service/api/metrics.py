"""Prometheus metrics."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import timedelta

import numpy as np
from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from fiabilis_service.store import job_statistics
from fiabilis_service.store.analyses import QUEUES
from fiabilis_service.store.columns import now
from fiabilis_service.store.database import Database
from fiabilis_service.store.job_statistics import Backlog, EndedJob

# Ended jobs can be deleted, so they are counted over a window instead of since the start.
WINDOW = timedelta(minutes=15)
QUANTILES = (0.5, 0.95, 1.0)

router = APIRouter(tags=["Health"])


class Metrics(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database
        self.registry = CollectorRegistry()
        self.request_seconds = Histogram(
            "fiabilis_http_request_seconds",
            "Time taken to answer, in this process.",
            ("method", "route", "status"),
            registry=self.registry,
            buckets=(0.005, 0.025, 0.1, 0.5, 2.5, 15, 60),
        )
        ProcessCollector(registry=self.registry)
        self.registry.register(self)

    def collect(self) -> Iterator[Metric]:
        with self._database.read() as connection:
            backlogs = job_statistics.backlogs(connection)
            ended = job_statistics.ended_since(connection, now() - WINDOW)
        yield from _queue_metrics(backlogs)
        yield from _ended_metrics(ended)


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
def read_metrics(request: Request) -> PlainTextResponse:
    """Queue depth and age, job durations and failures, and this process's HTTP timings."""
    exposition = generate_latest(request.app.state.metrics.registry)
    return PlainTextResponse(exposition, media_type="text/plain; version=0.0.4")


def _queue_metrics(backlogs: dict[tuple[str, str], Backlog]) -> tuple[Metric, ...]:
    depth = GaugeMetricFamily("fiabilis_queue_depth", "Jobs waiting.", labels=["queue"])
    age = GaugeMetricFamily("fiabilis_queue_age_seconds", "Age of the oldest job waiting.", labels=["queue"])
    running = GaugeMetricFamily("fiabilis_jobs_running", "Jobs being computed.", labels=["queue"])
    empty = Backlog(0, None)
    for queue in QUEUES:
        queued = backlogs.get((queue, "queued"), empty)
        depth.add_metric([queue], queued.jobs)
        age.add_metric([queue], (now() - queued.oldest).total_seconds() if queued.oldest else 0)
        running.add_metric([queue], backlogs.get((queue, "running"), empty).jobs)
    return depth, age, running


def _ended_metrics(ended: list[EndedJob]) -> tuple[Metric, ...]:
    counts = GaugeMetricFamily(
        "fiabilis_recent_jobs", "Jobs ended in the last 15 minutes.", labels=["kind", "status", "error"]
    )
    for labels, count in Counter((job.kind, job.status, job.error_code) for job in ended).items():
        counts.add_metric(labels, count)
    durations = GaugeMetricFamily(
        "fiabilis_recent_job_seconds", "Running time of those jobs.", labels=["kind", "quantile"]
    )
    seconds = defaultdict(list)
    for job in ended:
        seconds[job.kind].append(job.seconds)
    for kind, values in seconds.items():
        for quantile in QUANTILES:
            durations.add_metric([kind, str(quantile)], float(np.quantile(values, quantile)))
    return counts, durations
