"""The baseline for tiny runs: Celery as it comes, with one task and one result for each run."""

import os
from functools import cache

from celery import Celery

from hvrp_worker.anneal.settings import Settings
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.runs.annealing import Annealing
from tests.examples import PAPER, load

app = Celery(broker=os.environ["HVRP_BROKER_URL"], backend=os.environ["HVRP_BROKER_URL"])
prepared = cache(Prepared)


@app.task(name="run")
def run(temperature: float, seed: int) -> dict[str, object]:
    settings = Settings(method="swap", schedule="constant", temperature=temperature, iterations=70)
    annealing = Annealing(prepared(load(PAPER)), settings, seed)
    annealing.advance()
    outcome = annealing.outcome(traced=False)
    return {"cost": outcome.cost, "rounds": outcome.plan.rounds}
