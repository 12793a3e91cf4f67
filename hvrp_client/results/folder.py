"""A results folder's own data: all that it takes to resume the sweep or report on it again."""

import fcntl
import hashlib
import itertools
import json
import os
import platform
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from hvrp_client.analysis.results import BestPlan, Night
from hvrp_client.design.config import config_toml
from hvrp_client.design.starts import start_files
from hvrp_client.design.sweep import Design, Sweep
from hvrp_client.formats.files import safe_name, write_atomically
from hvrp_client.formats.instances.reading import read_instance
from hvrp_client.formats.text import FilePath
from hvrp_client.results.store import ResultStore
from hvrp_worker import __version__
from hvrp_worker.cluster.messages import SWEEP_ID, Environment
from hvrp_worker.problem.errors import HvrpError, InputError, validated

CONFIG = "config.toml"
CONFIG_COMMENT = "This sweep's config. Add seeds or values, and `hvrp resume` runs what is new."


class FolderBusyError(InputError):
    """Another process is writing the folder."""


class Manifest(BaseModel):
    format: Literal[1, 2] = 2
    """From 2 on, the journal may hold tables and unfinished runs."""
    sweep: str = Field(pattern=SWEEP_ID)
    """Its latest id in Redis."""
    design: Design
    source: str | None = None
    """The config that it was started from."""
    fingerprints: dict[str, str] = {}
    """Of that `source` and of the folder's own `copy`, to notice an edit."""
    versions: dict[str, str] = {}
    """Of the client that began the folder."""
    notes: tuple[str, ...] = ()
    nights: tuple[Night, ...] = ()
    best: dict[str, BestPlan] = {}
    best_of_runs: int = 0
    """How many runs `best` was found from."""

    @property
    def older_environment(self) -> Environment | None:
        """Of a folder that was begun before each run had its own on record."""
        libraries = self.versions.copy()
        if not (own := libraries.pop("hvrp", "")).startswith(("0.1.", "0.2.")):
            return None
        listed = ", ".join(f"{name} {number}" for name, number in libraries.items())
        return Environment(version=own, processor="", libraries=listed)


def fingerprint(path: FilePath | None) -> str:
    """Empty if there is no such file."""
    with suppress(OSError):
        if path is not None and Path(path).is_file():
            return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    return ""


def instance_file(name: str) -> str:
    return f"instances/{safe_name(name)}.json"


def check_unused(path: Path) -> None:
    with _writing(path):
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise InputError(
                f"{path} exists already, and is never overwritten. Choose another --out, "
                "or go on with an earlier sweep by: hvrp resume DIR"
            )


