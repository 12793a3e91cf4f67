"""The kernels' cache, in fresh processes. A package with two tiny kernels stands for the solver."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from hvrp_worker import compiled
from hvrp_worker.compiled import cache

SOURCES = {
    "figures/factor.py": "FACTOR = 2",
    "inner/deep/callee.py": """
from hvrp_worker.compiled import jit
from hvrp_worker.figures.factor import FACTOR
@jit.kernel
def scaled(x): return FACTOR * x
""",
    "outer/caller.py": """
from hvrp_worker.compiled.jit import entry
from hvrp_worker.inner.deep.callee import scaled
@entry
def answer(x): return scaled(x) + 2
""",
}
PROGRAM = """
import sys
sys.modules["scipy.linalg"] = None  # Numba would load it, for a quarter of the time.
from hvrp_worker.compiled.jit import is_compiled
from hvrp_worker.outer.caller import answer
foreseen, value = is_compiled(answer, 20), answer(20)
assert foreseen == bool(answer.stats.cache_hits)
print(value, "loaded" if foreseen else "compiled")
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
OTHER_PROCESSOR = "import llvmlite.binding as b; b.get_host_cpu_name = lambda: 'generic'"
OLD_PROCESSOR = "import llvmlite.binding as b; b.get_host_cpu_features = b.FeatureMap"
PORTABLY = f"import os; os.environ.update({cache.PORTABLE_VARIABLES})"


class Node:
    def __init__(self, folder):
        self.package, self.cache, self.temporary = (
            folder / name for name in ("hvrp_worker", "cache", "tmp")
        )
        self.temporary.mkdir()
        shutil.copytree(Path(compiled.__file__).parent, self.package / "compiled")
        for name, text in (SOURCES | {"__init__.py": ""}).items():
            (self.package / name).parent.mkdir(parents=True, exist_ok=True)
            (self.package / name).write_text(text)

    def run(self, first=""):
        variables = {"HVRP_CACHE_DIR": str(self.cache), "TMPDIR": str(self.temporary)}
        ended = subprocess.run(
            [sys.executable, "-B", "-c", first + PROGRAM],
            cwd=self.package.parent,
            env=os.environ | variables | {"NUMBA_DISABLE_JIT": "0"},
            capture_output=True,
            text=True,
        )
        assert (ended.returncode, ended.stderr) == (0, "")
        return ended.stdout.strip()

    def edit(self, name, old, new):
        (self.package / name).write_text((self.package / name).read_text().replace(old, new))


@pytest.fixture
def node(tmp_path):
    return Node(tmp_path)


def test_a_damaged_file_is_compiled_again_and_replaced(node):
    assert node.run() == "42 compiled"
    (file,) = node.cache.glob("*/*")
    whole = file.read_bytes()
    half = len(whole) // 2
    for damaged in (b"", whole[:half], whole[:half] + bytes(64) + whole[half + 64 :]):
        file.write_bytes(damaged)
        assert node.run() == "42 compiled"
    assert node.run() == "42 loaded"


def test_a_cache_that_cannot_be_written_is_no_reason_to_stop(node):
    assert node.run(FULL_DISK) == "42 compiled"
    assert not list(node.cache.glob("*/*"))
    shutil.rmtree(node.cache)
    node.cache.write_text("A file, since root may write to any folder.")
    assert node.run(FULL_DISK) == "42 compiled"  # Python then finds no temporary folder.
    assert [node.run(), node.run()] == ["42 compiled", "42 loaded"]
    (fallback,) = node.temporary.iterdir()
    assert fallback.stat().st_mode & 0o777 == 0o700
    assert node.run(f"import os; os.getuid = lambda: {os.getuid() + 1}") == "42 compiled"
    assert len(list(node.temporary.glob("*/*/*"))) == 1  # Nothing goes to another's folder.


def test_processors_of_two_types_share_a_cache_and_no_code(node):
    assert [node.run(), node.run(OTHER_PROCESSOR)] == ["42 compiled"] * 2
    assert [node.run(), node.run(OTHER_PROCESSOR)] == ["42 loaded"] * 2


def test_portable_kernels_in_a_cache_or_a_wheel_serve_wherever_they_fit(node):
    assert [node.run(PORTABLY), node.run(OTHER_PROCESSOR)] == ["42 compiled", "42 loaded"]
    node.cache.rename(node.package / "compiled" / cache.PREBUILT.name)
    assert node.run() == "42 loaded"
    assert node.run("import numba; numba.__version__ += '.1'") == "42 compiled"
    if cache.PORTABLE_NEEDS:
        assert node.run(OLD_PROCESSOR) == "42 compiled"


def test_a_change_to_a_callee_in_another_folder_is_seen(node):
    node.run()
    node.edit("inner/deep/callee.py", "FACTOR * x", "FACTOR + x")
    assert node.run() == "24 compiled"


def test_the_cache_follows_what_a_kernel_uses_and_nothing_else(node):
    node.run()
    node.edit("figures/factor.py", "FACTOR", "UNUSED = 1\nFACTOR")
    os.utime(node.package / "outer/caller.py", (0, 0))
    assert node.run() == "42 loaded"
    node.edit("figures/factor.py", "2", "3")
    assert node.run() == "62 compiled"
