"""Plain data (tables, lists, numbers) to records and back, with errors that name the key."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta, timezone
from typing import Any

from msgspec import NODEFAULT, inspect

from charlim import bounds
from charlim.errors import CharlimError, listing, quoted, suggestion
from charlim.language import values
from charlim.language.coverage_factors import split_coverage_factor
from charlim.language.dates import is_date, parse_date
from charlim.language.numbers import is_number, number_text
from charlim.language.parser import NAME, parse_formula
from charlim.project.fields import (
    AS_TYPED,
    NO_SCOPE,
    Field,
    Locale,
    R,
    Record,
    UnitScope,
    fields_of,
)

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


def decode(
    record_class: type[R],
    data: Any,
    path: str = "",
    scope: UnitScope = NO_SCOPE,
    for_editing: bool = False,
    **given: Any,
) -> R:
    if not isinstance(data, dict):
        if not record_class.shorthand:
            raise CharlimError(f"{path}: expected a table, not {quoted(data)}")
        data = {record_class.shorthand: data}
    fields = fields_of(record_class)
    stated, scope = dict(given), record_class.unit_scope(data, scope)
    for key, value in data.items():
        if key not in fields or key in given:
            raise unknown_key(key, [name for name in fields if name not in given], path)
        inner = f"{path}.{key}" if path else key
        stated[key] = _decode_field(fields[key], value, inner, scope, for_editing)
    for name, field in fields.items():
        if field.default is NODEFAULT and name not in stated:
            raise CharlimError(f"{path}: the key {name} is missing")
    record = record_class(**stated)
    if for_editing and record.may_contradict_while_edited:
        return record
    try:
        record.check()
    except CharlimError as error:
        raise (error.within(path) if path else error) from None
    return record


def decode_keyed(
    record_class: type[R],
    data: Any,
    path: str,
    scope_of: Callable[[str], UnitScope] = lambda name: NO_SCOPE,
    for_editing: bool = False,
) -> tuple[R, ...]:
    if not isinstance(data, dict):
        raise CharlimError(f"{path}: expected a table with one entry for each name")
    bounds.refuse_above(bounds.SYMBOLS, len(data), f"entries in {path}")
    seen: dict[str, str] = {}
    for name in data:
        try:
            if not record_class.has_free_name:
                check_name(str(name))
        except CharlimError as error:
            raise error.within(path) from None
        if seen.setdefault(name.lower(), name) != name:
            what = "name" if record_class.has_free_name else "symbol"
            raise CharlimError(
                f"{path}: {seen[name.lower()]} and {name} are two entries for one {what},"
                " because names ignore case; rename one"
            )
    return tuple(
        decode(record_class, data[name], f"{path}.{name}", scope_of(name), for_editing, name=name)
        for name in data
    )


def _decode_field(field: Field, value: Any, path: str, scope: UnitScope, for_editing: bool) -> Any:
    if field.record_class:
        return decode(field.record_class, value, path, scope, for_editing)
    item = field.item
    if item and item.record_class and field.role == "keyed":
        return decode_keyed(item.record_class, value, path, for_editing=for_editing)
    if item and isinstance(value, list):
        bounds.refuse_above(bounds.BLOCK_ROWS, len(value), f"rows in {path}")
        return tuple(
            _decode_field(item, part, f"{path}[{n}]", scope, for_editing)
            for n, part in enumerate(value, 1)
        )
    try:
        return checked(field, value, scope=scope)
    except CharlimError as error:
        raise error.within(path) from None


def checked(
    field: Field, value: Any, locale: Locale = AS_TYPED, scope: UnitScope = NO_SCOPE
) -> Any:
    """A single value in the field's own type, if the field allows it."""
    if isinstance(value, time):
        value = value.isoformat()
    elif isinstance(value, timedelta):
        value = f"{value.total_seconds()!r} s"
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
        # A file can hold an offset, but not the name of a zone.
        offset = value.utcoffset()
        return value if offset is None else value.replace(tzinfo=timezone(offset))
    elif (
        isinstance(value, str) and (text := _checked_text(field, value, locale, scope)) is not None
    ):
        return text
    wanted = [_WORDS[type(option)] for option in field.types if type(option) in _WORDS]
    raise CharlimError(f"expected {listing(wanted + choices(field), 'or')}, not {quoted(value)}")


