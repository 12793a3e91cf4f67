import operator
import random

import pytest

from hvrp_client import read_instance
from hvrp_worker.problem.errors import InputError
from tests.formats.samples import (
    DISTANCES,
    MATRIX,
    STOPS,
    european,
    read,
    read_tables,
    typed_rows,
    write,
)

CELLS = [line.split(",") for line in MATRIX.splitlines()]
LAYOUTS = 20
NUMBERED = "id,kind\n0,depot\n1,customer\n2,customer"
LETTERED = "id,kind\nD,depot\nA,customer\nB,customer"


def table(rows):
    return "\n".join(map(",".join, rows))


SAME_DISTANCES = {
    "clean": MATRIX,
    "empty corner": MATRIX.removeprefix("id"),
    "no corner": MATRIX.removeprefix("id,"),
    "no labels": table(row[1:] for row in CELLS[1:]),
    "only column labels": table(row[1:] for row in CELLS),
    "only row labels": table(CELLS[1:]),
    "rows reordered": table(CELLS[:1] + CELLS[:0:-1]),
    "columns reordered": table(row[:1] + row[:0:-1] for row in CELLS),
    "another place": table(
        [[*CELLS[0], "Z"], *([*row, "9"] for row in CELLS[1:]), ["Z", *"99990"]]
    ),
    "decimal commas": european(MATRIX).replace("1300", "1.300").encode("utf-16"),
    "unlabelled decimal commas": european(table(row[1:] for row in CELLS[1:])),
    "spaces": table(row[1:] for row in CELLS[1:]).replace(",", "   "),
    "title, margin and note": "Miles, 2024\n\n" + table(["", *r] for r in CELLS) + "\nBy road",
    "labels last": table(row[::-1] for row in CELLS),
    "notes and totals": table([*row[:2], "note", *row[2:]] for row in CELLS) + "\nTotal,1,,2,3,4",
    "labels retyped": MATRIX.replace("007", "7").replace("Depot", " DEPOT "),
    "diagonal left out": MATRIX.replace(",0,", ",-,").replace(",0\n", ",\n"),
    "infinity": MATRIX.replace("inf", "∞"),
    "exponents": MATRIX.replace("1300", "1.3E+03"),
    "workbook": {"Stops": typed_rows(STOPS), "Miles": typed_rows(MATRIX)},
}


@pytest.mark.parametrize("variant", SAME_DISTANCES)
def test_distances_are_the_same_however_they_were_saved(tmp_path, variant):
    assert read_tables(tmp_path, matrix=SAME_DISTANCES[variant]).matrix.tolist() == DISTANCES


def test_one_workbook_holds_both_tables(tmp_path):
    write(tmp_path / "all.xlsx", SAME_DISTANCES["workbook"])
    instance = read(tmp_path, 'nodes = "all.xlsx"\ndistances = "all.xlsx"')
    assert instance.matrix.tolist() == DISTANCES


@pytest.mark.parametrize(
    "matrix",
    [
        "0\n5,0\n6,7,0",
        "0,5,6\n,0,7\n,,0",
        "0,0,0\n5,0,0\n6,7,0",
        ",D,A,B\nD\nA,5\nB,6,7",
        ",B,A,D\nB,0,7,6\nA,,0,5\nD,,,0",
        "D,0\nA,5,0\nB,6,7,0",
    ],
)
def test_a_triangle_is_mirrored(tmp_path, matrix):
    mirrored = read_tables(tmp_path, LETTERED, matrix).matrix
    assert mirrored.tolist() == [[0, 5, 6], [5, 0, 7], [6, 7, 0]]


