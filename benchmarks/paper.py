"""Table 4 and Figures 3 to 7 of Alsumairat and Alrefaei (2021): python -m benchmarks.paper [DIR]"""

import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean, stdev

from hvrp_client import Results, run_sweep
from hvrp_client.analysis import plots
from tests.examples import PAPER

PAPERS_REPLICATIONS, REPLICATIONS = 10, 1000
CASES = {
    "T = 1": {"schedule": "constant", "temperature": 1},
    "T = 5": {"schedule": "constant", "temperature": 5},
    "T = 10": {"schedule": "constant", "temperature": 10},
    "T = 20 × 0.8": {"schedule": "geometric", "temperature": 20, "cooling": 0.8},
}
RULES = {
    "rule-1": {"patience": 5},
    "rule-2": {"iterations": 70},
    "1000-iterations": {"iterations": 1000},
}


def table_4(rule: str, results: Results) -> list[str]:
    rows = []
    for place, case in enumerate(CASES):
        runs = [run for run in results.runs if run.configuration == place]
        costs = [run.cost or 0.0 for run in runs]
        rows.append(
            f"| {rule} | {case} | {fmean(costs[:PAPERS_REPLICATIONS]):.1f} "
            f"| {fmean(costs):.1f} ± {stdev(costs):.1f} "
            f"| {fmean(run.iterations or 0 for run in runs):.0f} | {min(costs):.2f} |"
        )
    return rows


def figures(results: Results, path: Path) -> None:
    first = replace(
        results,
        seeds=results.seeds[:PAPERS_REPLICATIONS],
        runs=results.runs[: PAPERS_REPLICATIONS * len(CASES)],
        best={},
    )
    charts = {
        f"Figure {number}: {case}": plots.plot_run(first, run.run_id)
        for number, (case, run) in enumerate(zip(CASES, first.runs, strict=False), 3)
    }
    charts["Figure 7: the mean of 10 replications"] = plots.plot_convergence(first)
    sections = [
        f"<h2>{title}</h2>{chart.to_html(full_html=False, include_plotlyjs=not place)}"
        for place, (title, chart) in enumerate(charts.items())
    ]
    path.write_text(f'<!doctype html><meta charset="utf-8">{"".join(sections)}', encoding="utf-8")


def main(out: Path) -> None:
    lines = [
        f"| Rule | Case | Mean of 10 | Mean ± s.d. of {REPLICATIONS:,} | Iterations | Best |",
        "|---|---|---|---|---|---|",
    ]
    for rule, budget in RULES.items():
        grid = [{"method": "swap", **case, **budget} for case in CASES.values()]
        config = {"name": rule, "instances": [PAPER], "seeds": REPLICATIONS, "grid": grid}
        results = run_sweep(config, out=out / rule)
        lines += table_4(rule, results)
        figures(results, out / f"figures-{rule}.html")
    (out / "table-4.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
    print(*lines, f"\nThe figures and reports are in {out}", sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else time.strftime("results/reproduced-%Y%m%d-%H%M%S")))
