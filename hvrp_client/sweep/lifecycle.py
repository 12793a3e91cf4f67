"""Starting, resuming and collecting a sweep."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from redis import RedisError

from hvrp_client.design.config import read_extension
from hvrp_client.design.sweep import Sweep, TimeLimit
from hvrp_client.formats.text import FilePath
from hvrp_client.results.folder import CONFIG, Folder, check_unused, fingerprint
from hvrp_client.results.progress import is_complete
from hvrp_client.results.store import ResultStore
from hvrp_client.results.writing import Amend, Written, write_outputs
from hvrp_client.services.interrupts import catching_interrupts
from hvrp_client.services.local import local_cluster
from hvrp_client.sweep import dispatch, follower, status
from hvrp_client.sweep.sending import Sending
from hvrp_client.sweep.status import connected
from hvrp_worker.cluster.broker import Broker
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.cluster.messages import GENERATION
from hvrp_worker.problem.errors import BrokerError, InputError

RESULTS = Path("results")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Venue:
    """Where a sweep runs: at a broker, or else on an embedded server with local workers."""

    broker: Broker | None = None
    workers: int | None = None
    flower_port: int | None = None
    detach: bool = False
    show: Callable[[status.Status], None] = lambda _: None


@dataclass(frozen=True)
class Detached:
    sweep_id: str
    folder: Path


def start(
    sweep: Sweep, source: FilePath | None, out: FilePath | None, venue: Venue
) -> Written | Detached:
    if out is not None:
        check_unused(Path(out))
    _check_venue(venue)
    name = f"{sweep.design.name[:80]}-{time.strftime('%Y%m%d-%H%M%S')}"
    folder = Folder.create_in(RESULTS, name) if out is None else Folder.create(Path(out))
    with folder.locked():
        sweep_id = dispatch.new_id()
        folder.begin(sweep_id, sweep, source)
        return _run(folder, sweep_id, sweep, ResultStore(), sweep.design.limit, venue)


def resume(
    path: FilePath,
    config: FilePath | Mapping[str, Any] | None,
    limit: TimeLimit | None,
    venue: Venue,
) -> Written | Detached:
    """Run what is missing or has failed. A sweep that is still running is joined instead."""
    folder = Folder(path)
    manifest = folder.manifest()
    with folder.locked():
        sweep, source = _extended(folder, config)
        store, limit = folder.store(), limit or sweep.design.limit
        resumes = [manifest.sweep]
        if venue.broker:
            with connected(venue.broker) as ledger:
                earlier = status.read_status(ledger, manifest.sweep)
                resumes += earlier.resumes if earlier else ()
                joins = earlier and earlier.state == "running" and earlier.generation == GENERATION
                joins = joins and sweep.design == manifest.design and limit == sweep.design.limit
                if earlier and not joins:
                    ledger.apply(earlier.id, "cancel")
                    follower.wait_until_idle(ledger, earlier.id)
                    _gather_all(ledger, earlier.id, store, folder)
            if joins:
                return _run(folder, manifest.sweep, sweep, store, limit, venue)
        store.forget_failures()
        if is_complete(sweep.design, store):
            log.info("No run is missing.")
            folder.begin(manifest.sweep, sweep, source)
            written = write_outputs(folder, sweep, store, "done")
            if venue.broker:
                with closing(Ledger(venue.broker)) as ledger:
                    _mark_collected(ledger, manifest.sweep, folder, written)
            return written
        _check_venue(venue)
        sweep_id = dispatch.new_id()
        folder.begin(sweep_id, sweep, source)
        if venue.broker:
            with connected(venue.broker) as ledger:
                status.remove(ledger, manifest.sweep)
        return _run(folder, sweep_id, sweep, store, limit, venue, resumes)


def collect(ledger: Ledger, sweep_id: str, folder: Folder, amend: Amend | None = None) -> Written:
    """Bring a folder up to date with the ledger, whether or not the sweep has ended.

    It needs no write to Redis, since results must be readable when the server is full.
    """
    with folder.locked():
        sweep = dispatch.fetch(ledger, sweep_id)
        folder.begin(sweep_id, sweep)
        found = status.find(ledger, sweep_id)
        if found.state != "running":
            follower.wait_until_idle(ledger, sweep_id)
        store = folder.store()
        _gather_all(ledger, sweep_id, store, folder)
        if found.awaits_stage and found.generation == GENERATION:
            with _warning_if_refused(ledger, "The sweep's next stage waits."):
                dispatch.advance(ledger, found, sweep, store)
        written = write_outputs(folder, sweep, store, found.state, amend)
    _mark_collected(ledger, sweep_id, folder, written)
    return written


def _gather_all(ledger: Ledger, sweep_id: str, store: ResultStore, folder: Folder) -> None:
    gatherer = dispatch.Gatherer(ledger, sweep_id, store, folder)
    gatherer.gather()
    gatherer.gather_unfinished()


def _mark_collected(ledger: Ledger, sweep_id: str, folder: Folder, written: Written) -> None:
    if written.state != "running":
        with _warning_if_refused(ledger, "The results are written, and also stay in Redis."):
            dispatch.mark_collected(ledger, sweep_id, folder, written.results)


@contextmanager
def _warning_if_refused(ledger: Ledger, consequence: str) -> Iterator[None]:
    try:
        yield
    except RedisError as error:
        log.warning("%s %s", consequence, ledger.broker.explain(error))


def folder_for(found: status.Status, parent: Path, name: str | None = None) -> Folder:
    """The sweep's own folder if it is on this machine, or else a new one in `parent`."""
    name = (
        name or f"{found.name[:80]}-{time.strftime('%Y%m%d-%H%M%S', time.localtime(found.created))}"
    )
    candidates = [Path(found.folder)] if found.folder else []
    with suppress(OSError):
        candidates += sorted(path for path in parent.iterdir() if name[-10:] in path.name)
    for path in candidates:
        if Folder(path).belongs_to(found.id):
            return Folder(path)
    return Folder.create_in(parent, name)


