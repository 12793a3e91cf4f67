"""Draws gap against team size, from the log of `gain`.

python -m benchmarks.teams.plot FOLDER 'cvrp-large/Antwerp2*' teams.svg
"""

import argparse
from pathlib import Path
from statistics import fmean

import matplotlib.pyplot as plt

from benchmarks.quality.references import cases
from benchmarks.teams.gain import costs_in, logged

LINES = {
    "team": ("A team of N", "o-", "#0072b2"),
    "long": ("One run, N times as long", "s--", "#777777"),
    "best": ("The best of N runs, recombined", "^:", "#d55e00"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("pattern")
    parser.add_argument("out", type=Path)
    parser.add_argument("--iterations", type=int, default=400_000)
    parser.add_argument("--log", type=Path, default=Path("teams.jsonl"))
    given = parser.parse_args()
    (case,), rows = cases(given.folder, [given.pattern], [""]), logged(given.log)
    own = (row for row in rows if (row["case"], row["iterations"]) == (case.name, given.iterations))
    sizes = sorted({row["team"] for row in own})

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "hvrp", "font.size": 9})
    figure, axes = plt.subplots(figsize=(5, 2.8), layout="constrained")
    for way, (label, style, colour) in LINES.items():
        gaps = {
            size: 100 * (fmean(costs) / case.reference.cost - 1)
            for size in sizes
            if (costs := costs_in(rows, case, way, size, given.iterations))
        }
        if len(gaps) > 1:
            axes.plot(list(gaps), list(gaps.values()), style, color=colour, label=label)
    axes.set_xscale("log", base=2)
    axes.set_xticks(sizes, map(str, sizes))
    axes.set_title(f"{case.instance.name}, {given.iterations:,} iterations a member", loc="left")
    axes.set(xlabel="N", ylabel="Gap to the best known plan (%)", ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(given.out, metadata={"Date": None})


if __name__ == "__main__":
    main()
