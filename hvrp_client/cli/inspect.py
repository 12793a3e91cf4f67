"""The command that shows how an instance's files were understood."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import click

from hvrp_client.cli.common import echo_json, example, json_option
from hvrp_client.cli.variants import variant_options

MOST_RANGES = 12
HEADINGS = ("Field", "Column", "Unit taken", "Values", "Smallest", "Largest")


@click.command(epilog=example("hvrp inspect mine/instance.toml"))
@click.argument("instance")
@variant_options
@json_option
def inspect(instance: str, as_json: bool, **variant: Any) -> None:
    """Show how an instance's files were understood.

    Prints each field's file, column, unit and range, the rows left out, and the fleet.
    """
    from hvrp_client.formats.instances.inspection import inspection
    from hvrp_client.formats.text import printable

    found = inspection(instance, **variant)
    if as_json:
        echo_json(found)
    else:
        click.echo("\n".join(printable(line).rstrip() for line in _lines(found)))


def _lines(found: Mapping[str, Any]) -> Iterator[str]:
    counts = {**found["nodes"], "zone": found["zones"]}
    nouns = {"fuel": "fuel station"}
    yield f"{found['name']}: " + ", ".join(
        f"{count:,} {nouns.get(kind, kind)}{'s' * (count != 1)}"
        for kind, count in counts.items()
        if count
    )
    unread = {entry["file"]: entry["columns"] for entry in found["unread"]}
    for file, fields in groupby(found["fields"], key=lambda field: field["file"]):
        yield from ("", file, *_aligned([HEADINGS, *map(_cells, fields)]))
        if file in unread:
            yield "  Not read: " + ", ".join(unread[file])
    yield from ("", "Rows left out" + ": none" * (not found["left_out"]))
    for entry in found["left_out"]:
        rows = entry["rows"]
        yield f"  {entry['file']}, row{'s' * (len(rows) > 1)} {_ranges(rows)}: {entry['reason']}"
    yield from ("", "Fleet")
    for vehicle in found["fleet"]:
        keys = dict(vehicle)
        name, count = keys.pop("name", "vehicle"), keys.pop("count", "any number")
        energies = {key: keys.pop(key) for key in ("battery", "tank") if key in keys}
        yield f"  {name} ({count})" + f": {_shown(keys)}" * bool(keys)
        yield from (f"    {energy}: {_shown(own)}" for energy, own in energies.items())


def _cells(field: Mapping[str, Any]) -> list[str]:
    unit, held_in = field["unit"] or "", field["held_in"] or ""
    if held_in and not field["unit_stated"] and field["column"]:
        unit += ", assumed"
    elif held_in and unit != held_in and held_in != "clock" and " or " not in held_in:
        unit += f", shown in {held_in}".replace("in per", "per")
    ends = (field["smallest"], field["largest"])
    key = "latest" if held_in == "clock" else ""
    shown = ["" if end is None else _shown(end, key) for end in ends]
    return [field["field"], field["column"] or "", unit, f"{field['values']:,}", *shown]


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        pairs = enumerate(zip(row, widths, strict=True))
        yield "  " + "  ".join(c.ljust(w) if at < 3 else c.rjust(w) for at, (c, w) in pairs)


def _shown(value: Any, key: str = "") -> str:
    from hvrp_worker.problem.quantities import clock_of

    if isinstance(value, Mapping):
        text = ", ".join(f"{name} {_shown(item, name)}" for name, item in value.items())
        return f"({text})" if key else text
    if isinstance(value, list):
        return f"[{', '.join(_shown(item, key) for item in value)}]"
    if isinstance(value, float):
        return clock_of(value) if key in ("earliest", "latest") else f"{value:.7g}"
    return (
        {True: "yes", None: "unlimited"}.get(value, str(value))
        if type(value) is not int
        else str(value)
    )


def _ranges(rows: Sequence[int]) -> str:
    runs = [[row for _, row in run] for _, run in groupby(enumerate(rows), lambda p: p[1] - p[0])]
    texts = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs[:MOST_RANGES]]
    return ", ".join(texts) + f" and more, {len(rows):,} in all" * (len(runs) > MOST_RANGES)
