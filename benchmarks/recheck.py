"""Rechecks the plans in benchmarks/plans: python -m benchmarks.recheck FOLDER"""

import sys
from pathlib import Path

from benchmarks.quality.references import cases
from benchmarks.quality.summary import result_text
from hvrp_client import read_plan

if __name__ == "__main__":
    for case in cases(Path(sys.argv[1]), ["*"], ["", "always_full"]):
        if case.kept_file.exists():
            score = case.score(read_plan(case.kept_file, case.instance))
            print(f"{case.name:36} {result_text(case, score)}")
