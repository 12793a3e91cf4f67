"""The errors that users see, and the wording of validation failures."""

import difflib
import json
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

MOST_FAULTS_SHOWN = 8
# Pydantic's own words for these are the names of Python's types.
_SHAPES = {
    **dict.fromkeys(("model_type", "model_attributes_type", "dict_type"), "a table of keys"),
    **dict.fromkeys(("tuple_type", "list_type", "set_type", "frozen_set_type"), "a list"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "true or false"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "a whole number"),
    "string_type": "text in quotes",
}


class HvrpError(Exception):
    """A failure whose message says all that a user needs."""


class InputError(HvrpError, ValueError):
    """Bad input. The message names the place and the cause."""


class BrokerError(HvrpError):
    """Redis cannot be reached, refuses, or has no workers."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to `word`, or else lists the choices."""
    known = list(choices)
    spelt = {choice.lower(): choice for choice in known}
    near = difflib.get_close_matches(word[:80].lower(), spelt, n=1)
    return f'Did you mean "{spelt[near[0]]}"?' if near else f"Choose from: {', '.join(known)}."


class Model(BaseModel):
    """An immutable record that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = cls.model_fields
            for key in data:
                if key not in known:
                    raise ValueError(f'key "{key}" is unknown. {suggestion(str(key), known)}')
        return data

    def with_changes(self, **changes: object) -> Self:
        """Unlike `model_copy`, this validates and leaves cached properties behind."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return self.model_validate(fields | changes)


Validated = TypeVar("Validated")


def validated(build: Callable[[Any], Validated], data: Any, place: str) -> Validated:
    """`build(data)`, with pydantic's failures reworded as one `InputError` about `place`."""
    try:
        return build(data)
    except ValidationError as error:
        faults = [_describe(fault, place) for fault in error.errors()[:MOST_FAULTS_SHOWN]]
        if error.error_count() > len(faults):
            faults.append(f"... and {error.error_count() - len(faults)} more.")
        raise InputError("\n".join(faults)) from None


def _describe(fault: ErrorDetails, place: str) -> str:
    path = "".join(f" #{key + 1}" if isinstance(key, int) else f".{key}" for key in fault["loc"])
    where = ", ".join(part for part in (place, path.lstrip(". ")) if part)
    value = fault["input"]
    if fault["type"] == "value_error":
        cause = fault["msg"].removeprefix("Value error, ")
    elif fault["type"] == "missing":
        cause = "is missing."
    elif fault["type"] in ("enum", "literal_error") and isinstance(value, str):
        choices = fault["ctx"]["expected"].split("'")[1::2]
        cause = f'"{value[:80]}" is unknown. {suggestion(value, choices)}'
    elif fault["type"] in _SHAPES:
        cause = f"should be {_SHAPES[fault['type']]}, but is {_shown(value)}."
    else:
        rule = re.sub(r"^(Input|String|Tuple|List|Dictionary) | after validation", "", fault["msg"])
        cause = f"{rule}, but is {_shown(value)}."
    return f"{where}: {cause}" if where else cause


def _shown(value: object) -> str:
    """As a file would have it, not as Python does."""
    if isinstance(value, Mapping):
        return "a table of keys"
    if isinstance(value, list | tuple):
        return "a list" if value else "empty"
    if isinstance(value, str):
        return json.dumps(value[:80], ensure_ascii=False)
    return str(value).lower() if isinstance(value, bool) else str(value)[:80]
