"""Self-contained HTML pages: a sweep's report, and one plan's page."""

import json
from functools import cache
from importlib.resources import files
from itertools import accumulate, takewhile
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hvrp_client.analysis import wording
from hvrp_client.analysis.results import Results
from hvrp_client.analysis.summary import Summary
from hvrp_client.report import panels, study_panels, tables
from hvrp_client.report.plan.changes import Changes
from hvrp_client.report.plan.finder import orders
from hvrp_client.report.plan.itinerary import round_title
from hvrp_client.report.plan.section import plan_section
from hvrp_client.report.plan.sheets import sheets
from hvrp_client.report.plan.tables import MOST_LEGS, MOST_ROUNDS
from hvrp_client.report.tuning_panels import tuning_panels
from hvrp_worker import __version__
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.rules import evaluate

MOST_ROWS = 1000
PLAN_BYTES = 5_000_000
"""The room for all best plans together. The first is shown whatever its size."""
STUDY_PLAN_BYTES = 15_000_000
BYTES_PER_NODE = 350


def report_html(results: Results, summary: Summary) -> str:
    """A sweep's report, which opens offline."""
    leader = summary.verdict.leader
    plans = _best_plans(results, summary)
    if results.study:
        return _page(
            "study.html",
            results=results,
            summary=summary,
            plans=plans,
            plans_left_out=len(summary.best) - len(plans),
            scenarios=study_panels.scenario_table(summary, MOST_ROWS),
            fleet=study_panels.fleet_table(results.study, MOST_ROWS),
            depots=study_panels.depot_table(results.study, MOST_ROWS),
            **report_panels(summary),
        )
    return _page(
        "report.html",
        results=results,
        summary=summary,
        leader_settings={} if leader is None else results.configurations[leader].settings.shown(),
        plans=plans,
        plans_left_out=len(summary.best) - len(plans),
        instances=tables.instance_table(summary, MOST_ROWS),
        configurations=tables.configuration_table(summary, MOST_ROWS),
        eliminations=tables.elimination_table(summary, MOST_ROWS),
        target_sentence=panels.target_sentence(summary) if summary.ranked else "",
        gap_sentence=tables.gap_sentence(summary),
        paper_table=tables.paper_table(summary, MOST_ROWS),
        rank_table=tables.rank_table(summary),
        **report_panels(summary),
    )


def report_panels(summary: Summary) -> dict[str, list[panels.Panel]]:
    """By the names that the page knows them by."""
    if (results := summary.arrays.results).study:
        return {"study_panels": list(study_panels.study_panels(summary))}
    return {
        "instance_panels": list(panels.instance_panels(summary)),
        "outcome_panels": list(panels.outcome_panels(summary)),
        "progress_panels": list(panels.progress_panels(summary)),
        "tuning_panels": list(tuning_panels(summary)),
        "race_panels": [panels.race_panel(summary)] if results.raced else [],
        "night_panels": [panels.night_panel(summary)] if results.nights else [],
    }


def plan_html(instance: Instance, evaluation: Evaluation, changes: Changes = ()) -> str:
    """One plan's page, with its charts, legs and drivers' sheets. The plan may be infeasible."""
    legs = accumulate(len(driven.legs) for driven in evaluation.rounds[:MOST_ROUNDS])
    last = sum(count <= MOST_LEGS for count in legs)
    every = sheets(instance, evaluation, changes)
    shown = list(takewhile(lambda sheet: sheet.number <= last, every))
    return _page(
        "plan/page.html",
        section=plan_section(instance, evaluation, changes=changes),
        orders=list(orders(instance, evaluation)),
        round_titles=[round_title(*one) for one in enumerate(evaluation.rounds[:MOST_ROUNDS], 1)],
        sheets=shown,
        sheets_left_out=sum(bool(driven.legs) for driven in evaluation.rounds) - len(shown),
    )


def _best_plans(results: Results, summary: Summary) -> list[tuple[str, Markup]]:
    """Each instance's name and its plan's HTML, as far as there is room."""
    template = templates().get_template("plan/section.html")
    plans: list[tuple[str, Markup]] = []
    room = STUDY_PLAN_BYTES if results.study else PLAN_BYTES
    for name in summary.best:
        instance = results.instances[name]
        if plans and len(instance.nodes) * BYTES_PER_NODE > room:
            if results.study:  # Its days are alike in size, and each is built on demand.
                break
            continue
        evaluation = evaluate(instance, results.best[name].plan)
        section = plan_section(instance, evaluation, tables.origin(summary, name))
        html = template.render(section=section)
        room -= len(html.encode(errors="replace"))
        plans.append((name, Markup(html)))
    return plans


def _page(template: str, **context: Any) -> str:
    assets = files(__package__) / "templates"
    sources = {
        "plotly": files("plotly") / "package_data" / "plotly.min.js",
        "script": assets / "page.js",
        "style": assets / "page.css",
    }
    inlined = {name: Markup(path.read_text(encoding="utf-8")) for name, path in sources.items()}
    return templates().get_template(template).render(version=__version__, **inlined, **context)


def _script_json(value: Any) -> Markup:
    """JSON that cannot end the script element around it."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", "\\u003c"))


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"script_json": _script_json, "counted": wording.counted}
    return environment