def _check_venue(venue: Venue) -> None:
    if venue.broker:
        with connected(venue.broker) as ledger:
            if not venue.detach:
                follower.wait_for_workers(ledger)
            elif fault := follower.missing_workers(ledger):
                log.warning("%s The sweep waits.", fault)


def _run(
    folder: Folder,
    sweep_id: str,
    sweep: Sweep,
    store: ResultStore,
    limit: TimeLimit,
    venue: Venue,
    resumes: Sequence[str] = (),
) -> Written | Detached:
    with catching_interrupts() as interrupts:
        with ExitStack() as stack:
            broker, supervise = venue.broker, None
            if broker is None:
                cluster = local_cluster(folder.data, venue.workers, venue.flower_port)
                broker, supervise = stack.enter_context(cluster)
            ledger = stack.enter_context(closing(Ledger(broker)))
            sending = Sending(ledger, interrupts)
            try:
                now = ledger.now()
                deadline, watched = limit.deadline(now), "0" if venue.detach else str(now)
                notes = {"folder": dispatch.folder_note(folder), "watched": watched}
                notes["resumes"], kept = " ".join(resumes), folder.manifest().best
                sending.insist(
                    lambda: dispatch.submit(
                        ledger, sweep_id, sweep, store, deadline, sending.sent, kept, **notes
                    )
                )
                if venue.detach:
                    return Detached(sweep_id, folder.path)
                state = follower.Follower(
                    ledger, sweep_id, sweep, store, folder, deadline, venue.show, supervise
                ).follow(interrupts)
            except RedisError as error:
                raise BrokerError(
                    f"{broker.explain(error)}\nThen go on with: hvrp resume {folder.path}"
                ) from None
        written = write_outputs(folder, sweep, store, state)
    if venue.broker:
        with closing(Ledger(venue.broker)) as ledger:
            _mark_collected(ledger, sweep_id, folder, written)
    return written


def _extended(
    folder: Folder, config: FilePath | Mapping[str, Any] | None
) -> tuple[Sweep, FilePath | None]:
    """The folder's sweep, or a larger one from an edited config. And the new source, if any."""
    manifest, stored, copy = folder.manifest(), folder.sweep(), folder.path / CONFIG
    skip = any(instance.left_out for instance in stored.stored.values()) or None
    if config is None and fingerprint(copy) not in ("", manifest.fingerprints.get("copy")):
        config = copy
    source = manifest.source if config is None else config
    file = None if isinstance(source, Mapping) else source
    unedited = "", manifest.fingerprints.get("source")
    is_edited = config is not None or fingerprint(file) not in unedited
    # A study gains days in its tables, with no edit to its config.
    if source is None or not (is_edited or (stored.design.study and fingerprint(file))):
        return stored, None
    try:
        sweep = read_extension(source, stored, skip_unreachable=skip)
    except InputError as error:
        if config is not None:
            raise
        log.warning("%s\nThe sweep goes on as it was.", error)
        return stored, None
    if sweep.design.includes(stored.design):
        if (added := sweep.design.size - stored.design.size) or is_edited:
            log.info("%s adds %s runs.", file or "The config", f"{added:,}")
        return sweep, None if file == copy else file
    name = file or "The config"
    fault = f"{name} has lost or changed some of the sweep's instances, values or seeds"
    if any(settings.need for settings in stored.design.configurations):
        fault += ", or a method has another version now"
    if config is not None:
        raise InputError(f"{fault}. A sweep can only grow: undo that, or start a new sweep.")
    log.warning("%s, so the sweep goes on as it was.", fault)
    return stored, None
