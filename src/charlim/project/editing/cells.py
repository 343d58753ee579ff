"""A field's value as the text of a table's cell (`cell_text`), and back (`cell_value`).

The field's type says how its text is read. Whatever `cell_text` writes, `cell_value` reads back.
"""

import re
from datetime import datetime
from typing import Any

from msgspec import NODEFAULT
from msgspec.inspect import BoolType, FloatType, StrType

from charlim.errors import CharlimError, listing, quoted
from charlim.language.numbers import number_text
from charlim.language.parser import parse_formula
from charlim.language.values import filed_spread, read_amount
from charlim.project.blocks.gamma import KeyLine
from charlim.project.editing import cell_lists
from charlim.project.fields import (
    AS_TYPED,
    NO_SCOPE,
    Choice,
    Field,
    Locale,
    Record,
    UnitScope,
    fields_of,
)
from charlim.project.schema import checked, choices, decode_keyed

_YES = ("yes", "y", "true", "1", "on", "x", "ja", "wahr")
_NO = ("no", "n", "false", "0", "off", "nein", "falsch")
_NUMBER_AND_WORD = re.compile(r"[-+0-9.,eE]+ [^-+*^(]+")


def cell_text(value: Any) -> str:
    """The value as it would be typed."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, datetime):
        has_seconds = value.second or value.microsecond
        return value.isoformat(" ", "auto" if has_seconds else "minutes")
    if isinstance(value, KeyLine):
        return _key_line_text(value)
    if isinstance(value, Record):  # a named entry, such as the hold `A89 = n1`
        return f"{getattr(value, 'name', '')} = {cell_text(getattr(value, value.shorthand))}"
    if isinstance(value, tuple):
        return "; ".join(map(_item_text, value))
    return str(value)


def _item_text(item: Any) -> str:
    """An item of a list may be a pair of numbers, which a space separates."""
    return " ".join(map(cell_text, item)) if isinstance(item, tuple) else cell_text(item)


def _key_line_text(line: KeyLine) -> str:
    """Gives `604.7`, or with a correction and its uncertainty `604.7: 1.11 ± 2 %`."""
    energy, correction, u = map(cell_text, (line.energy, line.correction, line.u_correction))
    # A formula's own `+-` would be read back as the sign of an uncertainty, unless `±` follows.
    if u or cell_lists.PLUS_MINUS.search(correction):
        return f"{energy}: {correction} ± {u}".strip()
    return energy if line.correction == 1.0 else f"{energy}: {correction}"


def shown_text(field: Field, value: Any) -> str:
    """The value as a screen shows it: as typed, but with a choice's label in place of its key."""
    if isinstance(value, tuple) and field.choices:
        return "; ".join(shown_text(field, item) for item in value)
    is_choice = isinstance(value, str) and value in field.choices
    return _label(field, value) if is_choice else cell_text(value)


def cell_choices(field: Field) -> list[str]:
    """All that a cell can hold. The list is empty if the cell takes a number or any text."""
    if field.type_of(FloatType):
        return []
    return ["yes", "no"] if field.type_of(BoolType) else choices(field)


def cell_value(
    field: Field, text: str, locale: Locale = AS_TYPED, scope: UnitScope = NO_SCOPE
) -> Any:
    """What a typed or pasted text means in this field. An empty text restores the default."""
    text = text.strip()
    if not text:
        if field.default is NODEFAULT:
            raise CharlimError(f"the {field.name} cannot be empty")
        return field.default
    # A field that takes one text or a list of them holds a list only if there is a semicolon.
    if (item := field.item) and (";" in text or not field.type_of(StrType)):
        return _read_list(item, text, locale)
    if field.type_of(BoolType):
        return _read_switch(text)
    if choice := _choice_meant(field, text.lower()):
        return choice
    value = checked(field, text, locale, scope)
    may_be_formula = field.role in ("formula", "spread") and isinstance(value, str)
    if may_be_formula and filed_spread(value) is None:
        _require_formula(text)
    return value


def _read_list(item: Field, text: str, locale: Locale) -> tuple[Any, ...]:
    """The kind of the list's items says where the text is split."""

    def read_all(field: Field, texts: list[str]) -> tuple[Any, ...]:
        return tuple(cell_value(field, text, locale) for text in texts)

    if item.record_class is KeyLine:
        return tuple(_read_key_line(texts, locale) for texts in cell_lists.key_lines(text))
    if item.record_class:
        return decode_keyed(item.record_class, cell_lists.named_entries(text), item.name)
    if number := item.item:  # each item is a pair of numbers
        return tuple(read_all(number, pair) for pair in cell_lists.pairs(text))
    if item.type_of(StrType):
        return read_all(item, cell_lists.phrases(text))
    if item.type_of(FloatType):
        return read_all(item, cell_lists.numbers(text))
    return read_all(item, cell_lists.words(text))


def _read_key_line(texts: dict[str, str], locale: Locale) -> KeyLine:
    fields = fields_of(KeyLine)
    return KeyLine(**{name: cell_value(fields[name], text, locale) for name, text in texts.items()})


def _read_switch(text: str) -> bool:
    if text.lower() not in _YES + _NO:
        raise CharlimError(f"expected yes or no, not {quoted(text)}")
    return text.lower() in _YES


def _label(field: Field, key: str) -> str:
    return field.choices.get(key, Choice(key)).label


def _choice_meant(field: Field, text: str) -> str:
    """The key of the one choice that a text in lower case names or begins; empty if none does."""
    labels = {key: _label(field, key).lower() for key in choices(field)}
    if not labels:
        return ""
    at_word_start = re.compile(rf"(?<![\w']){re.escape(text)}")
    # From the surest kind of match to the loosest. The first kind that has a match decides.
    for matches in (
        [key for key in labels if key == text],
        [key for key, label in labels.items() if label == text],
        [key for key in labels if key.startswith(text)],
        [key for key, label in labels.items() if label.startswith(text)],
        [key for key, label in labels.items() if at_word_start.search(label)],
    ):
        if len(matches) > 1:
            options = listing((_label(field, key) for key in matches), "or")
            raise CharlimError(f"{quoted(text)} could be {options}")
        if matches:
            return matches[0]
    return ""


def _require_formula(text: str) -> None:
    """A file may hold an unfinished formula, but a cell takes none."""
    try:
        parse_formula(text)
    except CharlimError as error:
        if _NUMBER_AND_WORD.fullmatch(text):
            read_amount(text)  # raises the clearer error, that the word is no known unit
        raise CharlimError(f"{quoted(text)}, {error.message}") from None
