"""Reads a sweep's config, and writes one."""

import glob
import logging
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import time
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, Literal

import tomli_w
from pydantic import Field, StrictBool

from hvrp_client.design import grid as grids
from hvrp_client.design import tune as tuning
from hvrp_client.design.references import read_references
from hvrp_client.design.starts import read_start, start_file
from hvrp_client.design.sweep import MAX_INSTANCES, MAX_RUNS, Design, Sweep, TimeLimit
from hvrp_client.design.tune import Tune
from hvrp_client.formats.instances.objectives import objectives_of
from hvrp_client.formats.instances.reading import read_instance
from hvrp_client.formats.instances.variants import Rounding, variant_of, varied
from hvrp_client.formats.text import FilePath, quoted, read_toml
from hvrp_client.solving.reachable import servable
from hvrp_client.studies.paths import loose
from hvrp_client.studies.reading import days_of, read_study, study_keys
from hvrp_client.studies.study import Cases
from hvrp_client.tuning.space import Block, extremes
from hvrp_worker.anneal.registry import Method, installed_method
from hvrp_worker.anneal.settings import Seed, Settings
from hvrp_worker.problem.errors import InputError, Model, suggestion, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.quantities import Name

log = logging.getLogger(__name__)


class Config(Model):
    format: Literal[1] = 1
    name: Name | None = None
    instances: list[Any] = Field(min_length=1)
    seeds: Any = 1
    race: StrictBool = False
    tune: Tune | None = None
    recombine: StrictBool = True
    skip_unreachable: StrictBool = False
    rounding: Rounding | None = None
    always_full: StrictBool = False
    targets: dict[str, Annotated[float, Field(strict=True)]] = Field(default_factory=dict)
    references: Any = None
    start: Any = None
    days: Name | None = None
    scenarios: Any = None
    vary: Any = None
    stop_at: str | None = None
    stop_after: str | None = None
    timezone: str | None = None
    grid: list[dict[str, Any]] = Field(default=[{}], min_length=1)


class _Seeds(Model):
    seeds: tuple[Seed, ...] = Field(min_length=1)


def read_sweep(source: FilePath | Mapping[str, Any], **overrides: Any) -> Sweep:
    """Check all of a config, and read its instances. An override of None is ignored."""
    if isinstance(source, Mapping):
        given, file, folder, name = dict(source), "config", Path(), "sweep"
    else:
        path = Path(source)
        given, file, folder, name = read_toml(path), str(source), path.parent, path.stem[:200]
    if "nodes" in given:
        raise InputError(f'{file}: this is an instance. List it under "instances" in a config.')
    given = _out_of_tune(given)
    given |= {key: value for key, value in overrides.items() if value is not None}
    config = validated(Config.model_validate, _lenient(given), file)
    limit = validated(TimeLimit.model_validate, config.model_dump(include=_LIMITS), file)
    sources = [found for entry in config.instances for found in _sources(entry, folder, file)]
    axes = grids.read_axes(config.grid, file)
    seeds = _seeds(config.seeds, file)
    tune = tuning.asked_for(config.tune, axes, limit, file)
    _check_size(len(sources), 1 if tune else grids.size_of(axes), len(seeds), file)
    blocks, configurations = (
        tuning.read_space(axes, file) if tune else ((), grids.expand(axes, file))
    )
    instances = _instances(config, sources, bool(tune), file)
    study = instances.study if isinstance(instances, Cases) else None
    if study:
        _check_size(1, len(configurations), len(instances) * len(seeds), file)
    for method in _methods(configurations, blocks):
        for instance in islice(instances.values(), len(study.scenarios) if study else None):
            method.check(instance)
    fields = {
        "name": config.name or name,
        "instances": study.digests() if study else {n: one.digest for n, one in instances.items()},
        "study": study,
        "configurations": configurations,
        "seeds": seeds,
        "race": config.race,
        "confirm": config.race,
        "tune": tune and tuning.brief_for(tune, blocks, list(instances), file),
        "recombine": config.recombine,
        "targets": _by_instance(config.targets, list(instances), f"{file}, targets"),
        "references": {}
        if study
        else read_references(config.references, instances, sources, folder, file),
        "objectives": {} if study else objectives_of(instances),
        "starts": _starts(config.start, instances, folder, file),
        "limit": limit,
        "variant": config.model_dump(include={"rounding", "always_full"}, exclude_defaults=True),
    }
    return Sweep(validated(Design.model_validate, fields, file), instances)


