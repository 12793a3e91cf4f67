"""A real worker with a fault put in: `python -m tests.cluster.altered_worker FAULT worker ...`."""

import os
import signal
import sys

import hvrp_worker

fault = sys.argv.pop(1)
if fault == "newer":
    hvrp_worker.__version__ = "99.0.0"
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
