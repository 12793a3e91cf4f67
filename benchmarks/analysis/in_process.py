"""Runs a tuning in this process, without a cluster, through the product's own search."""

import numpy as np

from hvrp_client.results.progress import history_of
from hvrp_client.results.store import Origin, ResultStore
from hvrp_client.tuning.search import Search, Situation
from hvrp_worker.anneal.outcome import IMPROVEMENT
from hvrp_worker.cluster.messages import Record, pack
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.runs.annealing import Annealing


def tune(design, run, store=None):
    """`run` makes a record from a run's id and its settings, instance and seed."""
    store = store or ResultStore()
    while step := next_step(design, store):
        store.add(step.to_line())
        finish(design, step.requests(), run, store)
    return store


def chosen_settings(design, run):
    """What a whole tuning puts up against the defaults."""
    history = history_of(design, tune(design, run))
    return history.configurations[history.checked]


def next_step(design, store, **situation):
    history = history_of(design, store)
    return Search(design.tune, design.seeds, history, Situation(**situation)).next_step()


def finish(design, requests, run, store):
    for request in requests:
        run_id = design.request_id(request)
        store.records.entries[run_id] = Origin("here"), run(run_id, request)


def record_of(run_id, cost, crowded_out=(), seconds=1.0):
    """With a cost, but no plan."""
    steps = pack(np.array([(0, 0.0, cost)], IMPROVEMENT).tobytes())
    return Record(run_id, cost=cost, seconds=seconds, crowded_out=crowded_out, improvements=steps)


def solver_runs(sweep):
    """A `run` that anneals."""
    prepared = {name: Prepared(instance) for name, instance in sweep.instances.items()}

    def run(run_id, request):
        settings, instance, seed = request
        annealing = Annealing(prepared[instance], settings, seed)
        while not annealing.advance():
            pass
        outcome = annealing.outcome(traced=False)
        return record_of(run_id, outcome.cost, outcome.crowded_out, outcome.seconds)

    return run