def _instances(
    config: Config, sources: Sequence[Path | Instance], is_tuning: bool, file: str
) -> Mapping[str, Instance]:
    is_study = any(key is not None for key in (config.days, config.scenarios, config.vary))
    if is_study and config.references is not None:
        raise InputError(f"{file}: a study compares with its first scenario. Remove references.")
    if is_study and (is_tuning or config.race):
        raise InputError(
            f"{file}: a study compares scenarios, and a race or a tuning compares settings. "
            "Make them two sweeps."
        )
    read = _named(days_of(sources, config.days, file) if config.days else sources, file)
    given = {name: varied(one, config.rounding, config.always_full) for name, one in read.items()}
    if is_study:
        return read_study(given, config.scenarios, config.vary, file)
    return {name: servable(one, config.skip_unreachable, name) for name, one in given.items()}


def _methods(configurations: Sequence[Settings], blocks: Sequence[Block]) -> Iterator[Method]:
    """Those that are installed here. A config may name a version that only workers have."""
    names = [one.method for one in configurations]
    names += (str(name) for block in blocks for name in extremes(block.get("method", ())))
    for name in dict.fromkeys(names):
        with suppress(InputError):
            yield installed_method(name)


def read_extension(path: FilePath | Mapping[str, Any], earlier: Sweep, **overrides: Any) -> Sweep:
    """A config that has been edited since `earlier`, in the variant that flags chose then."""
    sweep = read_sweep(path, **overrides)
    keys = path if isinstance(path, Mapping) else read_toml(path)
    shared = variant_of(earlier.stored.values())  # Folders of 0.2 have no other record of it.
    if not sweep.design.includes(earlier.design):
        chosen = earlier.design.variant or shared
        flags = {key: value for key, value in chosen.items() if key not in keys}
        sweep = read_sweep(path, **overrides, **flags) if flags else sweep
    for key in shared.keys() - variant_of(sweep.stored.values()).keys() - set(keys):
        remedy = tomli_w.dumps({key: shared[key]}).strip()
        log.warning("The added instances lack %s, which all the earlier ones have.", remedy)
    if look := earlier.design.look:  # A night's evidence has been looked at as often as before.
        return Sweep(sweep.design.with_changes(look=look), sweep.instances)
    return sweep


def read_settings(path: FilePath) -> Settings:
    """The one configuration of a config, or a file of bare settings."""
    given, file = read_toml(path), str(path)
    blocks = _lenient(given).get("grid", [given])
    checked = validated(Config.model_validate, {"instances": [file], "grid": blocks}, file)
    axes = grids.read_axes(checked.grid, file)
    if place := grids.open_range(axes, file):
        raise InputError(f"{place}: a run takes one value, not a range. See best-settings.toml.")
    if (size := grids.size_of(axes)) != 1:
        raise InputError(f"{file}: it holds {size:,} configurations, and a run takes one.")
    return grids.expand(axes, file)[0]


def config_toml(
    design: Design, instance_files: Sequence[str], comment: str, versioned: bool = True
) -> str:
    """A config that `read_sweep` reads back as `design`, if it is `versioned` by its methods."""
    counted = design.seeds == tuple(range(len(design.seeds)))
    references = {name: one.as_written() for name, one in design.references.items()}
    top: dict[str, Any] = {
        "name": design.name,
        "instances": list(instance_files),
        "seeds": len(design.seeds) if counted else list(design.seeds),
        "race": design.race,
        "recombine": design.recombine,
        **{str(key): value for key, value in design.variant.items()},
        **design.limit.model_dump(exclude_none=True),
        **({"targets": design.targets} if design.targets else {}),
        **({"references": references} if references else {}),
        **({"start": {name: start_file(name) for name in design.starts}} if design.starts else {}),
    }
    blocks = (f"\n[[grid]]\n{one.as_toml(versioned)}" for one in design.configurations)
    tables = tuning.tuning_toml(design.tune) if design.tune else "".join(blocks)
    study = study_keys(design.study) if design.study else ""
    return f"# {comment}\n{tomli_w.dumps(top)}{study}{tables}"


_LIMITS = set(TimeLimit.model_fields)


def _out_of_tune(given: dict[str, Any]) -> dict[str, Any]:
    """A time limit is a tuning's budget too, so it may stand in [tune], and so may the seeds."""
    if not isinstance(table := given.get("tune"), Mapping):
        return given
    moved = {key: value for key, value in table.items() if key in (*_LIMITS, "seeds")}
    return given | moved | {"tune": {key: table[key] for key in table if key not in moved}}


