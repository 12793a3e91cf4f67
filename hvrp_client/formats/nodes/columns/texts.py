"""Reads what a driver is told of a stop, and what may name its place in a table of distances."""

import re
from collections.abc import Sequence

from hvrp_client.formats.nodes.drafts import Draft, NodeFile
from hvrp_client.formats.tables.cells import NO_VALUE, bare_word
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.records import Records

MOST_LENGTH = 10_000
ORDERS = (5, 9)
"""The groups of the id's headings that are order numbers. A driver needs one beside a name."""
_WHOSE = (
    "(?:cust|customer|client|account|company|business|recipient|consignee|store|shop|stop|site"
    "|location|station|charger|chargedevice|delivery|shipping|shipto|dropoff|contact|addressinfo"
    "|kunden|liefer|order|driver)"
)
# A name and a phone number are the first that is found. The others' parts are joined in order.
HEADINGS = {
    "name": (
        f"{_WHOSE}?(?<!contact)(?<!driver)(?<!order)(?:name|title)|customer|client|company|recipient"
        "|consignee|account|site|store|shop|station|kunde|empfanger|firma|nomstation",
        "contact(?:name|person)?",
    ),
    "address": (
        f"{_WHOSE}?(?:(?:street|full)?(?:address|addr)(?:line)?[1-3]?|street(?:name)?)"
        "|strasse|anschrift|adresse(?:station)?",
        "house(?:no|number)|hausnummer|hausnr",
        f"{_WHOSE}?(?:city|town|suburb|ort|ville)",
        f"{_WHOSE}?(?:post(?:al)?code|zip(?:code)?|plz|postleitzahl|codepostal)",
    ),
    "phone": (
        f"{_WHOSE}?(?:(?:tele|cell|mobile)?phone|tel|telefon|mobile)(?:no|nr|number|nummer|1)?",
    ),
    "note": (
        f"(?:{_WHOSE}|special|access)?(?:notes?|instructions?|comments?|remarks?)"
        "|commentaires?|bemerkung(?:en)?|hinweise?",
    ),
}
JOINS = {"address": ", ", "note": "; "}
_PLACE = re.compile(
    "(?:delivery|shipto|drop)?(?:place|location|site|stop|node|point|address|store|shop|customer"
    "|client|account|town|city|postcode|zip|zone)(?:id|no|number|code|name|key)?|shipto|name"
)


def read_texts(records: Records, source: NodeFile, drafts: Sequence[Draft]) -> None:
    header = records.header
    for field, patterns in HEADINGS.items():
        columns = header.chosen(field)
        if columns is None:
            spare = [(bare_word(column.heading), column) for column in header.spare()]
            columns = [c for sign in patterns for name, c in spare if re.fullmatch(sign, name)]
            columns = columns if field in JOINS else columns[:1]
        for column in columns:
            header.note(field, column)
            for draft, text in _texts(records, column, drafts):
                parts = filter(None, (draft.fields.get(field), text))
                draft.fields[field] = JOINS.get(field, " ").join(parts)[:MOST_LENGTH]
    told = {
        one.column
        for one in header.account.sources
        if one.file == header.table.place and one.field in HEADINGS
    }
    unread = [column for column in header.spare() if not column.unit]
    numbers = [c for c in header.claimants("id") if c.rank in ORDERS and c in unread]
    for column in (*numbers[:1], *map(header.column, source.show)):
        if column.heading not in told:
            header.note("show", column)
            for draft, text in _texts(records, column, drafts):
                draft.fields.setdefault("show", {})[column.heading[:200]] = text[:MOST_LENGTH]


def _texts(records: Records, column: Column, drafts: Sequence[Draft]) -> list[tuple[Draft, str]]:
    pairs = zip(drafts, records.texts(column), strict=True)
    return [
        (draft, text.removeprefix("'")) for draft, text in pairs if text.lower() not in NO_VALUE
    ]


def read_places(records: Records, drafts: Sequence[Draft]) -> None:
    """The chosen column is sure. Others are tried if a table of distances lacks the ids."""
    header = records.header
    if (chosen := header.chosen("place")) is not None:
        for column in chosen[:1]:
            header.note("place", column)
            for draft, text in _texts(records, column, drafts):
                draft.site = text
        return
    for column in [c for c in header.spare() if _PLACE.fullmatch(c.name)][:5]:
        for draft, text in _texts(records, column, drafts):
            draft.sites = {**draft.sites, column.heading: text}
