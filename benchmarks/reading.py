"""The processor time and memory that large inputs take to read: python -m benchmarks.reading

Each is read in a process of its own, whose peak memory includes Python and the imports.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from hvrp_client.formats.limits import MAX_ROWS

READER = """
import re, sys, time
from pathlib import Path
from hvrp_client import InputError, read_instance
start = time.process_time()
try:
    outcome = f"{len(read_instance(sys.argv[1]).nodes):,} nodes"
except InputError as error:
    outcome = "refused at the limit" if "limit" in str(error) else str(error)
seconds = time.process_time() - start
peak = int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) * 1024
print(f"{outcome} | {seconds:.2f} s | {peak / 1e6:.0f} MB |")
"""
HEAD = 'distance_unit = "km"\n'
VAN = """
[vehicle]
speed = 60
max_round_hours = 8
battery = { range = 200, consumption = 0.2, price = 0.3 }
"""


def stops(count):
    """A table of stops, and the metres between them."""
    points = np.random.default_rng(0).uniform((50, 8), (51, 9.5), (count, 2))
    rows = (
        f"S{n},{'customer' if n else 'depot'},{lat:.5f},{lon:.5f},{n and 3},08:00-17:00\n"
        for n, (lat, lon) in enumerate(points)
    )
    text = "id,kind,lat,lon,demand,window\n" + "".join(rows)
    flat = points * (111_000, 71_000)
    return text, lambda: 1.3 * np.hypot(*(axis[:, None] - axis for axis in flat.T))


def with_distances(count, written):
    text, metres = stops(count)
    instance = f'{HEAD}nodes = "stops"\ndistances = {{ file = "table", unit = "m" }}{VAN}'
    return {"instance": instance, "stops": text, "table": written(metres().round(1).tolist())}


def pairs(metres):
    rows = (f"S{a},S{b},{far}\n" for a, row in enumerate(metres) for b, far in enumerate(row))
    return "from,to,distance\n" + "".join(rows)


def european_pairs(metres):
    return pairs(metres).replace(",", ";").replace(".", ",")


def matrix(metres):
    return "\n".join(",".join(map(str, row)) for row in metres)


def osrm(metres):
    return json.dumps({"code": "Ok", "distances": metres, "durations": metres})


def national_list(count, columns=70):
    points = np.random.default_rng(1).uniform((36, -9), (60, 30), (count, 2))
    others = ",".join("some words" if column % 3 == 0 else "" for column in range(columns - 4))
    rows = (f"ELEC,{n},{lat:.6f},{lon:.6f},{others}\n" for n, (lat, lon) in enumerate(points))
    header = "Fuel Type Code,ID,Latitude,Longitude" + "".join(f",c{n}" for n in range(columns - 4))
    listed = '{ file = "list", kinds = { ELEC = "charger" }, ignore = "*" }'
    return {
        "instance": f'{HEAD}nodes = ["stops", {listed}]{VAN}',
        "stops": stops(200)[0],
        "list": f"{header}\n{''.join(rows)}",
    }


CASES = {
    "10,000 stops with windows, CSV": lambda: {
        "instance": f'{HEAD}nodes = "stops"{VAN}',
        "stops": stops(10_000)[0],
    },
    "200 stops and 80,000 chargers in 70 columns, CSV": lambda: national_list(80_000),
    "100,000 pairs": lambda: with_distances(317, pairs),
    "1,000,000 pairs": lambda: with_distances(1_000, pairs),
    "1,000,000 pairs with decimal commas": lambda: with_distances(1_000, european_pairs),
    f"{MAX_ROWS:,} pairs and a header": lambda: with_distances(1_024, pairs),
    "1,000 by 1,000, OSRM's JSON": lambda: with_distances(1_000, osrm),
    "1,000 by 1,000, CSV": lambda: with_distances(1_000, matrix),
    "3,162 by 3,162, CSV": lambda: with_distances(3_162, matrix),
}


def main():
    for name, files in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            for file, text in files().items():
                Path(folder, file).write_text(text)
            print(f"| {name} |", end=" ", flush=True)
            subprocess.run([sys.executable, "-c", READER, f"{folder}/instance"], check=True)


if __name__ == "__main__":
    main()
