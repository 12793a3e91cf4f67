"""A first solve against a second, from the wheel in a new environment with an empty cache.

make wheel && python -m benchmarks.wheel
"""

import argparse
import os
import subprocess
import tempfile
import time
import venv
from pathlib import Path

from tests.examples import ROOT

SOLVES = {
    "without a range": ("plain.toml",),
    "with a range": (ROOT / "configs/instances/hybrid-50-0.toml",),
    "a day": (ROOT / "configs/days/fleet-60-6.toml",),
    "a whole shift": (min((ROOT / "tests/instances/shift-small").glob("break*.toml")),),
    "swap": (ROOT / "configs/instances/paper-as-computed.toml", "--method", "swap"),
}
PLAIN = """nodes = [
  { id = "D", kind = "depot", x = 0, y = 0 },
  { id = "A", kind = "customer", x = 3, y = 4 },
  { id = "B", kind = "customer", x = 5, y = 1 },
]"""


def main(wheel: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        venv.create(folder / "venv", with_pip=True)
        programs, cache = folder / "venv/bin", folder / "cache"
        variables = {name: value for name, value in os.environ.items() if name[:6] != "PYTHON"}
        variables["HVRP_CACHE_DIR"] = str(cache)

        def timed(*command: object) -> float:
            began, words = time.monotonic(), list(map(str, command))
            subprocess.run(words, cwd=folder, env=variables, check=True, stdout=subprocess.DEVNULL)
            return time.monotonic() - began

        timed(programs / "pip", "install", "--constraint", ROOT / "constraints.txt", wheel)
        (folder / "plain.toml").write_text(PLAIN)
        print(f"{wheel.name}: {wheel.stat().st_size / 1e6:.1f} MB")
        for name, arguments in SOLVES.items():
            command = programs / "hvrp", "solve", *arguments, "--iterations", 1000
            first, second = timed(*command), timed(*command)
            print(f"{name}: first {first:.1f} s, second {second:.1f} s, {first / second:.2f} times")
        compiled = [path.name for path in cache.rglob("*") if path.is_file()]
        print("Compiled on the spot:", ", ".join(compiled) or "nothing")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", nargs="?", type=Path, help="The default is the newest in dist/.")
    main(
        (
            parser.parse_args().wheel or max((ROOT / "dist").glob("*.whl"), key=os.path.getmtime)
        ).absolute()
    )
