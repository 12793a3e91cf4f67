"""Runs one sweep after another until enough faults have struck, and checks each."""

import itertools
import logging
import random
import shutil
import signal
import sys
import time
from collections import Counter
from pathlib import Path

import tomli_w

from benchmarks.scratch_cluster import scratch_cluster
from benchmarks.soak.faults import WEIGHTS, Faults
from benchmarks.soak.forked import ForkingCluster
from hvrp_client import summarise
from hvrp_client.report.pages import report_html
from hvrp_client.sweep import lifecycle, status  # noqa: F401 - loaded once, for every fork.
from hvrp_worker.cluster import worker  # noqa: F401
from hvrp_worker.runs.compiling import compile_kernels
from tests.cluster.harness import assert_undisturbed, wait_for
from tests.examples import HYBRID, PAPER
from tests.teams.towns import town

SWEEPS = (
    {"instances": [str(HYBRID)], "seeds": 8, "grid": {"iterations": 1500, "team": [1, 3]}},
    {"instances": ["town.json"], "seeds": 3, "grid": {"iterations": 2000, "team": [1, 3]}},
    {"instances": [str(PAPER)], "seeds": 1000, "grid": {"method": "swap", "iterations": 70}},
)
"""Single runs beside teams that restart, then beside teams that cut a plan, then tiny runs."""
FAULTS_IN_A_ROW = 15
"""Then the sweep must be seen to move."""
LONGEST_PAUSE = 0.3
EXCUSES = ("is full", "cannot be reached", "takes no writes", "has no workers", "lacks pieces")
"""What a client may stop for, if it says so. It is then resumed."""


class Soak:
    def __init__(self, cluster: ForkingCluster, seed: int) -> None:
        self.cluster, self.chance = cluster, random.Random(seed)
        self.faults = Faults(cluster, self.chance)
        self.struck, self.checked = Counter[str](), Counter[str]()
        self.out = cluster.folder / "out"

    def see_through(self, config: Path, most_faults: int) -> None:
        self.config, in_a_row = config, 0
        self.faults.client = self.cluster.hvrp("sweep", config, "--out", self.out)
        wait_for(self.progress)
        while not self.has_ended():
            found = self.cluster.status()
            if self.struck.total() < most_faults and not (found and found.state == "done"):
                (fault,) = self.chance.choices(list(WEIGHTS), list(WEIGHTS.values()))
                is_hit = fault(self.faults)
                self.struck[fault.__name__] += is_hit
                in_a_row += is_hit
            if in_a_row == FAULTS_IN_A_ROW:
                in_a_row = 0
                self.wait_for_progress()
            time.sleep(self.chance.uniform(0, LONGEST_PAUSE))
        self.check()

    def progress(self) -> float:
        return found.progress if (found := self.cluster.status()) else 0.0

    def wait_for_progress(self) -> None:
        before = self.progress()
        wait_for(lambda: self.has_ended() or self.progress() > before)

    def has_ended(self) -> bool:
        """A client that was ended by a fault is started again, as its user would."""
        self.faults.thaw()
        client = self.faults.client
        if (code := client.poll()) is None:
            return False
        said = client.log.read_text()
        is_excused = code == 2 and any(excuse in said for excuse in EXCUSES)
        assert code in (0, 130, -signal.SIGKILL, -signal.SIGINT) or is_excused, said
        assert "Traceback" not in said, said
        if code != 0:
            self.faults.client = self.cluster.hvrp("resume", self.out)
        return code == 0

    def check(self) -> None:
        ledger = self.cluster.ledger
        for found in status.all_statuses(ledger):
            names = self.cluster.committed(found.id)
            assert len(names) == len(set(names)), "A run was counted twice."
            assert len(names) == found.settled or found.state == "running"
            self.checked["lapsed leases"] += found.lost_tasks
            status.remove(ledger, found.id)
        results = assert_undisturbed(self.out)
        if not self.checked["sweeps"]:
            report_html(results, summarise(results))  # Loads what it needs, for every fork.
        for run in results.runs:
            is_team = results.configurations[run.configuration].settings.members > 1
            self.checked["teams' runs" if is_team else "single runs"] += 1
        self.checked["sweeps"] += 1
        shutil.rmtree(self.out)


def main(faults: int = 100, seed: int = 0) -> None:
    logging.getLogger("hvrp_client").setLevel(logging.ERROR)
    compile_kernels(instance=town())
    with scratch_cluster(ForkingCluster) as cluster:
        (cluster.folder / "town.json").write_text(town().model_dump_json())
        soak, sweeps, began = Soak(cluster, seed), itertools.cycle(SWEEPS), time.monotonic()
        while soak.struck.total() < faults:
            config = cluster.folder / "trial.toml"
            config.write_text(tomli_w.dumps(next(sweeps)))
            soak.see_through(config, faults)
            print(f"{time.monotonic() - began:.0f} s: {soak.struck.total():,} faults", flush=True)
    for counts in (soak.struck, soak.checked):
        print(", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items()))
    print("Every run counted once, with the result of an undisturbed run.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