@pytest.mark.parametrize(
    "matrix",
    [
        "0,1,2\n1,0,4\n2,6,0",
        "0,1,2\n0,1,2\n1,0,4\n2,6,0",
        ",2,1,0\n0,2,1,0\n1,4,0,1\n2,0,6,2",
        "0,0,1,2\n0,0,1,2\n1,1,0,4\n2,2,6,0",
        "0,0,1,2\n1,1,0,4\n2,2,6,0",
        "2,1,0\n2,0,6,2\n1,4,0,1\n0,2,1,0",
    ],
)
def test_numeric_ids_are_told_from_distances(tmp_path, matrix):
    found = read_tables(tmp_path, NUMBERED, matrix).matrix
    assert found.tolist() == [[0, 1, 2], [1, 0, 4], [2, 6, 0]]


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ("0,5,6\n5,0\n6,7,0", 'row 2: the distance from "A" to "B" is missing'),
        ("0,5,6\n5,0,7,8\n6,7,0", "row 2: there are more cells than the 3 nodes"),
        ("0,5,6\n5,0,7", "2 rows of distances"),
        ("0,5,6\n5,0,7\n6,7,0\n1,1,1", "row 4: there are more rows"),
        ("0,5,6\n0,7\n0", '"A" to itself is 7'),
        ("0,5,6\n5,0,-7\n6,7,0", "row 2: .* is -7"),
        ("0,5,6\n5,0,nan\n6,7,0", 'row 2: the distance in column 3 is "nan"'),
        ("0,5,6\n5,0,1e999\n6,7,0", "within the limit"),
        ("0;5;6\n5;0;1,234\n6;7;0", "could be 1.234 or 1234"),
        (",D,A,C\nD,0,5,6\nA,5,0,7\nC,6,7,0", 'no column is labelled "B". .* no node: "C"'),
        (",P,Q,R\nP,0,5,6\nQ,5,0,7\nR,6,7,0", 'no column is labelled "D", "A", "B"'),
        (",D,A,B\nD,0,5,6\nA,5,0,7\nA,6,7,0", 'two rows are labelled "A"'),
        (",D,A,B\nD,0,5,6\nA,5,0,7,5\nB,6,7,0", "row 3: there are more cells"),
        (",D,A,B\nD,0,5,6\nA,5,0,7", 'no row is labelled "B"'),
        (",D,A,B\nD,0,5,6\nA,5,0,\nB,6,7,0", 'row 3: the distance from "A" to "B" is missing'),
        ("from,to,miles\nD,A,5", 'no pair has "B".* from the column "id"'),
        ("\n\u200b\n", "is empty"),
    ],
)
def test_bad_distances_are_refused_with_their_row(tmp_path, matrix, message):
    with pytest.raises(InputError, match=rf"matrix\.csv.*{message}"):
        read_tables(tmp_path, LETTERED, matrix)


@pytest.mark.parametrize("numeric_ids", [False, True])
def test_random_layouts_are_read_right(tmp_path, numeric_ids):
    generator = random.Random(0)
    for _ in range(LAYOUTS):
        size = generator.choice([2, 3, 4, 7, 60])
        first = generator.randrange(2)
        ids = [f"{'' if numeric_ids else 'N'}{first + node}" for node in range(size)]
        truth = [[generator.randint(1, size + 1) * (a != b) for b in ids] for a in ids]
        triangle = generator.choice([None, None, operator.le, operator.ge])
        if triangle:
            truth = [[truth[min(a, b)][max(a, b)] for b in range(size)] for a in range(size)]
        labelled = generator.random() < 0.7
        order = generator.sample(range(size), size) if labelled else range(size)
        rows = [
            [
                str(truth[a][b]) if not triangle or triangle(i, j) else ""
                for j, b in enumerate(order)
            ]
            for i, a in enumerate(order)
        ]
        if labelled:
            rows = [[ids[node], *row] for node, row in zip(order, rows, strict=True)]
            generator.shuffle(rows)
            rows.insert(0, [generator.choice(["", "id", "from/to"]), *(ids[n] for n in order)])
        margin = [""] * generator.randrange(2)
        text = generator.choice(["", "Distances\n"]) + table(margin + row for row in rows)
        stops = f"id,kind\n{ids[0]},depot\n" + "".join(f"{i},customer\n" for i in ids[1:])
        assert read_tables(tmp_path, stops, text).matrix.tolist() == truth, text


def test_row_labels_may_be_on_the_right(tmp_path):
    (tmp_path / "m.csv").write_text("B,A,D,\n1,2,0,D\n3,0,4,A\n0,5,6,B\n")
    (tmp_path / "n.csv").write_text("id,kind\nD,depot\nA,customer\nB,customer\n")
    (tmp_path / "i.toml").write_text('nodes = "n.csv"\ndistances = "m.csv"')
    assert read_instance(tmp_path / "i.toml").matrix.tolist() == [[0, 2, 1], [4, 0, 3], [6, 5, 0]]


@pytest.mark.parametrize("sides", ["rows", "columns", "both"])
@pytest.mark.parametrize("prefix", ["", "N"])
def test_a_table_of_more_places_needs_labels_on_one_side_only(tmp_path, sides, prefix):
    generator = random.Random(sides)
    for _ in range(LAYOUTS):
        size = generator.choice([3, 4, 9, 70])
        ids = [f"{prefix}{place}" for place in generator.sample(range(size + 2), size)]
        truth = [[generator.randint(1, size + 1) * (a != b) for b in ids] for a in ids]
        rows = [
            [*([label] if sides != "columns" else []), *map(str, row)]
            for label, row in zip(ids, truth, strict=True)
        ]
        if sides != "rows":
            rows.insert(0, [*([""] if sides == "both" else []), *ids])
        today = generator.sample(range(size), generator.randint(2, size - 1))
        stops = "id,is_depot\n" + "".join(f"{ids[n]},{n == today[0]}\n" for n in today)
        text = generator.choice(["", "Distances\n"]) + table(rows)
        found = read_tables(tmp_path, stops, text).matrix.tolist()
        assert found == [[truth[a][b] for b in today] for a in today], (stops, text)