def choices(field: Field) -> list[str]:
    literal = field.type_of(inspect.LiteralType)
    return [str(value) for value in literal.values] if literal else []


def _checked_text(field: Field, text: str, locale: Locale, scope: UnitScope) -> Any:
    if words := choices(field):
        word = text.strip().lower().replace(" ", "_")
        for spelling in (word.replace("-", "_"), word.replace("-", "")):
            if spelling in words:
                return spelling
        takes_number = field.type_of(inspect.FloatType) is not None
        if not (takes_number and re.match(r"[-+.,\d]", word)):
            options = ["a number", *words] if takes_number else words
            hint = suggestion(word, words) or f"; choose {listing(options, 'or')}"
            raise CharlimError(f"unknown choice {quoted(text)}{hint}")
    if field.type_of(inspect.DateTimeType) and is_date(text):
        return parse_date(text, locale.day_first)
    if field.type_of(inspect.FloatType) or field.type_of(inspect.IntType):
        read = _spread if field.role == "spread" else _number
        if (number := read(field, text, locale, field.target(scope))) is not None:
            return number
    if not field.type_of(inspect.StrType):
        return None
    return check_name(text) if field.role == "name" and text else text


def _amount(field: Field, text: str, locale: Locale, target: values.Target) -> values.Amount | None:
    """None for a text that the field keeps: a formula, or a label."""
    if not field.type_of(inspect.StrType):
        amount: values.Amount | None = values.read_amount(text, locale.numbers, target)
    elif field.role in ("formula", "spread"):
        amount = values.find_amount(text, locale.numbers, target)
        # 0.02 / sqrt(3) says where it comes from, and 1 / t is no number with a unit.
        if amount and not locale.unit and not is_number(text) and _parses(text, locale):
            return None
    else:
        amount = values.find_amount(text, locale.numbers) if is_number(text) else None
    if amount and not amount.unit and locale.unit:
        if not values.is_unit(locale.unit, target):
            raise CharlimError(f"{quoted(locale.unit)} is not a known unit")
        return amount._replace(unit=locale.unit)
    return amount


def _parses(text: str, locale: Locale) -> bool:
    """As a formula, in which a point is always the decimal mark."""
    try:
        parse_formula(text)
    except CharlimError:
        return False
    return locale.numbers.point == "decimal" or "." not in text


def _number(field: Field, text: str, locale: Locale, target: values.Target) -> Any:
    amount = _amount(field, text, locale, target)
    return amount and checked(field, values.in_unit(amount, target))


def _spread(field: Field, text: str, locale: Locale, target: values.Target) -> Any:
    """A percentage is relative to the value here, whatever the unit."""
    stated, factor = split_coverage_factor(text)
    amount = _amount(field, stated, locale, target)
    if factor and not amount:
        amount = values.read_amount(stated, locale.numbers, target)
    if not amount:
        return None
    if amount.number < 0:
        raise CharlimError(f"an uncertainty cannot be negative ({text})")
    is_percentage = amount.unit == values.PERCENT
    number = amount.number if is_percentage else checked(field, values.in_unit(amount, target))
    return values.StatedSpread(number, is_percentage, factor).as_filed


def _checked_number(
    field: Field, numeric: inspect.FloatType | inspect.IntType, value: float
) -> float:
    if not abs(value) < 1e308:  # also true of NaN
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
            value = list(map(_encode_item, value))
        data[field.name] = value
    return data


def _encode_item(item: Any) -> Any:
    if isinstance(item, tuple):
        return list(item)
    return _encode_row(item) if isinstance(item, Record) else item


def _encode_row(row: Record) -> Any:
    data = encode(row)
    return data[row.shorthand] if list(data) == [row.shorthand] else data


def _encode_keyed(entries: tuple[Any, ...]) -> dict[str, Any]:
    """A lone text stands for its entry, until one needs a table: TOML puts tables last."""
    table, brief = {}, True
    for entry in entries:
        data = encode(entry, named=True)
        if not data and entry.has_free_name:
            data = {entry.shorthand: getattr(entry, entry.shorthand)}
        brief &= list(data) == [entry.shorthand] and isinstance(data[entry.shorthand], str | list)
        table[entry.name] = data[entry.shorthand] if brief else data
    return table
