"""Solves random days with bounds checks on, and rechecks every answer.

python -m benchmarks.fuzz --days 20000 --jobs 2
python -m benchmarks.fuzz --first 4711 --days 1 --keep failed
"""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.fuzz.days import SHIFT_RULES
from benchmarks.fuzz.processes import verdicts
from benchmarks.fuzz.trials import case
from hvrp_client.formats.instances.toml_writing import instance_toml

RULES = (*SHIFT_RULES, "under_way")
"""The last plans some days again from a random time."""


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--days", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first day's seed")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument(
        "--rules",
        nargs="*",
        default=RULES,
        choices=RULES,
        metavar="KEY",
        help="the rules of a whole shift to draw from (all)",
    )
    parser.add_argument("--no-reference", action="store_true", help="skip the slow comparison")
    parser.add_argument("--keep", type=Path, help="a folder for the days that go wrong")
    parser.add_argument(
        "--unchecked", action="store_true", help="no bounds checks, and so no compiling"
    )
    given = parser.parse_args()
    if not given.unchecked:
        os.environ["NUMBA_BOUNDSCHECK"] = "1"  # For the processes that solve.
    seeds = range(given.first, given.first + given.days)
    with ThreadPoolExecutor(given.jobs) as threads:
        shares = (seeds[job :: given.jobs] for job in range(given.jobs))
        tally = sum(threads.map(lambda share: _tally(share, given), shares), Counter[str]())
    print(
        f"{given.days:,} days: " + ", ".join(f"{n:,} {what}" for what, n in sorted(tally.items()))
    )
    return int(tally["with faults"] > 0)


def _tally(seeds: Sequence[int], given: argparse.Namespace) -> Counter[str]:
    tally: Counter[str] = Counter({"with faults": 0})
    for seed, (faults, misses, ending) in verdicts(seeds, given.rules, not given.no_reference):
        tally.update(
            [ending, *["with faults"] * bool(faults), *["below the reference"] * len(misses)]
        )
        if faults or misses:
            instance, options = case(seed, given.rules)
            lines = [*(f"  FAULT {one}" for one in faults), *(f"  miss {one}" for one in misses)]
            print(
                f"seed {seed}: {options} {' '.join(instance.rules_used)}",
                *lines,
                sep="\n",
                flush=True,
            )
            if given.keep:
                given.keep.mkdir(parents=True, exist_ok=True)
                (given.keep / f"{instance.name}.toml").write_text(instance_toml(instance))
    return tally


if __name__ == "__main__":
    sys.exit(main())
