"""What operators watch: /healthz, and /metrics for Prometheus."""

from collections.abc import Iterator
from dataclasses import dataclass

from flask import Blueprint, Response
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from studbook.operations.credentials import has_users
from studbook.operations.queue import workload
from studbook.operations.registry import Record
from studbook_server.visitors import PUBLIC, allow, current_archive, current_context

blueprint = Blueprint("monitoring", __name__)


@blueprint.get("/healthz")
@allow(PUBLIC)
def health() -> dict[str, str]:
    # Any query shows that the archive answers.
    has_users(current_archive())
    return {"status": "ok"}


@blueprint.get("/metrics")
@allow(workload.access)
def metrics() -> Response:
    exposition = generate_latest(_Workload(workload(current_context())))
    return Response(exposition, content_type="text/plain; version=0.0.4; charset=utf-8")


@dataclass
class _Workload:
    """The figures come from the archive, so every server of a team reports the same."""

    figures: Record

    def collect(self) -> Iterator[Metric]:
        figures = self.figures
        yield _gauges("studbook_runs", "Runs in each state.", "state", figures["runs"])
        yield _gauges("studbook_queued_runs", "Runs that wait, by queue.", "queue", figures["queued"])
        yield GaugeMetricFamily(
            "studbook_live_workers", "Worker processes with a heartbeat.", figures["live_workers"]
        )
        yield GaugeMetricFamily(
            "studbook_busy_workers", "Live workers that hold a run.", figures["busy_workers"]
        )
        yield CounterMetricFamily("studbook_completed_runs", "Runs completed.", figures["runs"]["completed"])
        yield CounterMetricFamily("studbook_evaluations", "Objective evaluations.", figures["evaluations"])
        yield CounterMetricFamily("studbook_cpu_seconds", "CPU time spent in runs.", figures["cpu_seconds"])


def _gauges(name: str, meaning: str, label: str, values: dict[str, int]) -> Metric:
    family = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
