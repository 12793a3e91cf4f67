"""A real worker with a fault put in: `python -m tests.cluster.altered_worker FAULT worker ...`."""

import os
import signal
import sys
import time

import hvrp_worker

fault = sys.argv.pop(1)
if fault == "newer":
    hvrp_worker.__version__ = "99.0.0"
elif fault == "slow":
    from hvrp_worker.cluster import runner

    class Slow(runner.Annealing):
        """At most 2,500 iterations a second, so a run lasts without keeping a core busy."""

        def advance(self, seconds):
            time.sleep(0.1)
            return super().advance(seconds, iterations=250)

    runner.Annealing = Slow
else:
    from hvrp_worker.cluster import runner

    class Poisoned(runner.Annealing):
        def __init__(self, prepared, settings, seed, *more, **options):
            if seed == 3:
                os.kill(os.getpid(), signal.SIGKILL)
            if seed == 5:
                raise ZeroDivisionError("seed 5 is unlucky")
            super().__init__(prepared, settings, seed, *more, **options)

    runner.Annealing = Poisoned

if __name__ == "__main__":
    from hvrp_client.cli import main

    main()
