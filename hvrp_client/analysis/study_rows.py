"""The rows of a study's scenarios.csv and days.csv."""

from statistics import fmean
from typing import Any

from hvrp_client.analysis.study import StudyResults
from hvrp_client.analysis.verdicts.savings import daily_saving, saving_on

FIGURES = ("cost", "unserved", "rounds", "distance", "kwh", "fuel", "co2")
SAVINGS = ("saving", "saving_low", "saving_high")
SCENARIO_COLUMNS = ("scenario", "days", *FIGURES, *SAVINGS)
DAY_COLUMNS = ("scenario", "day", *FIGURES, "saving")


def scenario_rows(study: StudyResults) -> list[dict[str, Any]]:
    rows, baseline = [], study.scenarios[0]
    for scenario in study.scenarios:
        columns = ([getattr(day, name) for day in scenario.days.values()] for name in FIGURES)
        means = [fmean(values) if values and None not in values else None for values in columns]
        saving = daily_saving(scenario, baseline)
        savings = (
            (None,) * 3 if saving is None else (0.0,) * 3 if scenario is baseline else saving[:3]
        )
        cells = scenario.label, len(scenario.days), *means, *savings
        rows.append(dict(zip(SCENARIO_COLUMNS, cells, strict=True)))
    return rows


def day_rows(study: StudyResults) -> list[dict[str, Any]]:
    """A day without a plan has no figures."""
    rows, baseline = [], study.scenarios[0].days
    for scenario in study.scenarios:
        for day in study.days:
            row: dict[str, Any] = dict.fromkeys(DAY_COLUMNS) | {
                "scenario": scenario.label,
                "day": day,
            }
            if found := scenario.days.get(day):
                row |= {name: getattr(found, name) for name in FIGURES}
                row["saving"] = saving_on(found, baseline[day]) if day in baseline else None
            rows.append(row)
    return rows
