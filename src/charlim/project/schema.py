"""Plain data (tables, lists, numbers) to records and back, with errors that name the key."""

import math
from datetime import date, datetime
from typing import Any

from msgspec import NODEFAULT, inspect

from charlim import bounds
from charlim.errors import CharlimError, listing, quoted, suggestion
from charlim.language.dates import is_date, parse_date
from charlim.language.numbers import is_number, number_text, parse_number, percentage
from charlim.language.parser import NAME
from charlim.project.fields import Field, R, Record, fields_of

_WORDS: dict[type, str] = {
    inspect.FloatType: "a number",
    inspect.IntType: "a whole number",
    inspect.BoolType: "true or false",
    inspect.StrType: "a text in quotes",
    inspect.DateTimeType: "a date",
    inspect.VarTupleType: "a list",
}


def unknown_key(key: str, known: list[str], path: str) -> CharlimError:
    hint = suggestion(key, known) or f"; the keys here are {listing(known, most=20)}"
    return CharlimError(f"{path + ': ' if path else ''}unknown key {quoted(key)}{hint}")


def check_name(name: str) -> str:
    if not NAME.fullmatch(name):
        raise CharlimError(
            f"{quoted(name)} is not a name: use letters, digits and _, and no digit first"
        )
    return name


def decode(record_class: type[R], data: Any, path: str = "", **given: Any) -> R:
    if not isinstance(data, dict):
        if not record_class.shorthand:
            raise CharlimError(f"{path}: expected a table, not {quoted(data)}")
        data = {record_class.shorthand: data}
    fields = fields_of(record_class)
    values = dict(given)
    for key, value in data.items():
        if key not in fields or key in given:
            raise unknown_key(key, [name for name in fields if name not in given], path)
        values[key] = _decode_field(fields[key], value, f"{path}.{key}" if path else key)
    for name, field in fields.items():
        if field.default is NODEFAULT and name not in values:
            raise CharlimError(f"{path}: the key {name} is missing")
    record = record_class(**values)
    try:
        record.check()
    except CharlimError as error:
        raise (error.within(path) if path else error) from None
    return record


def decode_keyed(record_class: type[R], data: Any, path: str) -> tuple[R, ...]:
    if not isinstance(data, dict):
        raise CharlimError(f"{path}: expected a table with one entry for each name")
    bounds.refuse_above(bounds.SYMBOLS, len(data), f"entries in {path}")
    seen: dict[str, str] = {}
    for name in data:
        try:
            check_name(str(name))
        except CharlimError as error:
            raise error.within(path) from None
        if seen.setdefault(name.lower(), name) != name:
            raise CharlimError(
                f"{path}: {seen[name.lower()]} and {name} are two entries for one symbol,"
                " because names ignore case; rename one"
            )
    return tuple(decode(record_class, data[name], f"{path}.{name}", name=name) for name in data)


def _decode_field(field: Field, value: Any, path: str) -> Any:
    if field.record_class:
        return decode(field.record_class, value, path)
    item = field.item
    if item and item.record_class and field.role == "keyed":
        return decode_keyed(item.record_class, value, path)
    if item and isinstance(value, list):
        bounds.refuse_above(bounds.BLOCK_ROWS, len(value), f"rows in {path}")
        return tuple(_decode_field(item, part, f"{path}[{n}]") for n, part in enumerate(value, 1))
    try:
        return checked(field, value)
    except CharlimError as error:
        raise error.within(path) from None


def checked(field: Field, value: Any) -> Any:
    """A single value in the field's own type, if the field allows it."""
    if isinstance(value, bool):
        if field.type_of(inspect.BoolType):
            return value
    elif isinstance(value, int | float):
        if numeric := field.type_of(inspect.FloatType) or field.type_of(inspect.IntType):
            return _checked_number(field, numeric, value)
        if field.role == "formula" and abs(value) < 1e308:  # a number is a formula too
            return number_text(value)
    elif isinstance(value, date) and field.type_of(inspect.DateTimeType) is not None:
        if not isinstance(value, datetime):
            return datetime(value.year, value.month, value.day)
        if value.tzinfo:
            raise CharlimError("write the date without a time zone")
        return value
    elif isinstance(value, str) and (text := _checked_text(field, value)) is not None:
        return text
    wanted = [_WORDS[type(option)] for option in field.types if type(option) in _WORDS]
    raise CharlimError(f"expected {listing(wanted or choices(field), 'or')}, not {quoted(value)}")


def choices(field: Field) -> list[str]:
    literal = field.type_of(inspect.LiteralType)
    return [str(value) for value in literal.values] if literal else []


def _checked_text(field: Field, text: str) -> Any:
    if words := choices(field):
        word = text.strip().lower().replace(" ", "_")
        for spelling in (word.replace("-", "_"), word.replace("-", "")):
            if spelling in words:
                return spelling
        hint = suggestion(text, words) or f"; choose {listing(words, 'or')}"
        raise CharlimError(f"unknown choice {quoted(text)}{hint}")
    if (field.type_of(inspect.FloatType) or field.type_of(inspect.IntType)) and is_number(text):
        return checked(field, parse_number(text))
    if field.type_of(inspect.DateTimeType) and is_date(text):
        return parse_date(text)
    if not field.type_of(inspect.StrType):
        return None
    if field.role == "spread" and (percent := percentage(text)) is not None and percent < 0:
        raise CharlimError(f"an uncertainty cannot be negative ({text})")
    return check_name(text) if field.role == "name" and text else text


def _checked_number(
    field: Field, numeric: inspect.FloatType | inspect.IntType, value: float
) -> float:
    if not abs(value) < 1e308 or math.isnan(value):
        raise CharlimError(f"{quoted(value)} is not a finite number")
    if field.role == "spread" and value < 0:
        raise CharlimError(f"an uncertainty cannot be negative ({value:g})")
    for bound, holds, words in (
        (numeric.gt, lambda bound: value > bound, "above"),
        (numeric.ge, lambda bound: value >= bound, "at least"),
        (numeric.lt, lambda bound: value < bound, "below"),
        (numeric.le, lambda bound: value <= bound, "at most"),
    ):
        if bound is not None and not holds(bound):  # type: ignore[no-untyped-call]
            raise CharlimError(f"must be {words} {bound:,.10g}, not {value:.10g}")
    if isinstance(numeric, inspect.FloatType):
        return float(value)
    if value != int(value):
        raise CharlimError(f"expected a whole number, not {value:g}")
    return int(value)


def encode(record: Record, named: bool = False) -> dict[str, Any]:
    """The fields that differ from their defaults. `named`: the name is the entry's key."""
    data: dict[str, Any] = {}
    for field in fields_of(type(record)).values():
        value = getattr(record, field.name)
        if value == field.default or (named and field.name == "name"):
            continue
        if isinstance(value, Record):
            value = encode(value)
        elif field.role == "keyed":
            value = _encode_keyed(value)
        elif isinstance(value, tuple):
            value = [_encode_row(part) if isinstance(part, Record) else part for part in value]
        data[field.name] = value
    return data


def _encode_row(row: Record) -> Any:
    data = encode(row)
    return data[row.shorthand] if list(data) == [row.shorthand] else data


def _encode_keyed(entries: tuple[Any, ...]) -> dict[str, Any]:
    """A lone text stands for its entry, until one needs a table: TOML puts tables last."""
    table, brief = {}, True
    for entry in entries:
        data = encode(entry, named=True)
        brief &= list(data) == [entry.shorthand] and isinstance(data[entry.shorthand], str | list)
        table[entry.name] = data[entry.shorthand] if brief else data
    return table
