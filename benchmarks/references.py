"""Instances with reference costs, and the plans kept here that are lower than theirs."""

import csv
import json
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from hvrp_client import Instance, Plan, check, read_instance

HERE = Path(__file__).parent
MET_WITHIN = 0.02
"""Published values are cut to two decimals."""


@dataclass(frozen=True)
class Case:
    file: str
    instance: Instance
    reference: float
    published: bool

    def gap(self, cost: float) -> float:
        return 100 * (cost / self.reference - 1)

    def cost_of(self, plan: Plan) -> float:
        evaluation = check(self.instance, plan)
        if not evaluation.feasible:
            raise SystemExit(f"{self.file}: {evaluation.violations[0]}")
        return evaluation.cost

    @property
    def kept_file(self) -> Path:
        return HERE / "plans" / f"{self.file}.json"

    def keep_if_lower(self, plan: Plan) -> None:
        cost, path = self.cost_of(plan), self.kept_file
        to_beat = json.loads(path.read_text())["cost"] if path.exists() else self.reference
        if self.published and cost < min(to_beat - 1e-6, self.reference - MET_WITHIN):
            head = {
                "format": 1,
                "cost": cost,
                "reference": self.reference,
                "unserved": plan.unserved,
            }
            rounds = ",\n".join(json.dumps({"stops": stops}) for stops in plan.rounds)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f'{json.dumps(head)[:-1]}, "rounds": [\n{rounds}\n]}}\n')


def cases(folder: Path, patterns: Sequence[str]) -> list[Case]:
    """By the folder's own references.csv, or else by ours."""
    own = folder / "references.csv"
    with (own if own.exists() else HERE / "references.csv").open(newline="") as table:
        found = [
            Case(
                row["file"],
                read_instance(folder / row["file"]).without((row.get("excluded") or "").split()),
                float(row["cost"]),
                row.get("kind") == "published",
            )
            for row in csv.DictReader(table)
            if any(fnmatch(row["file"], pattern) for pattern in patterns)
            and (folder / row["file"]).exists()
        ]
    if not found:
        raise SystemExit(f"No file in {folder} matches, and has a reference cost.")
    return found
