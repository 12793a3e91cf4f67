"""One results folder from several, compared on the instances that they share."""

import secrets
from collections.abc import Iterator, Sequence
from pathlib import Path

from hvrp_client.analysis.results import BestPlan
from hvrp_client.analysis.wording import counted, listed, quoted_list
from hvrp_client.design.sweep import MAX_RUNS, Design, Sweep
from hvrp_client.formats.instances.objectives import objectives_of
from hvrp_client.formats.text import FilePath
from hvrp_client.results.folder import Folder, check_unused
from hvrp_client.results.reading import rank
from hvrp_client.results.store import ResultStore
from hvrp_client.results.writing import Written, write_outputs
from hvrp_worker.problem.errors import InputError

SAME_COST = 1e-9


def merge(paths: Sequence[FilePath], out: FilePath) -> Written:
    """The new folder is a plain grid of all their configurations and seeds, and can be resumed."""
    check_unused(Path(out))
    folders = list(map(Folder, paths))
    sweeps = [folder.sweep() for folder in folders]
    for folder, one in zip(folders, sweeps, strict=True):
        if one.design.tune:
            raise InputError(
                f"{folder.path} is a tuning, whose runs were picked by their results. To compare "
                f"its choice, sweep {folder.path / 'best-settings.toml'} and give that folder."
            )
        if one.design.study:
            raise InputError(f"{folder.path} is a study. Add scenarios to its config, and resume.")
    sweep = _joined(sweeps, Path(out).absolute().name or "merged")
    store, repeats = _stores_joined(folders, sweep.design)
    merged = Folder.create(Path(out))
    with merged.locked():
        merged.begin(secrets.token_hex(6), sweep)
        merged.append([chunk.encode() for chunk in store.chunks()])
        manifest = merged.manifest()
        manifest.best = _best_plans(folders, sweep)
        manifest.notes = tuple(_notes(folders, sweeps, sweep, repeats))
        merged.save(manifest)
        return write_outputs(merged, sweep, store, None)


def _joined(sweeps: Sequence[Sweep], name: str) -> Sweep:
    designs = [sweep.design for sweep in sweeps]
    first = designs[0]
    shared = {
        key: sweeps[0].instances[key]
        for key, digest in first.instances.items()
        if all(
            (one.instances.get(key), one.starts.get(key)) == (digest, first.starts.get(key))
            for one in designs
        )
    }
    if not shared:
        raise InputError(
            "The folders share no instance. One counts as shared if its name, its content, its "
            "rounding and its start plan are the same in all."
        )
    configurations = dict.fromkeys(one for design in designs for one in design.configurations)
    seeds = dict.fromkeys(seed for design in designs for seed in design.seeds)
    if (size := len(shared) * len(configurations) * len(seeds)) > MAX_RUNS:
        raise InputError(f"Together they span {size:,} runs, and the limit is {MAX_RUNS:,}.")
    references = [pair for design in designs for pair in design.references.items()]
    references.sort(key=lambda pair: (pair[1].rounds or 0, pair[1].cost), reverse=True)
    design = Design(
        name=name[:200],
        instances={key: first.instances[key] for key in shared},
        configurations=tuple(configurations),
        seeds=tuple(seeds),
        recombine=all(one.recombine for one in designs),
        targets={
            k: cost for one in designs[::-1] for k, cost in one.targets.items() if k in shared
        },
        starts={key: plan for key, plan in first.starts.items() if key in shared},
        references={key: reference for key, reference in references if key in shared},
        objectives=objectives_of(shared),
        variant=first.variant if all(one.variant == first.variant for one in designs) else {},
        look=max(one.look for one in designs),
    )
    return Sweep(design, shared)


def _stores_joined(folders: Sequence[Folder], design: Design) -> tuple[ResultStore, list[bool]]:
    """And for each run that was done more than once, whether its cost differed."""
    wanted, repeats = set(design.run_ids()), []
    joined = (store := ResultStore()).records
    for folder in folders:
        records = folder.store().records
        for run_id in filter(wanted.__contains__, records):
            if run_id not in joined or joined.failure(run_id):
                joined.entries[run_id] = records.with_origin(run_id)
            elif not records.failure(run_id):
                kept, other = joined[run_id].cost, records[run_id].cost
                repeats.append(abs(kept - other) > SAME_COST * abs(kept))
    return store, repeats


def _best_plans(folders: Sequence[Folder], sweep: Sweep) -> dict[str, BestPlan]:
    stored = [folder.manifest().best for folder in folders]
    return {
        name: min(plans, key=lambda best: rank(instance, best))
        for name, instance in sweep.instances.items()
        if (plans := [best[name] for best in stored if name in best])
    }


def _notes(
    folders: Sequence[Folder], sweeps: Sequence[Sweep], joined: Sweep, repeats: Sequence[bool]
) -> Iterator[str]:
    yield f"The runs are from {listed([str(folder.path) for folder in folders], 8)}."
    names = dict.fromkeys(name for sweep in sweeps for name in sweep.instances)
    if left_out := [name for name in names if name not in joined.instances]:
        yield f"Left out, since not all folders have the same: {quoted_list(left_out, 8)}."
    if repeats:
        yield (
            f"{counted(len(repeats), 'run')} stood in several folders, {sum(repeats):,} of them "
            "with different costs. Each counts once, as the first folder has it."
        )
