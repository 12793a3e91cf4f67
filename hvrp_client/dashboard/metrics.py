"""The sweeps' and slots' figures for Prometheus."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric

from hvrp_client.analysis.wording import shortened
from hvrp_client.formats.text import printable
from hvrp_client.sweep.overview import Overview

# These bound the labels, since every value of one is a series that Prometheus must keep.
MOST_SWEEPS = 20
MOST_INSTANCES = 10
LABEL_WIDTH = 80


def exposition(cluster: Overview | None) -> bytes:
    """None if the broker does not answer."""
    return generate_latest(_Collector(cluster))


@dataclass(frozen=True)
class _Collector:
    cluster: Overview | None

    def collect(self) -> Iterator[Metric]:
        cluster = self.cluster
        yield GaugeMetricFamily("hvrp_broker_up", "Whether Redis answers", cluster is not None)
        if cluster is None:
            return
        running = sum(sweep.state == "running" for sweep in cluster.sweeps)
        yield GaugeMetricFamily("hvrp_sweeps_running", "Sweeps that have not ended", running)
        yield GaugeMetricFamily("hvrp_slots", "Slots of all workers", cluster.slots)
        yield GaugeMetricFamily("hvrp_slots_busy", "Slots with a task", cluster.busy_slots)
        yield from _by_sweep(cluster)


def _by_sweep(cluster: Overview) -> list[Metric]:
    """Of the running sweeps, and then the latest."""
    labels = ["sweep", "name"]
    planned = GaugeMetricFamily("hvrp_runs_planned", "Runs asked for so far", labels=labels)
    done = GaugeMetricFamily("hvrp_runs_done", "Runs that ended with a plan", labels=labels)
    failed = GaugeMetricFamily("hvrp_runs_failed", "Runs that ended with an error", labels=labels)
    best = GaugeMetricFamily("hvrp_best_cost", "Best cost so far", labels=[*labels, "instance"])
    ranked = sorted(cluster.sweeps, key=lambda sweep: (sweep.state != "running", -sweep.created))
    for sweep in ranked[:MOST_SWEEPS]:
        values = [sweep.id, _label(sweep.name)]
        planned.add_metric(values, sweep.total)
        done.add_metric(values, sweep.settled - sweep.failed)
        failed.add_metric(values, sweep.failed)
        costs = {_label(name): cost for name, cost in sweep.best_costs.items()}
        for instance, cost in islice(costs.items(), MOST_INSTANCES):
            best.add_metric([*values, instance], cost)
    return [planned, done, failed, best]


def _label(name: str) -> str:
    return shortened(printable(name), LABEL_WIDTH)