def _lenient(given: dict[str, Any]) -> dict[str, Any]:
    """Take one instance or block for a list of one, and TOML's own type for a time of day."""
    given = given.copy()
    if isinstance(given.get("instances"), str | os.PathLike | Instance):
        given["instances"] = [given["instances"]]
    if isinstance(given.get("grid"), Mapping):
        given["grid"] = [given["grid"]]
    if isinstance(given.get("stop_at"), time):
        given["stop_at"] = given["stop_at"].isoformat("seconds")
    if type(given.get("name")) is int:
        given["name"] = str(given["name"])
    return given


def _sources(entry: Any, folder: Path, file: str) -> list[Path | Instance]:
    if isinstance(entry, Instance):
        return [entry]
    if not isinstance(entry, str | os.PathLike) or "\0" in str(entry):
        raise InputError(f"{file}, instances: {quoted(entry)} is not the name of a file.")
    written = os.path.expanduser(entry)  # noqa: PTH111 - pathlib's raises for an unknown user.
    for spelling in (written, written.replace("\\", "/")):
        if os.path.exists(folder / spelling):  # noqa: PTH110 - pathlib's raises for a long name.
            return [folder / spelling]
    if matches := sorted(glob.glob(written, root_dir=folder)):  # noqa: PTH207 - may be absolute.
        return [folder / match for match in matches]
    raise InputError(
        f"{file}, instances: there is no file {quoted(entry)}. "
        "Paths count from the config's own folder."
    )


def _seeds(given: Any, file: str) -> Sequence[int]:
    if type(given) is int and given > 0:
        return range(min(given, 2**62))
    if isinstance(given, range) and len(given) > MAX_RUNS:
        return given
    if not isinstance(given, list | tuple | range):
        raise InputError(
            f"{file}, seeds: give a count of 1 or more, or a list, but it is {quoted(given)}."
        )
    seeds = validated(_Seeds.model_validate, {"seeds": list(given)}, file).seeds
    for seed, count in Counter(seeds).most_common(1):
        if count > 1:
            raise InputError(f"{file}, seeds: {seed} is repeated, and would give the same runs.")
    return seeds


def _check_size(instances: int, configurations: int, seeds: int, file: str) -> None:
    for count, what, limit in (
        (instances * configurations * seeds, "runs", MAX_RUNS),
        (configurations, "configurations", grids.MAX_CONFIGURATIONS),
        (instances, "instances", MAX_INSTANCES),
    ):
        if count > limit:
            shown = f"{count:,}" if count < 10**18 else "over a billion billion"
            raise InputError(
                f"{file}: the sweep has {shown} {what}, and the limit is {limit:,}. "
                "Use fewer values or seeds, or split it."
            )


def _named(sources: Sequence[Path | Instance], file: str) -> dict[str, Instance]:
    """Instances that share a name are told apart by their files' names, or else by a number."""
    read = [source if isinstance(source, Instance) else read_instance(source) for source in sources]
    for instance, count in Counter(read).most_common(1):
        if count > 1:
            raise InputError(f"{file}, instances: {quoted(instance.name)} is listed twice.")
    uses = Counter(instance.name for instance in read)
    named: dict[str, Instance] = {}
    for number, (source, instance) in enumerate(zip(sources, read, strict=True), 1):
        name = instance.name
        if uses[name] > 1 and isinstance(source, Path):
            name = source.stem[:190]
        while name.casefold() in map(str.casefold, named):
            name = f"{name[:190]}-{number}"
        named[name] = instance if name == instance.name else instance.with_changes(name=name)
    return named


def _starts(
    given: object, instances: Mapping[str, Instance], folder: Path, file: str
) -> dict[str, Plan]:
    """One plan for all instances, or a table that names each one's."""
    if isinstance(given, Mapping):
        sources = _by_instance(given, list(instances), f"{file}, start")
    else:
        sources = {} if given is None else dict.fromkeys(instances, given)
    return {name: read_start(one, instances[name], folder, file) for name, one in sources.items()}


def _by_instance(given: Mapping[str, Any], names: Sequence[str], place: str) -> dict[str, Any]:
    known = {loose(name): name for name in names}
    for key in given:
        if loose(key) not in known:
            raise InputError(
                f"{place}: no instance is named {quoted(key)}. {suggestion(key, names)}"
            )
    return {known[loose(key)]: value for key, value in given.items()}
