"""Rechecks the plans in benchmarks/plans: python -m benchmarks.recheck FOLDER"""

import sys
from pathlib import Path

from benchmarks.references import cases
from hvrp_client import read_plan

if __name__ == "__main__":
    for case in cases(Path(sys.argv[1]), ["*"]):
        if case.kept_file.exists():
            cost = case.cost_of(read_plan(case.kept_file, case.instance))
            print(f"{case.file:36} {case.reference:12.2f} {cost:12.2f} {case.gap(cost):+7.2f}%")
