"""Small files of every format, written for these tests, and ways to read them."""

import math
import re
from pathlib import Path

import openpyxl

from hvrp_client.formats.instances.reading import read_instance
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Node

REPOSITORY = Path(__file__).parents[2]
OWN_INSTANCES = sorted(
    [*REPOSITORY.glob("configs/instances/*.toml"), *REPOSITORY.glob("tests/instances/*.toml")]
)

STOPS = """\
id,kind,lat,lon,demand,service_minutes
Depot,depot,37.5407,-77.436,0,0
007,customer,37.759,-77.48,1200,30
Café Nord,customer,38.0496,-77.3466,6.5,15
E1,charger,37.8601,-77.4641,0,0
"""
NODES = (
    Node(id="Depot", kind="depot", lat=37.5407, lon=-77.436),
    Node(id="007", kind="customer", lat=37.759, lon=-77.48, demand=1200, service_minutes=30),
    Node(
        id="Café Nord", kind="customer", lat=38.0496, lon=-77.3466, demand=6.5, service_minutes=15
    ),
    Node(id="E1", kind="charger", lat=37.8601, lon=-77.4641),
)
MATRIX = """\
id,Depot,007,Café Nord,E1
Depot,0,12.5,1300,4
007,13.5,0,7.125,inf
Café Nord,21,22,0,24
E1,31,32,33,0
"""
DISTANCES = [[0, 12.5, 1300, 4], [13.5, 0, 7.125, math.inf], [21, 22, 0, 24], [31, 32, 33, 0]]

TOML = """\
name = "tiny"
distance_unit = "mi"
nodes = [
  { id = "D", kind = "depot", lat = 37.5, lon = -77.4 },
  { id = "C1", kind = "customer", lat = 37.7, lon = -77.5, demand = 2, service_minutes = 30 },
  { id = "E1", kind = "charger", lat = 37.8, lon = -77.3 },
  { id = "C2", kind = "customer", lat = 37.9, lon = -77.2, demand = 3 },
]
distances = [
  [0, 30, 15, 10],
  [30, 0, 10, 25],
  [15, 10, 0, 20],
  [10, 25, 20, 0],
]

[vehicle]
speed = 40
max_round_hours = 8

[vehicle.battery]
range = 20
consumption = 0.5
price = 0.2
refill_minutes = 15

[vehicle.tank]
range = 100
economy = 20
price = 4
"""
CVRP = """\
NAME : small
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 1 1
DEMAND_SECTION
1 0
2 6
3 7
DEPOT_SECTION
1
-1
EOF
"""
EVRP = """\
Name: small
TYPE: EVRP
OPTIMAL_VALUE: 0
VEHICLES: 1
DIMENSION: 3
STATIONS: 1
CAPACITY: 10
ENERGY_CAPACITY: 12
ENERGY_CONSUMPTION: 1.20
EDGE_WEIGHT_FORMAT: EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 1 1
4 2 2
DEMAND_SECTION
1 0
2 6
3 7
STATIONS_COORD_SECTION
4
DEPOT_SECTION
1
-1
EOF
"""
ERDOGAN = """\
ID\tType\tLongitude\tLatitude
D\td\t-77.0\t37.0
S1\tf\t-77.5\t37.5
C1\tc\t-77.0\t38.0

Q Vehicle fuel tank capacity /50/
r fuel consumption rate /0.25/
TL TourLength /10/
v average Velocity /45/
m numVeh /2/
"""
ANDELMIN = """\
 small   2   1   600   250    0.75   20   10
  0  d  -77.0  37.0
  0  f  -77.0  37.0
  1  c  -77.0  38.0
  2  c  -85.0  38.0
 Infeasible customers
2
"""


def write(path: Path, content) -> Path:
    """Writes text, bytes, or a workbook from its sheets' rows by name."""
    if isinstance(content, dict):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in content.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder: Path, content) -> Instance:
    return read_instance(write(folder / "sample.txt", content))


def read_tables(folder: Path, stops=STOPS, matrix=None, options: str = "") -> Instance:
    """`options` go with the matrix if there is one, and otherwise with the stops."""
    write(folder / "stops.csv", stops)
    last = (
        f'{{ file = "{"stops" if matrix is None else "matrix"}.csv"{options and ", "}{options} }}'
    )
    if matrix is None:
        return read(folder, f'distance_unit = "mi"\nnodes = {last}')
    write(folder / "matrix.csv", matrix)
    return read(folder, f'nodes = "stops.csv"\ndistances = {last}')


def european(table: str) -> str:
    return table.replace(",", ";").replace(".", ",")


def typed_rows(table: str) -> list[list]:
    """A CSV sample's rows as a workbook holds them."""
    return [
        [float(cell) if cell.lstrip("-")[0].isdigit() and cell != "007" else cell for cell in row]
        for row in (line.split(",") for line in table.splitlines())
    ]


def read_files(folder: Path, instance: str, **files) -> Instance:
    """Writes each of the `files` as NAME.csv, whatever it holds."""
    for name, content in files.items():
        write(folder / f"{name}.csv", content)
    return read(folder, instance)


def saved_forms(table: str) -> dict[str, object]:
    """A table without quotes or decimal commas, as different programs would save it."""
    header, *rows = table.strip().splitlines()
    cells = [line.split(",") for line in (header, *rows)]
    return {
        "plain": table,
        "Excel": table.replace("\n", "\r\n").encode("utf-8-sig"),
        "Unicode text": table.replace(",", "\t").encode("utf-16"),
        "European": ("sep=;\n" + european(table)).encode("cp1252"),
        "quoted": "\n".join(",".join(f'"{cell}"' for cell in row) for row in cells),
        "titled": "\n".join(["Stop list by type", "", ",,", header, "", *rows, ",,", "# end"]),
        "workbook": {
            "Notes": [["Read me"]],
            "Data": [
                [float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell for cell in row]
                for row in cells
            ],
        },
    }


FORMS = list(saved_forms("a\nb"))
