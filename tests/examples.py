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
DAY_REFERENCES = {
    "everything-11": 105.9684,
    "few-vans-9": 44.2649,
    "full-charges-3": 34.6203,
    "half-charged-7": 29.9022,
    "mixed-fleet-8": 47.2831,
    "paid-hours-2": 93.6656,
    "partial-4": 24.5994,
    "station-prices-6": 34.4254,
    "taper-5": 34.1176,
    "traffic-1": 44.3484,
    "two-depots-10": 33.2553,
    "windows-0": 32.8987,
}

load = cache(read_instance)
