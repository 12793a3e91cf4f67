"""The time and size of a report on 100,000 runs: python -m benchmarks.analysis.report_time"""

import json
import time
import tracemalloc

import numpy as np

from benchmarks.analysis.simulated import noisy_costs, results_of, scattered_instance
from hvrp_client.analysis.summary import summarise
from hvrp_client.report.pages import report_html

SHAPES = [(200, 1, 500, 200), (200, 1, 500, 5000), (250, 40, 10, 200), (5000, 1, 20, 200)]


def main():
    for configurations, count, seeds, customers in SHAPES:
        costs = noisy_costs(np.linspace(100, 105, configurations), seeds, count)
        instances = [scattered_instance(f"town-{n}", customers, seed=n) for n in range(count)]
        results = results_of(costs, instances=instances, steps=100)
        start = time.process_time()
        summary = summarise(results)
        page = report_html(results, summary)
        seconds = time.process_time() - start
        tracemalloc.start()
        report_html(results, summarise(results))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        sizes = (peak, len(page.encode()), len(json.dumps(summary.to_json())))
        print(
            f"| {configurations:,} × {count} × {seeds} | {customers:,} | {seconds:.1f} s |",
            *(f"{size / 1e6:.1f} MB |" for size in sizes),
        )


if __name__ == "__main__":
    main()
