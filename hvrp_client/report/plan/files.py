"""A plan as the content of a file, in the format that a suffix names."""

import json

from hvrp_client.formats.plans.solutions import vrplib_solution
from hvrp_client.report.plan.changes import Changes
from hvrp_client.report.plan.exports.document import plan_document
from hvrp_client.report.plan.exports.geojson import geojson
from hvrp_client.report.plan.exports.legs import legs_csv
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance

EXPORTS = (".json", ".csv", ".sol", ".geojson", ".html", ".xlsx")


def suffixes_for(instance: Instance) -> list[str]:
    return [suffix for suffix in EXPORTS if suffix != ".geojson" or instance.is_geographic]


def plan_file(
    instance: Instance, evaluation: Evaluation, suffix: str, changes: Changes = ()
) -> bytes:
    if suffix == ".csv":
        return legs_csv(instance, evaluation)
    if suffix == ".xlsx":
        from hvrp_client.report.plan.exports.workbook import workbook  # Slow to load.

        return workbook(instance, evaluation, changes)
    if suffix == ".sol":
        text = vrplib_solution(instance, evaluation)
    elif suffix == ".html":
        from hvrp_client.report.pages import plan_html  # Plotly and SciPy are slow to load.

        text = plan_html(instance, evaluation, changes)
    else:
        document = (
            plan_document(instance, evaluation, changes)
            if suffix == ".json"
            else geojson(instance, evaluation)
        )
        text = json.dumps(document, ensure_ascii=False, indent=1) + "\n"
    return text.encode("utf-8", "backslashreplace")
