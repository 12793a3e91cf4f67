"""What the records gathered so far say is still to run."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hvrp_client.design.sweep import Cell, Design
from hvrp_client.formats.instances.objectives import PLAIN
from hvrp_client.results.store import ResultStore
from hvrp_client.tuning.history import DONE, FAILED, PENDING, Ending, History
from hvrp_client.tuning.seeds import fresh_seeds
from hvrp_worker.cluster.messages import Record

if TYPE_CHECKING:
    from hvrp_client.analysis.verdicts.racing import Race


@dataclass(frozen=True)
class Progress:
    design: Design
    """What the cells refer to: with the seeds of a race's final, or all that a tuning has tried."""
    wanted: list[Cell]
    """What to run next: all that is missing, or in a race the rest of the stage."""
    extra: list[Cell] = field(default_factory=list)
    """The runs that are not in the grid: those of a race's final, or all of a tuning's."""
    race: "Race | None" = None


def progress_of(design: Design, store: ResultStore) -> Progress:
    if design.tune:
        history = history_of(design, store)
        grown, cells = design.grown_to(history.requests(history.runs))
        return Progress(grown, _missing(grown, cells, store), cells)
    if design.is_raced:
        return _race(design, store)
    return Progress(design, _missing(design, design.all_cells(), store))


def is_complete(design: Design, store: ResultStore) -> bool:
    """A tuning without a budget of runs never is."""
    found = progress_of(design, store)
    if design.tune and len(found.extra) < design.tune.budget + design.tune.inherited:
        return False
    return not found.wanted


def history_of(design: Design, store: ResultStore) -> History:
    """Of a tuning."""
    return History(
        design.configurations[0],
        list(design.instances),
        store.steps,
        lambda request: _ending(design, request[1], store.records.get(design.request_id(request))),
    )


def _ending(design: Design, instance: str, record: Record | None) -> Ending:
    """As races and tunings weigh a run: in its set's published form."""
    if record is None or record.error is not None:
        return Ending(PENDING if record is None else FAILED)
    rounds, cost = design.objectives.get(instance, PLAIN).score(record.cost, len(record.rounds))
    return Ending(DONE, cost, len(record.crowded_out) + rounds, record.seconds)


def _missing(design: Design, cells: Iterable[Cell], store: ResultStore) -> list[Cell]:
    if not store.records:
        return list(cells)
    return [cell for cell in cells if design.run_id(cell) not in store.records]


def _race(design: Design, store: ResultStore) -> Progress:
    from hvrp_client.analysis.verdicts.racing import Race  # SciPy takes half a second to load.

    count, names = len(design.seeds), list(design.instances)
    grown = design.with_changes(seeds=design.seeds + fresh_seeds(design.seeds, count))
    wanted, extra = list[Cell](), dict[Cell, None]()

    def load(configurations: list[int], seeds: range, costs: Any, shortfall: Any) -> bool:
        for cell in grown.cells(seeds, configurations):
            if cell.seed >= count:
                extra[cell] = None
            if (record := store.records.get(grown.run_id(cell))) is None:
                wanted.append(cell)
            elif record.error is None:
                place = cell.configuration, cell.instance, cell.seed
                ending = _ending(design, names[cell.instance], record)
                shortfall[place], costs[place] = ending.shortfall, ending.cost
        return not wanted

    race = Race((len(design.configurations), len(names), count), load, design.confirm, design.look)
    return Progress(grown if extra else design, wanted, list(extra), race)
