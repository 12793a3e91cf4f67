"""Instances with reference costs, and the plans kept here that are lower than theirs."""

import csv
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from hvrp_client import Instance, Plan, check, read_instance, read_plan
from hvrp_client.formats.instances.objectives import objective_of

HERE = Path(__file__).parents[1]
TABLES = ("references.csv", "references-day.csv", "references-shift.csv")
INSTANCE_SUFFIXES = (".toml", ".vrp", ".evrp", ".txt", ".dat", ".xml")


class BrokenRuleError(Exception):
    pass


class Score(NamedTuple):
    """A plan's worth in the form that its set publishes. The lower is the better."""

    rounds: int
    """0 unless the fewest rounds come first."""
    cost: float


@dataclass(frozen=True)
class Case:
    file: str
    variant: str
    instance: Instance
    reference: Score | None
    tolerance: float
    """References are cut to a few decimals."""

    @property
    def name(self) -> str:
        return f"{self.file} {self.variant}".rstrip()

    def score(self, plan: Plan) -> Score:
        evaluation = check(self.instance, plan)
        if not evaluation.feasible:
            raise BrokenRuleError(f"{self.name}: {evaluation.violations[0]}")
        rounds = len(plan.rounds) if self.reference and self.reference.rounds else 0
        return Score(rounds, evaluation.cost - self._unpublished(rounds))

    def _unpublished(self, rounds: int) -> float:
        """What hvrp's cost has beyond the published form."""
        return objective_of(self.instance).constant + rounds * self.instance.fleet[0].fixed_cost

    @property
    def target(self) -> float | None:
        """hvrp's cost of a plan that just meets the reference."""
        if self.reference is None:
            return None
        return self.reference.cost + self._unpublished(self.reference.rounds) + self.tolerance

    def gap(self, score: Score) -> float | None:
        """In percent. Costs with different numbers of rounds cannot be compared."""
        if self.reference is None or score.rounds != self.reference.rounds:
            return None
        return 100 * (score.cost / self.reference.cost - 1)

    def is_met(self, score: Score) -> bool:
        return self.reference is not None and _plus(score, -self.tolerance) <= self.reference

    def is_beaten(self, score: Score) -> bool:
        return self.reference is not None and _plus(score, self.tolerance) < self.reference

    @property
    def kept_file(self) -> Path:
        return HERE / "plans" / f"{self.name.replace(' ', '.')}.json"

    def keep_if_lower(self, plan: Plan) -> None:
        score, path = self.score(plan), self.kept_file
        if not self.is_beaten(score):
            return
        if path.exists() and self.score(read_plan(path, self.instance)) <= _plus(score, 1e-6):
            return
        head = {"format": 1, "cost": score.cost, "unserved": plan.unserved}
        rounds = ",\n".join(
            json.dumps({key: value for key, value in planned._asdict().items() if value})
            for planned in plan.planned_rounds
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f'{json.dumps(head)[:-1]}, "rounds": [\n{rounds}\n]}}\n')
        _lower_own_reference(self.file, score.cost)


def _lower_own_reference(file: str, cost: float) -> None:
    """Where nothing is published, the reference is the cost of the plan kept here."""
    table = HERE / TABLES[0]
    row = re.compile(rf"(?m)^({re.escape(file)},)[\d.]+(?=,found,hvrp,)")
    table.write_text(row.sub(rf"\g<1>{cost:.4f}", table.read_text("utf-8")), "utf-8")


def _plus(score: Score, cost: float) -> Score:
    return Score(score.rounds, score.cost + cost)


def cases(folder: Path, patterns: Sequence[str], variants: Sequence[str]) -> list[Case]:
    """The folder's files that match, each in every one of the variants that has a reference.

    A file without any reference is taken as it is, if a pattern names more than "*".
    """
    rows = _references(folder)
    known = {file for file, _ in rows}
    for path in sorted(folder.rglob("*")):
        file = path.relative_to(folder).as_posix()
        if path.suffix in INSTANCE_SUFFIXES and file not in known and patterns != ["*"]:
            rows[file, ""] = {"file": file}
    found = [
        _case(folder, row)
        for (file, variant), row in rows.items()
        if any(fnmatch(file, pattern) for pattern in patterns)
        and variant in variants
        and (folder / file).exists()
    ]
    if not found:
        raise SystemExit(f"No file in {folder} matches.")
    return found


def _references(folder: Path) -> dict[tuple[str, str], dict[str, str]]:
    """Ours and the folder's own, by file and variant. Of two, the lower counts."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for path in [place / table for place in (HERE, folder) for table in TABLES]:
        if path.exists():
            for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
                key = row["file"], row.get("variant") or ""
                rows[key] = min(rows.get(key, row), row, key=_score_in)
    return rows


def _score_in(row: dict[str, str]) -> Score:
    return Score(int(row.get("rounds") or 0), float(row["cost"]))


def _case(folder: Path, row: dict[str, str]) -> Case:
    variant = row.get("variant") or ""
    instance = read_instance(folder / row["file"], always_full=variant == "always_full")
    decimals = len(row.get("cost", "").partition(".")[2])
    return Case(
        row["file"],
        variant,
        instance.without((row.get("excluded") or "").split()),
        _score_in(row) if "cost" in row else None,
        tolerance=2 / 10 ** max(decimals, 2),
    )
