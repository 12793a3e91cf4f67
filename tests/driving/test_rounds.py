import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("claim", "cases"),
    [
        ("a_round_is_what_the_checker_finds", {"feasible", "infeasible"}),
        ("an_insertion_costs_what_it_was_priced_at", {"joined", "by trial"}),
    ],
)
def test_rounds(claim, cases):
    done = subprocess.run(
        [sys.executable, "-m", "tests.driving.uncompiled", claim],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    counts = dict(line.split("=") for line in done.stdout.splitlines())
    assert {case for case, count in counts.items() if int(count) >= 10} == cases
