import unicodedata

import openpyxl
import pytest

from hvrp_worker.problem.errors import InputError
from tests.formats.samples import NODES, STOPS, european, read_tables, typed_rows, write

HEADER, *ROWS = STOPS.splitlines()
BODY = "\n".join(ROWS)
SHEET = typed_rows(STOPS)

SAME_STOPS = {
    "clean": STOPS,
    "byte-order mark": STOPS.replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": STOPS.replace(",", "\t").encode("utf-16"),
    "Windows-1252": STOPS.encode("cp1252"),
    "old Mac line ends": STOPS.replace("\n", "\r"),
    "decomposed accents": unicodedata.normalize("NFD", STOPS),
    "decimal commas": european(STOPS),
    "thousands points": european(STOPS).replace("1200", "1.200"),
    "thousands commas": STOPS.replace("1200", '"1,200"'),
    "thousands spaces": european(STOPS).replace("1200", "1\u202f200,00"),
    "sep line": "sep=;\n" + european(STOPS),
    "padded and quoted": "\n".join('"' + r.replace(",", '" , "') + '" ' for r in (HEADER, *ROWS)),
    "synonyms": "Name, TYPE ,Latitude,lng,Load (kg),Service time [min]\n" + BODY,
    "kind synonyms": STOPS.replace(",depot", ",Warehouse").replace("charger", "Charging Station"),
    "hours": STOPS.replace("_minutes", " (h)").replace(",30", ",0.5").replace(",15", ",0.25"),
    "title and gaps": f"Stops, week 12\n,,,\n\n{HEADER}\n\n{BODY}\n,,,,,\n",
    "extra columns": "\n".join([f"Memo,{HEADER},", *(f'"a,\nb",{row},' for row in ROWS)]),
    "reordered": "\n".join(",".join(row.split(",")[::-1]) for row in (HEADER, *ROWS)),
    "empty for zero": STOPS.replace(",0,0", ",,-"),
    "totals and notes": STOPS + "Total,,,,1206.5,45\nExported on 3 May\n# end\n",
    "repeated header": STOPS.replace("E1", f"{HEADER}\nE1"),
    "guarded zeros": STOPS.replace("007", '="007"'),
    "typographic minus": STOPS.replace("-", "\u2212"),
    "workbook": {"Stops": SHEET},
    "workbook with a cover": {"Notes": [["Read me"]], "Stops": [["Title"], [], *SHEET]},
    "workbook of text": {"Stops": [row.split(";") for row in european(STOPS).splitlines()]},
}


@pytest.mark.parametrize("variant", SAME_STOPS)
def test_stops_are_the_same_however_they_were_saved(tmp_path, variant):
    assert read_tables(tmp_path, SAME_STOPS[variant]).nodes == NODES


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("charger", "chrger", 'row 5: kind "chrger" is unknown. Did you mean "charger"'),
        ("charger", "", "row 5: the kind is empty"),
        ("E1", "007", 'row 5: the id "007" is repeated from row 3'),
        ("E1", "", "row 5: the id is empty"),
        ("kind", "colour", 'row 1: no column is headed "kind"'),
        ("lon", "other", 'no column is headed "lon"'),
        (HEADER + "\n", "", 'no column is headed "id"'),
        ("demand", "demnad", 'looks like "demand" misspelt'),
        ("demand,service_minutes", "weight,quantity", "could be the demand"),
        ("service_minutes", "service (days)", "unit of .* is unknown"),
        ("6.5", "6,5", "row 4: it has 7 cells, and the header has 6"),
        ("6.5,15", "6,5,", "row 4: it has 7 cells"),
        ("6.5", "six", 'row 4: "demand" is "six", which is not a number'),
        (",15", ",15 kg", '"15 kg", which is no unit of service_minutes'),
        ("6.5", "nan", "not a number"),
        ("6.5", "1_0", "not a number"),
        ("6.5", "1e999", "within the limit"),
        ("6.5", "inf", "finite"),
        ("6.5", "-6.5", "row 4, demand: should be greater"),
        ("Café", '"Café', "row 4: a quote"),
    ],
)
def test_bad_stops_are_refused_with_their_row(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"stops\.csv.*{message}"):
        read_tables(tmp_path, STOPS.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("demand", "total weight", '"total weight" is not read, and looks like a load'),
        (
            "service_minutes",
            "Earliest",
            '"Earliest" is not read, and looks like times of day. Time windows are kept only with',
        ),
        ("6.5", "", "row 4: demand is empty, and is taken as 0"),
    ],
)
def test_what_is_passed_over_draws_a_warning(tmp_path, caplog, old, new, warning):
    read_tables(tmp_path, STOPS.replace(old, new))
    assert warning in caplog.text


def test_an_ambiguous_number_needs_the_decimal_mark(tmp_path):
    stops = "id;kind;x;y\nD;depot;0;0\nC;customer;1.234;5"
    with pytest.raises(InputError, match=r'row 3: "x" is "1.234", which could be 1.234 or 1234'):
        read_tables(tmp_path, stops)
    assert read_tables(tmp_path, stops, options='decimal = "."').nodes[1].x == 1.234
    assert read_tables(tmp_path, stops, options='decimal = ","').nodes[1].x == 1234
    assert read_tables(tmp_path, stops.replace(";", ",")).nodes[1].x == 1.234


def test_a_stated_encoding_and_columns_are_used(tmp_path):
    stops = "Místo,Druh,x,y,weight\nŁódź,depot,0,0,\nPlzeň,customer,1,1,5".encode("cp1250")
    options = 'encoding = "cp1250", columns = { id = "Místo", kind = "druh", demand = "" }'
    nodes = read_tables(tmp_path, stops, options=options).nodes
    assert [(node.id, node.demand) for node in nodes] == [("Łódź", 0), ("Plzeň", 0)]


def test_two_sheets_of_stops_need_a_choice(tmp_path):
    workbook = {"Monday": SHEET[:3], "Tuesday": SHEET}
    with pytest.raises(InputError, match='which sheet to read: "Monday", "Tuesday"'):
        read_tables(tmp_path, workbook)
    with pytest.raises(InputError, match='Did you mean "Tuesday"'):
        read_tables(tmp_path, workbook, options='sheet = "Tusday"')
    assert read_tables(tmp_path, workbook, options='sheet = "tuesday"').nodes == NODES


def test_a_numeric_id_is_read_as_the_sheet_shows_it(tmp_path):
    path = write(tmp_path / "w.xlsx", {"Stops": SHEET})
    workbook = openpyxl.load_workbook(path)
    workbook.active["A2"], workbook.active["A3"] = 12.0, 7
    workbook.active["A3"].number_format = "000"
    workbook.save(path)
    assert list(read_tables(tmp_path, path.read_bytes()).index)[:2] == ["12", "007"]


def test_an_uncalculated_formula_is_not_taken_for_an_empty_cell(tmp_path):
    rows = [*SHEET, ["C9", "customer", 37.6, -77.4, "=2*3", 0]]
    with pytest.raises(InputError, match='sheet "Stops", row 6: it has a formula without'):
        read_tables(tmp_path, {"Stops": rows})
