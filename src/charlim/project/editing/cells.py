"""A field's value as the text of a table cell, and back."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from msgspec import NODEFAULT, inspect

from charlim.errors import CharlimError, listing, quoted
from charlim.language.numbers import number_text
from charlim.language.parser import parse_formula
from charlim.language.values import filed_spread, read_amount
from charlim.project.blocks.gamma import KeyLine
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

_TRUTHS = dict.fromkeys(("yes", "y", "true", "1", "on", "x", "ja", "wahr"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "off", "nein", "falsch"), False
)
# Ends each warning about counts that are not whole.
FRACTIONAL_COUNTS_ADVICE = "check for a thousands mark or a rate"

_PLUS_MINUS = re.compile(r"\+/?-")


def cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, datetime):
        return value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")
    if isinstance(value, KeyLine):
        return _key_line_text(value)
    if isinstance(value, Record):
        return f"{getattr(value, 'name', '')} = {cell_text(getattr(value, value.shorthand))}"
    if isinstance(value, tuple):
        return "; ".join(
            " ".join(map(cell_text, part)) if isinstance(part, tuple) else cell_text(part)
            for part in value
        )
    return str(value)


def _key_line_text(line: KeyLine) -> str:
    """`604.7`, or with a correction and its uncertainty `604.7: 1.11 ± 2 %`."""
    energy, correction, u = map(cell_text, (line.energy, line.correction, line.u_correction))
    if u or _PLUS_MINUS.search(correction):
        return f"{energy}: {correction} ± {u}".strip()
    return energy if line.correction == 1.0 else f"{energy}: {correction}"


def _key_lines(text: str, locale: Locale) -> Iterator[KeyLine]:
    fields = fields_of(KeyLine)
    for entry in re.split(r";(?![^()]*\))", text):
        energies, *corrected = re.split(r"[:*\u00d7]", entry, maxsplit=1)
        rest = "".join(corrected)
        parts = rest.split("±", 1) if "±" in rest else _PLUS_MINUS.split(rest, 1)
        stated = {
            key: cell_value(fields[key], part, locale)
            for key, part in zip(("correction", "u_correction"), parts, strict=False)
        }
        listed = _numbers(energies)
        if corrected and len(listed) != 1:
            raise CharlimError("write a corrected line as 604.7: 1.11 +- 2 %, with ; between lines")
        for energy in listed:
            yield KeyLine(cell_value(fields["energy"], energy, locale), **stated)


def _numbers(text: str) -> list[str]:
    """Where no number has a point, a lone comma between digits is a decimal mark."""
    text = re.sub(r"(?i)\s*keV\b", "", text)
    words = re.split(r"[;\s]+|,(?!\d)|\.\." + "|," * ("." in text), text)
    return [
        part
        for word in words
        for part in (word.split(",") if word.count(",") > 1 else [word])
        if part
    ]


def _pairs(number: Field, text: str, locale: Locale) -> tuple[tuple[Any, ...], ...]:
    """`163 59.5; 3650 1332.5`, also on lines of their own or in a file's brackets."""
    text = re.sub(r"[\[(:=]", " ", re.sub(r"[\])]\s*,?", ";", text))
    groups = [_numbers(group) for group in re.split(r"[;\n]", text) if group.strip()]
    if len(groups) == 1 or all(len(group) == 1 for group in groups):
        flat = [part for group in groups for part in group]
        groups = [flat[first : first + 2] for first in range(0, len(flat), 2)]
    return tuple(tuple(cell_value(number, part, locale) for part in group) for group in groups)


def shown_text(field: Field, value: Any) -> str:
    """As `cell_text`, but with a choice's label in place of its key."""
    if isinstance(value, tuple) and field.choices:
        return "; ".join(shown_text(field, part) for part in value)
    is_choice = isinstance(value, str) and value in field.choices
    return field.choices[value].label if is_choice else cell_text(value)


def cell_choices(field: Field) -> list[str]:
    """All that a cell can hold; nothing if it takes a number too."""
    if field.type_of(inspect.FloatType):
        return []
    return ["yes", "no"] if field.type_of(inspect.BoolType) else choices(field)


def _choice_meant(field: Field, text: str) -> str:
    """The key of the one choice that a text names or starts; empty if there is none."""
    labels = {key: field.choices.get(key, Choice(key)).label.lower() for key in choices(field)}
    at_word_start = re.compile(rf"(?<![\w']){re.escape(text)}")
    for found in (
        [key for key in labels if key == text],
        [key for key, label in labels.items() if label == text],
        [key for key in labels if key.startswith(text)],
        [key for key, label in labels.items() if label.startswith(text)],
        [key for key, label in labels.items() if at_word_start.search(label)],
    ):
        if len(found) > 1:
            options = listing((field.choices.get(key, Choice(key)).label for key in found), "or")
            raise CharlimError(f"{quoted(text)} could be {options}")
        if found:
            return found[0]
    return ""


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
    if item and item.record_class is KeyLine:
        return tuple(_key_lines(text, locale))
    if item and item.item:
        return _pairs(item.item, text, locale)
    if (
        item
        and item.type_of(inspect.FloatType)
        and not field.type_of(inspect.StrType)
        and not item.type_of(inspect.StrType)
    ):
        return tuple(cell_value(item, part, locale) for part in _numbers(text))
    if item and item.record_class:
        return decode_keyed(item.record_class, _named_entries(text), field.name)
    if item and (";" in text or not field.type_of(inspect.StrType)):
        parts = re.split(";" if item.type_of(inspect.StrType) else r"[;,\s]+|\.\.", text)
        return tuple(cell_value(item, part, locale) for part in parts if part.strip())
    if field.type_of(inspect.BoolType):
        if text.lower() not in _TRUTHS:
            raise CharlimError(f"expected yes or no, not {quoted(text)}")
        return _TRUTHS[text.lower()]
    if choices(field) and (chosen := _choice_meant(field, text.lower())):
        return chosen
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


def is_fractional_count(key: str, value: object) -> bool:
    """Whether a block's field holds counts, and this value of it is not whole."""
    return key.endswith("counts") and isinstance(value, float) and not value.is_integer()


def fractional_counts_doubt(name: str, value: object) -> str:
    return f"{name} = {value:g} is not a whole number of counts; {FRACTIONAL_COUNTS_ADVICE}"