class Folder:
    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)
        self.data = self.path / "data"
        self._manifest, self._journal = self.data / "sweep.json", self.data / "records.jsonl"

    @classmethod
    def create(cls, path: Path) -> "Folder":
        check_unused(path)
        with _writing(path):
            (path / "data").mkdir(parents=True)
        return cls(path)

    @classmethod
    def create_in(cls, parent: Path, name: str) -> "Folder":
        """Under `name`, or with a number added if that is taken."""
        with _writing(parent):
            parent.mkdir(parents=True, exist_ok=True)
            for number in itertools.count(1):
                path = parent / (safe_name(name) + (f"-{number}" if number > 1 else ""))
                with suppress(FileExistsError):
                    path.mkdir()
                    break
        return cls.create(path)

    @property
    def holds_a_sweep(self) -> bool:
        return os.path.isfile(self._manifest)  # noqa: PTH113 - pathlib's raises for a long name.

    def belongs_to(self, sweep: str) -> bool:
        try:
            return self.manifest().sweep == sweep
        except InputError:
            return False

    @contextmanager
    def locked(self) -> Iterator[None]:
        with _writing(self.path):
            lock = (self.data / "lock").open("a")
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FolderBusyError(f"{self.path} is in use by another hvrp process.") from None
            except OSError:
                pass  # Some network drives have no locks.
            yield

    def manifest(self) -> Manifest:
        try:
            given = json.loads(self._manifest.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"{self.path}: this is not a results folder, since it has no data/sweep.json."
            ) from None
        except OSError as error:
            raise InputError(f"{self._manifest} cannot be read ({error.strerror}).") from None
        except (ValueError, RecursionError):
            raise InputError(f"{self._manifest}: the file is damaged.") from None
        if isinstance(given, dict) and given.get("format") not in (1, 2):
            raise InputError(f"{self.path}: a newer hvrp wrote this folder. Upgrade to open it.")
        return validated(Manifest.model_validate, given, str(self._manifest))

    def save(self, manifest: Manifest) -> None:
        write_atomically(self._manifest, manifest.model_dump_json(exclude_none=True))

    def begin(self, sweep_id: str, sweep: Sweep, source: FilePath | None = None) -> None:
        """Store the design and its instances. Results that are here already stay."""
        with _writing(self.path):
            (self.path / "instances").mkdir(exist_ok=True)
        files = [instance_file(name) for name in sweep.stored]
        for file, instance in zip(files, sweep.stored.values(), strict=True):
            write_atomically(self.path / file, instance.model_dump_json(exclude_none=False))
        for file, text in start_files(sweep.design.starts).items():
            with _writing(self.path):
                (self.path / file).parent.mkdir(exist_ok=True)
            write_atomically(self.path / file, text)
        earlier = self.manifest() if self._manifest.exists() else None
        manifest = earlier or Manifest(sweep=sweep_id, design=sweep.design)
        # Else an edit that is waiting for `resume` would be lost, or go unnoticed.
        if earlier is None or earlier.design != sweep.design or not (self.path / CONFIG).exists():
            write_atomically(self.path / CONFIG, config_toml(sweep.design, files, CONFIG_COMMENT))
            manifest.fingerprints["copy"] = fingerprint(self.path / CONFIG)
        manifest.format, manifest.sweep, manifest.design = 2, sweep_id, sweep.design
        if earlier is None:
            manifest.versions = {"hvrp": __version__, "python": platform.python_version()}
            manifest.versions |= {name: version(name) for name in ("numba", "numpy")}
        if source is not None and str(Path(source).absolute()).isprintable():
            manifest.source = str(Path(source).absolute())
            manifest.fingerprints["source"] = fingerprint(source)
        self.save(manifest)

    def sweep(self) -> Sweep:
        design, instances = self.manifest().design, {}
        for name, digest in design.stored.items():
            path = self.path / instance_file(name)
            instances[name] = read_instance(path)
            if instances[name].digest != digest:
                raise InputError(f"{path}: it was changed, so the sweep's results do not fit it.")
        return Sweep.of(design, instances)

    def store(self) -> ResultStore:
        store = ResultStore(self.manifest().older_environment)
        if self._journal.exists():
            with _writing(self._journal, "read"), self._journal.open("rb") as lines:
                for line in lines:
                    if line.endswith(b"\n"):  # Else the writer died, or is not done.
                        store.add(line)
        return store

    def append(self, chunks: Sequence[bytes]) -> None:
        with _writing(self._journal), self._journal.open("a+b") as journal:
            size = end = journal.tell()
            while end:  # Cut off a line that was left half written.
                start = journal.seek(max(end - 65_536, 0))
                if (last := journal.read(end - start).rfind(b"\n")) >= 0:
                    end = start + last + 1
                    break
                end = start
            if end < size:
                journal.truncate(end)
            journal.write(b"".join(chunk.replace(b"\n", b" ") + b"\n" for chunk in chunks))
            journal.flush()
            os.fsync(journal.fileno())


@contextmanager
def _writing(path: Path, verb: str = "written") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise HvrpError(
            f"{path} cannot be {verb} ({error.strerror or error}). What is stored is safe. "
            "Check the path, its permissions and the room on its disk."
        ) from None
