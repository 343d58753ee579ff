"""A field's value as the text of a table cell, and back."""

import re
from datetime import datetime
from typing import Any, NamedTuple

from msgspec import NODEFAULT, inspect

from charlim.errors import CharlimError, quoted
from charlim.language.dates import is_date, parse_date
from charlim.language.numbers import (
    TYPED,
    Convention,
    is_number,
    number_text,
    parse_number,
    percentage,
)
from charlim.language.parser import parse_formula
from charlim.project.fields import Field, Record
from charlim.project.schema import checked, choices, decode_keyed

_TRUTHS = dict.fromkeys(("yes", "y", "true", "1", "on", "x", "ja", "wahr"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "off", "nein", "falsch"), False
)


class Locale(NamedTuple):
    """How a table spells its doubtful numbers and dates."""

    numbers: Convention = TYPED
    day_first: bool | None = None


AS_TYPED = Locale()


def cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, datetime):
        return value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")
    if isinstance(value, Record):
        return f"{getattr(value, 'name', '')} = {cell_text(getattr(value, value.shorthand))}"
    if isinstance(value, tuple):
        return "; ".join(map(cell_text, value))
    return str(value)


def cell_choices(field: Field) -> list[str]:
    return ["yes", "no"] if field.type_of(inspect.BoolType) else choices(field)


def _named_entries(text: str) -> dict[str, str]:
    """`A89 = n1; eps = ns`, also with the braces and quotes that a file has."""
    entries = re.split("[;,]", re.sub(r"""[{}"']""", "", text.split("{")[-1]))
    pairs = (entry.partition("=") for entry in entries if entry.strip())
    return {name.strip(): value.strip() for name, _, value in pairs}


def cell_value(field: Field, text: str, locale: Locale = AS_TYPED) -> Any:
    """What a typed or pasted text means in this field. An empty text restores the default."""
    text = text.strip()
    if not text:
        if field.default is NODEFAULT:
            raise CharlimError(f"the {field.name} cannot be empty")
        return field.default
    item = field.item
    if item and item.record_class:
        return decode_keyed(item.record_class, _named_entries(text), field.name)
    if item and (";" in text or not field.type_of(inspect.StrType)):
        parts = re.split(";" if item.type_of(inspect.StrType) else r"[;,\s]+|\.\.", text)
        return tuple(cell_value(item, part, locale) for part in parts if part.strip())
    if field.type_of(inspect.BoolType):
        if text.lower() not in _TRUTHS:
            raise CharlimError(f"expected yes or no, not {quoted(text)}")
        return _TRUTHS[text.lower()]
    completions = [word for word in choices(field) if word.startswith(text.lower())]
    if len(completions) == 1:
        return completions[0]
    if field.type_of(inspect.DateTimeType) and is_date(text):
        return parse_date(text, locale.day_first)
    if (field.type_of(inspect.FloatType) or field.type_of(inspect.IntType)) and is_number(text):
        return checked(field, parse_number(text, locale.numbers))
    if field.role == "spread" and (percent := percentage(text, locale.numbers)) is not None:
        return checked(field, f"{number_text(percent)} %")
    if field.role in ("formula", "spread"):
        try:
            parse_formula(text)
        except CharlimError as error:
            raise CharlimError(f"{quoted(text)}, {error.message}") from None
    return checked(field, text)
