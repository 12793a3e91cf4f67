"""Follows the advice of a message, as its reader would."""

import json
import logging
import re
import tomllib

import tomli_w

from hvrp_client import InputError, read_instance


def said(path, caplog):
    """The instance, or None if it is refused, and every message about it."""
    caplog.clear()
    with caplog.at_level(logging.INFO, "hvrp_client"):
        try:
            return read_instance(path), list(caplog.messages)
        except InputError as error:
            return None, [*caplog.messages, str(error)]


def entries_in(message):
    """The entries for a file that the message offers, as text."""
    for found in re.finditer(r'\{ file = "', message):
        depth = 0
        for token in re.finditer(r'"(?:[^"\\]|\\.)*"|[{}]', message[found.start() :]):
            depth += {"{": 1, "}": -1}.get(token[0], 0)
            if not depth:
                yield message[found.start() :][: token.end()]
                break


def paste(path, message, *blanks):
    """Puts the message's first entry in place of that file's, with `blanks` for each `...`."""
    fills = iter(blanks)
    text = re.sub(r'"\.\.\."|\.\.\.', lambda _: json.dumps(next(fills)), next(entries_in(message)))
    entry = tomllib.loads(f"entry = {text}")["entry"]
    key = re.search(r"(\w+) = \{ file", message)
    _edit(path, entry["file"], lambda _: entry, key and key[1])


def pass_over(path, message):
    """Gives the file that the message is about the `ignore` that it offers."""
    option = tomllib.loads(re.search(r"ignore = \[.*?\](?= among)", message)[0])
    file = re.search(r"[\w-]+\.(?:csv|tsv|xlsx)", message)[0]
    _edit(path, file, lambda entry: entry | option)


def _edit(path, file, change, only_key=None):
    is_json = path.suffix == ".json"
    keys = (json.loads if is_json else tomllib.loads)(path.read_text("utf-8"))

    def changed(entry):
        entry_keys = {"file": entry} if isinstance(entry, str) else entry
        is_it = isinstance(entry_keys, dict) and entry_keys.get("file") == file
        return change(entry_keys) if is_it else entry

    for key in [only_key] if only_key else keys:
        value = keys[key]
        keys[key] = list(map(changed, value)) if isinstance(value, list) else changed(value)
    path.write_text((json.dumps if is_json else tomli_w.dumps)(keys), "utf-8")


def followed(path, caplog, fault, *blanks):
    """The instance once the advice about `fault` is followed, which must end that message."""
    (message,) = [text for text in said(path, caplog)[1] if re.search(fault, text)]
    paste(path, message, *blanks)
    instance, messages = said(path, caplog)
    assert not [text for text in messages if re.search(fault, text)]
    assert instance, messages[-1]
    return instance
