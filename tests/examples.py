"""The instances that come with the project, and their optimal costs."""

from functools import cache
from pathlib import Path

from hvrp_client import read_instance

ROOT = Path(__file__).parent.parent
PAPER = ROOT / "configs/instances/paper-as-computed.toml"
HYBRID = ROOT / "configs/instances/hybrid-50-0.toml"
DAYS = sorted((ROOT / "tests/instances/day-small").glob("*.toml"))
OPTIMA = {
    PAPER: 45.9738,
    ROOT / "configs/instances/paper-as-stated.toml": 48.6815,
    ROOT / "tests/instances/plain-0.toml": 62.1349,
    ROOT / "tests/instances/slow-charge-1.toml": 76.2151,
    ROOT / "tests/instances/capacity-2.toml": 110.3763,
    ROOT / "tests/instances/asymmetric-3.toml": 83.3562,
    ROOT / "tests/instances/shortcuts-4.toml": 72.0052,
    ROOT / "tests/instances/dear-power-5.toml": 132.5230,
    ROOT / "tests/instances/remote-6.toml": 68.6669,
    ROOT / "tests/instances/twin-site-7.toml": 48.7796,
}

load = cache(read_instance)
