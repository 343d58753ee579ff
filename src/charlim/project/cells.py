"""A field's value as the text of a table cell, and back."""

import re
from datetime import datetime
from typing import Any

from msgspec import NODEFAULT, inspect

from charlim.errors import CharlimError, quoted
from charlim.language.numbers import number_text
from charlim.language.parser import parse_formula
from charlim.language.values import filed_spread, read_amount
from charlim.project.fields import AS_TYPED, NO_SCOPE, Field, Locale, Record, UnitScope
from charlim.project.schema import checked, choices, decode_keyed

_TRUTHS = dict.fromkeys(("yes", "y", "true", "1", "on", "x", "ja", "wahr"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "off", "nein", "falsch"), False
)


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


def cell_value(
    field: Field, text: str, locale: Locale = AS_TYPED, scope: UnitScope = NO_SCOPE
) -> Any:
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
    value = checked(field, text, locale, scope)
    if (
        field.role in ("formula", "spread")
        and isinstance(value, str)
        and filed_spread(value) is None
    ):
        _require_formula(text)
    return value


def _require_formula(text: str) -> None:
    """A file may hold an unfinished formula; a cell takes none."""
    try:
        parse_formula(text)
    except CharlimError as error:
        if re.fullmatch(r"[-+0-9.,eE]+ [^-+*^(]+", text):
            read_amount(text)  # names the unit that it does not know
        raise CharlimError(f"{quoted(text)}, {error.message}") from None
