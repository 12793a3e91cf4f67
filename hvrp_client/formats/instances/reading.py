"""Reads an instance from a file of any supported format, recognised by its content."""

import json
import re
from itertools import islice
from pathlib import Path

from hvrp_client.formats.instances.green_vrp import parse_andelmin, parse_erdogan
from hvrp_client.formats.instances.toml import parse_toml_instance
from hvrp_client.formats.instances.vrplib import KEYWORDS, parse_vrplib
from hvrp_client.formats.limits import MAX_MATRIX_BYTES, MAX_TEXT_BYTES, check_node_count
from hvrp_client.formats.lines import NUMBER, numbered_lines
from hvrp_client.formats.tables.workbook import is_workbook
from hvrp_client.formats.text import FilePath, parse_json, peek, printable, read_text
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.matrices import MAX_NODES

MOST_NAME_LENGTH = 200
TABLE_ADVICE = """\
{path}: this is a table, and an instance also needs a vehicle. Save these lines beside it as \
instance.toml, put in your own figures, and give that file instead:

    nodes = {file}
    distance_unit = "mi"

    [vehicle.battery]
    range = 35
    consumption = 0.5
    price = 0.12

    [vehicle.tank]
    range = 300
    economy = 30
    price = 4.00

"hvrp generate --starter DIR" writes an example with comments."""


def read_instance(path: FilePath) -> Instance:
    """Our TOML or stored JSON, VRPLIB (plain or electric), or either green VRP format."""
    try:
        return _read(Path(path))
    except InputError as error:
        raise InputError("\n".join(map(printable, str(error).split("\n")))) from None


def _read(path: Path) -> Instance:
    start = peek(path)
    if is_workbook(start, str(path)):
        raise _table_given(path)
    stored = re.match(rb'\{\s*"format":\s*\d+,\s*"name"', start)
    text = read_text(path, MAX_MATRIX_BYTES if stored else MAX_TEXT_BYTES)
    file, name = str(path), printable(path.stem)[:MOST_NAME_LENGTH]
    # Parsing far too many nodes would take long. Half of these might stand in comments.
    kinds = islice(re.finditer(r'kind"?\s*+[=:]', text), 4 * MAX_NODES)
    check_node_count(sum(1 for _ in kinds) // 2, file)
    if re.match(r"\s*+\{", text):
        return _parse_stored(text, file)
    head = [line.text[:1000] for line in islice(numbered_lines(text, file), 9)]
    if not head:
        raise InputError(f"{path}: the file is empty. Check that it is the right one.")
    if re.match(r"""\[|(?!sep=)[\w"'.-]++\s*+=""", head[0]):
        return parse_toml_instance(text, path, name)
    if _is_vrplib(head):
        return parse_vrplib(text, file, name)
    if _is_andelmin(head):
        return parse_andelmin(text, file, name)
    if _is_erdogan(head, text):
        return parse_erdogan(text, file, name)
    if path.suffix.lower() == ".toml" or any(" = " in line for line in head):
        return parse_toml_instance(text, path, name)
    raise _unrecognised(head, path)


def _is_vrplib(head: list[str]) -> bool:
    keywords = [re.split(r"[\s:]", line, maxsplit=1)[0].upper() in KEYWORDS for line in head]
    return sum(keywords) > 1 or (keywords[0] and ":" in head[0])


def _is_andelmin(head: list[str]) -> bool:
    _, *figures = head[0].split()
    has_node = any(re.match(r"(?i)\d+\s+[dfc]\s", line) for line in head[1:])
    return bool(figures and NUMBER.fullmatch(figures[0])) and (has_node or len(figures) == 7)


def _is_erdogan(head: list[str], text: str) -> bool:
    """Its rows alone could be anyone's table of stops, but its types and parameters are its own."""
    has_node = any(re.match(r"(?i)\S+\s+[dfc]\s+-?\d", line) for line in head)
    return has_node and bool(re.search(r"/[ \t]*+[\d.,]++[ \t]*+/[ \t]*+(\n|$)", text))


def _parse_stored(text: str, file: str) -> Instance:
    fields = parse_json(text, file)
    if "rounds" in fields:
        raise InputError(f"{file}: this is a plan, not an instance. Give the instance first.")
    if isinstance(fields.get("nodes"), list):
        check_node_count(len(fields["nodes"]), file)
    if not isinstance(fields.get("matrix"), str | None):
        raise InputError(f"{file}: matrix is not as hvrp stores it. Write the instance as TOML.")
    return validated(Instance.model_validate, fields, file)


def _unrecognised(head: list[str], path: Path) -> InputError:
    if re.match(r"(?i)route\s*#?\d", head[0]):
        return InputError(f"{path}: this is a plan, not an instance. Give the instance first.")
    if any(re.search(r"(?i)ready\s*time\s+due\s*date", line) for line in head):
        return InputError(f"{path}: time windows (ready time, due date) are not supported.")
    if sum(bool(re.search("[,;\t|]", line)) for line in head) > len(head) / 2:
        return _table_given(path)
    return InputError(
        f"{path}: the format is not recognised. An instance is TOML, VRPLIB (.vrp, .evrp) or "
        'green VRP (.txt, .dat). "hvrp generate --starter DIR" writes an example.'
    )


def _table_given(path: Path) -> InputError:
    return InputError(
        TABLE_ADVICE.format(path=path, file=json.dumps(path.name, ensure_ascii=False))
    )
