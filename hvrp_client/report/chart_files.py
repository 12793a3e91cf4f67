"""A report's charts as files for a paper. Kaleido draws them, in Chrome."""

import re
from collections.abc import Iterable
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from hvrp_client.report.panels import Panel
from hvrp_worker.problem.errors import HvrpError, InputError

WIDTH = 760
MOST_VIEWS = 10
"""Of a panel with more, only the first is saved."""


def check_kaleido() -> None:
    if find_spec("kaleido") is None:
        raise InputError('Saving charts needs an extra: pip install "hvrp[charts]".')


def save_charts(panels: Iterable[Panel], folder: Path, suffix: str) -> list[Path]:
    import kaleido
    from kaleido.errors import BrowserFailedError, ChromeNotFoundError, KaleidoError

    charts = {}
    for panel in panels:
        views = panel.views if len(panel.views) <= MOST_VIEWS else panel.views[:1]
        for number, (name, chart) in enumerate(views, 1):
            words = f"{panel.title} {number} {name}" if len(views) > 1 else panel.title
            charts[folder / f"{'-'.join(re.findall('[a-z0-9]+', words.lower()))[:80]}.{suffix}"] = (
                chart
            )
    jobs = [
        {
            "fig": chart,
            "path": path,
            "opts": {"format": suffix, "width": WIDTH, "height": chart["layout"]["height"]},
        }
        for path, chart in charts.items()
    ]
    folder.mkdir(exist_ok=True)
    # By default Kaleido fetches its scripts from the internet.
    offline = {"mathjax": False, "plotlyjs": str(files("plotly") / "package_data/plotly.min.js")}
    try:
        kaleido.write_fig_from_object_sync(jobs, kopts=offline, cancel_on_error=True)
    except ChromeNotFoundError:
        raise HvrpError("Saving charts needs Chrome or Chromium. Install either.") from None
    except (BrowserFailedError, KaleidoError) as error:
        raise HvrpError(f"Chrome could not draw the charts: {error}") from None
    return list(charts)
