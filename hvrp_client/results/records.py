"""What the records gathered so far say is still to run."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hvrp_client.design.sweep import Cell, Design
from hvrp_client.results.harvest import Harvest
from hvrp_client.tuning.history import History
from hvrp_client.tuning.seeds import fresh_seeds

if TYPE_CHECKING:
    from hvrp_client.analysis.racing import Race


@dataclass(frozen=True)
class Standing:
    design: Design
    """What the cells refer to: with the seeds of a race's final, or all that a tuning has tried."""
    wanted: list[Cell]
    """What to run next: all that is missing, or in a race the rest of the stage."""
    extra: list[Cell] = field(default_factory=list)
    """The runs that are not in the grid: those of a race's final, or all of a tuning's."""
    race: "Race | None" = None


def standing(design: Design, harvest: Harvest) -> Standing:
    if design.tune:
        history = history_of(design, harvest)
        grown, cells = design.grown_to(history.requests(history.runs))
        return Standing(grown, _missing(grown, cells, harvest), cells)
    if design.is_raced:
        return _race(design, harvest)
    return Standing(design, _missing(design, design.all_cells(), harvest))


def is_complete(design: Design, harvest: Harvest) -> bool:
    """A tuning without a budget of runs never is."""
    found = standing(design, harvest)
    if design.tune and len(found.extra) < design.tune.budget + design.tune.inherited:
        return False
    return not found.wanted


def history_of(design: Design, harvest: Harvest) -> History:
    """Of a tuning."""
    return History(
        design.configurations[0],
        list(design.instances),
        harvest.steps,
        lambda request: harvest.records.get(design.request_id(request)),
    )


def _missing(design: Design, cells: Iterable[Cell], harvest: Harvest) -> list[Cell]:
    if not harvest.records:
        return list(cells)
    return [cell for cell in cells if design.run_id(cell) not in harvest.records]


def _race(design: Design, harvest: Harvest) -> Standing:
    from hvrp_client.analysis.racing import Race  # SciPy takes half a second to load.

    count = len(design.seeds)
    grown = design.with_changes(seeds=design.seeds + fresh_seeds(design.seeds, count))
    wanted, extra = list[Cell](), dict[Cell, None]()

    def load(configurations: list[int], seeds: range, costs: Any, unserved: Any) -> bool:
        for cell in grown.cells(seeds, configurations):
            if cell.seed >= count:
                extra[cell] = None
            if (record := harvest.records.get(grown.run_id(cell))) is None:
                wanted.append(cell)
            elif record.error is None:
                place = cell.configuration, cell.instance, cell.seed
                unserved[place], costs[place] = record.rank
        return not wanted

    race = Race((len(design.configurations), len(design.instances), count), load, design.confirm)
    return Standing(grown if extra else design, wanted, list(extra), race)
