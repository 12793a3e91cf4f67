import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.analysis.simulated import noisy_costs, raced_results, results_of, scattered_instance
from hvrp_client.analysis.summary import summarise
from hvrp_client.report import pages


def page_of(results):
    return pages.report_html(results, summarise(results))


def test_the_verdict_and_the_best_plan_come_first():
    page = page_of(raced_results(noisy_costs([100, 150], seeds=10)))
    places = [page.index(f'<section id="{name}"') for name in ("verdict", "plan", "race", "search")]
    assert places == sorted(places)
    assert "The race dropped 1 of 2 configurations" in page


def test_plans_beyond_the_room_are_left_out_and_the_page_says_so(monkeypatch):
    monkeypatch.setattr(pages, "PLAN_BYTES", 1)
    page = page_of(results_of(noisy_costs([100], seeds=2, instances=3)))
    assert page.count('<div class="plan"') == 1
    assert "it leaves out 2 plans" in page


def test_a_large_sweeps_page_stays_under_15_mb():
    instances = [scattered_instance(f"town-{n}", 5000 if n < 4 else 100) for n in range(40)]
    costs = noisy_costs(np.linspace(100, 110, 200), seeds=1, instances=40)
    assert len(page_of(results_of(costs, instances=instances, traced_seeds=0)).encode()) < 15e6


def test_writing_a_report_imports_nothing_slow():
    slow = {"scipy.stats", "plotly.graph_objects", "numba", "redis", "celery", "pandas"}
    code = f"import sys, hvrp_client.report.pages; print(*{slow} & set(sys.modules))"
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b""
