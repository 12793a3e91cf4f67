"""Every reader gives a result or our own error, and refuses what is oversized at little cost."""

import io
import json
import random
import re
import time
import tracemalloc
import zipfile
from contextlib import suppress

import pytest

from hvrp_client.formats.instances.reading import read_instance
from hvrp_client.formats.plans.reading import read_plan
from hvrp_worker.problem.errors import InputError
from tests.formats import samples
from tests.formats.samples import read, read_tables, typed_rows, write

MUTATIONS = 100
TOKENS = [
    *(bytes([byte]) for byte in b"\0\xff\x81\x1b\n\r\t \"',;.:=#/\\[]{}-0"),
    *b'nan inf -inf -1 1e999 1e-320 true null [] {} "" "\\ud800" "\\u0000" 1979-05-27'.split(),
    *(text.encode() for text in ("", "\ufeff", "\u200b", "²", "٣", "9" * 400, "9" * 5000)),
]


def mutate(data: bytes, generator: random.Random) -> bytes:
    for _ in range(generator.randint(1, 3)):
        unit = generator.choice([rb"(?s).", rb'"[^"]*"|[\w.]+|\W', rb"[^\n]*\n|[^\n]+"])
        parts = re.findall(unit, data) or [b""]
        at = generator.randrange(len(parts))
        token, other = generator.choice(TOKENS), generator.choice(parts)
        parts[at] = generator.choice([b"", token, token, other, parts[at] + token, parts[at] * 2])
        data = b"".join(parts[: at + 1] if generator.random() < 0.05 else parts)
    return data


def repacked(workbook: bytes, part: str, change) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if part in name else old.read(name))
    return packed.getvalue()


def readers(folder):
    """Each reader's sample, and a function that reads such bytes."""
    hybrid = read(folder, samples.TOML)
    workbook = write(folder / "w.xlsx", {"S": typed_rows(samples.STOPS)}).read_bytes()
    sheet = zipfile.ZipFile(io.BytesIO(workbook)).read("xl/worksheets/sheet1.xml")
    write(folder / "clean.csv", samples.STOPS)
    references = (
        'distance_unit = "mi"\nnodes = { file = "clean.csv", encoding = "utf-8", decimal = ".", '
        'columns = { id = "id" } }'
    )
    plan = json.dumps({"format": 1, "rounds": [{"stops": ["D", "C1", "D"]}], "unserved": ["C2"]})

    def instance(data):
        return read(folder, data)

    def stops(data):
        return read_tables(folder, data)

    day = samples.REPOSITORY / "configs/from-exports"
    for path in day.iterdir():
        write(folder / path.name, path.read_bytes())

    def part_of_day(name):
        def reader(data):
            write(folder / f"changed-{name}", data)
            return read(folder, (day / "monday.toml").read_text().replace(name, f"changed-{name}"))

        return (day / name).read_text(), reader

    def fleet(data):
        text = 'distance_unit = "mi"\nnodes = "clean.csv"\nvehicles = "fleet.csv"'
        return samples.read_files(folder, text, fleet=data)

    def solution(data):
        return read_plan(write(folder / "plan", data), hybrid)

    return {
        "toml": (samples.TOML, instance),
        "references": (references, instance),
        "stored": (hybrid.model_dump_json(), instance),
        "cvrp": (samples.CVRP, instance),
        "evrp": (samples.EVRP, instance),
        "erdogan": (samples.ERDOGAN, instance),
        "andelmin": (samples.ANDELMIN, instance),
        "stops": (samples.STOPS, stops),
        "matrix": (samples.MATRIX, lambda data: read_tables(folder, matrix=data)),
        "bare matrix": (
            "0;1,5;2;3\n1;0;2;3\n1;2;0;3\n1;2;3;0\n",
            lambda data: read_tables(folder, matrix=data),
        ),
        "pairs": (
            "from,to,km\nD,A,1.5\nA,D,2\n",
            lambda data: read_tables(folder, "id,kind\nD,depot\nA,customer", data),
        ),
        "day": ((day / "monday.toml").read_text(), instance),
        **{name: part_of_day(name) for name in ("orders.csv", "stations.csv", "table.json")},
        "fleet": ("name,count,fuel,range,mpg,price,tank\nvan,2,diesel,300,20,4,15\n", fleet),
        "workbook": (workbook, stops),
        "sheet": (sheet, lambda data: stops(repacked(workbook, "sheet1", lambda _: data))),
        "plan": (plan, solution),
        "solution": ('Route #1: 1 2\nCost 5\nUnserved: ["C2"]\n', solution),
    }


def test_mutated_files_give_a_result_or_our_error(tmp_path):
    for name, (sample, reader) in readers(tmp_path).items():
        data = sample if isinstance(sample, bytes) else sample.encode()
        reader(data)
        generator = random.Random(name)
        for _ in range(MUTATIONS):
            with suppress(InputError):
                reader(mutate(data, generator))


def assert_refused_cheaply(action, message="limit"):
    tracemalloc.start()
    started = time.process_time()
    try:
        with pytest.raises(InputError, match=message):
            action()
        assert time.process_time() - started < 10
        assert tracemalloc.get_traced_memory()[1] < 50_000_000
    finally:
        tracemalloc.stop()


OVERSIZED = {
    "dimension": samples.CVRP.replace("DIMENSION : 3", "DIMENSION : 1000000000"),
    "customers": samples.ANDELMIN.replace("small   2", "small 1000000000"),
    "section": samples.CVRP.replace("2 3 4\n", "2 3 4\n" * 100_000),
    "nodes": "nodes = [" + '{ id = "C", kind = "customer" },' * 200_000 + "]",
    "lists": "nodes = " + "[" * 100_000,
    "shallower lists": "nodes = " + "[" * 40 + "]" * 40,
    "dotted key": "name = 1\na" + ".a" * 100_000 + " = 1",
    "json": '{"nodes": ' + "[" * 100_000,
}


@pytest.mark.parametrize("case", OVERSIZED)
def test_an_oversized_instance_is_refused(tmp_path, case):
    assert_refused_cheaply(lambda: read(tmp_path, OVERSIZED[case]))


def test_an_oversized_file_is_not_read(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(3 * 10**9)
    assert_refused_cheaply(lambda: read_instance(tmp_path / "huge"))
    assert_refused_cheaply(lambda: read(tmp_path, 'nodes = "huge"'))


@pytest.mark.parametrize(
    "rows", ["C,customer,1,1\n" * 100_000, "," * 20_000, "1," * 10**6], ids=["long", "wide", "line"]
)
def test_an_oversized_table_is_refused(tmp_path, rows):
    assert_refused_cheaply(lambda: read_tables(tmp_path, samples.STOPS + rows))


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("hvrp_client.formats.tables.workbook.MAX_UNPACKED_WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked, the workbook is larger"):
        read_tables(tmp_path, {"S": typed_rows(samples.STOPS)})
