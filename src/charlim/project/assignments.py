"""`NAME`, `u(NAME)` and `hw(NAME)`: how `--set` and a batch's columns change an input."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple

from charlim.errors import CharlimError, quoted, suggestion
from charlim.language.numbers import LOOK_ALIKES, number_text, parse_number, percentage
from charlim.project.cells import AS_TYPED, Locale, cell_value
from charlim.project.edits import change_symbol
from charlim.project.fields import fields_of, is_formula, is_percentage
from charlim.project.outline import Outline
from charlim.project.records import Project, Symbol

_WRAPPED = re.compile(r"(u|hw)\((.*)\)", re.IGNORECASE)
# Stricter, so that a line which was split at the wrong separator does not pass for a heading.
_WRAPPED_NAME = re.compile(r"(u|hw)\(\w+\)", re.IGNORECASE)


class Target(NamedTuple):
    name: str
    field: Literal["value", "u", "half_width"]
    # UncertRadio's meaning of a bare number: a fraction of the value.
    fractional: bool = False
    # UncertRadio would not read this field of this input.
    ignored: bool = False
    note: str = ""

    def __str__(self) -> str:
        return {"value": "{}", "u": "u({})", "half_width": "hw({})"}[self.field].format(self.name)


class UnknownName(CharlimError):
    """A plain name that is no input; a batch carries such a column along."""


def percent_text(fraction: float) -> str:
    return f"{number_text(float(Decimal(repr(fraction)) * 100))} %"


def _compact(heading: str) -> str:
    return "".join(heading.translate(LOOK_ALIKES).split())


def names_a_symbol(outline: Outline, heading: str) -> bool:
    compact = _compact(heading)
    return compact.lower() in outline.spellings or bool(_WRAPPED_NAME.fullmatch(compact))


def find_target(outline: Outline, heading: str) -> Target:
    compact = _compact(heading)
    wrapped = _WRAPPED.fullmatch(compact)
    key = (wrapped.group(2) if wrapped else compact).lower()
    refusal = CharlimError if wrapped else UnknownName
    if key not in outline.spellings:
        shown = wrapped.group(2) if wrapped else heading.strip()
        raise refusal(f"there is no input {quoted(shown)}{suggestion(shown, outline.input_names)}")
    symbol = outline.entry(key)
    if key in outline.owners:
        block = outline.owners[key]
        raise refusal(f"{symbol.name} comes from the data of {block.kind}.{block.name}")
    if key in outline.equations:
        raise refusal(f"{symbol.name} is computed by an equation; only inputs can be set")
    if not wrapped:
        return Target(symbol.name, "value")
    target = Target(symbol.name, "u" if wrapped.group(1).lower() == "u" else "half_width")
    if outline.project.origin.uncertradio:
        return _as_in_uncertradio(target, symbol, key in outline.project.origin.relative)
    if target.field == "half_width" and not symbol.shape.half_width_ratio:
        raise CharlimError(
            f"{symbol.name} is {symbol.distribution} and has no half-width; set u({symbol.name})"
        )
    if is_percentage(symbol.u) or is_percentage(symbol.half_width):
        note = f"{symbol.name} has a relative uncertainty, but {target} is absolute"
        return target._replace(note=f"{note} unless it ends in %")
    return target


def _as_in_uncertradio(target: Target, symbol: Symbol, relative: bool) -> Target:
    cause = ""
    if is_formula(symbol.u):
        cause = f"its uncertainty formula {symbol.u} wins"
    elif symbol.constant or symbol.shape.implies_uncertainty:
        cause = "its uncertainty follows from its kind"
    elif (target.field == "half_width") != bool(symbol.shape.half_width_ratio):
        other = "u" if target.field == "half_width" else "hw"
        cause = f"{symbol.name} is {symbol.distribution}, so set {other}({symbol.name})"
    if cause:
        note = f"{target} has no effect, as in UncertRadio: {cause}"
        return target._replace(ignored=True, note=note)
    if relative:
        note = f"{target} is relative, as in UncertRadio: 0.05 means 5 % of {symbol.name}"
        return target._replace(fractional=True, note=note)
    return target


def read_setting(target: Target, text: str, locale: Locale = AS_TYPED) -> float | str:
    """A number or, for an uncertainty, also a percentage or a formula."""
    if target.field == "value":
        return parse_number(text, locale.numbers)
    if not text.strip():
        raise CharlimError("the value is missing")
    value: float | str = cell_value(fields_of(Symbol)[target.field], text, locale)
    return percent_text(value) if target.fractional and isinstance(value, float) else value


def apply_setting(project: Project, target: Target, value: float | str) -> Project:
    return project if target.ignored else change_symbol(project, target.name, target.field, value)


def assign(project: Project, settings: Iterable[tuple[str, str]]) -> Project:
    """The project with these (heading, text) pairs applied, and their notes for the result."""
    outline = Outline(project)
    notes = list(project.origin.notes)
    for heading, text in settings:
        try:
            target = find_target(outline, heading)
            project = apply_setting(project, target, read_setting(target, text))
        except CharlimError as error:
            raise error.within(f"{heading.strip()}={text.strip()}") from None
        if target.note and (target.ignored or percentage(text) is None):
            notes.append(target.note)
    return project.but(origin=project.origin.but(notes=tuple(dict.fromkeys(notes))))
