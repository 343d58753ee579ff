"""`NAME`, `u(NAME)` and `hw(NAME)`: how `--set` and a batch's columns change an input."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from msgspec.structs import replace

from charlim.errors import CharlimError, Place, quoted, suggestion, within
from charlim.language import values
from charlim.language.coverage_factors import (
    may_be_expanded,
    split_coverage_factor,
    with_coverage_factor,
    without_coverage,
    without_coverage_factor,
)
from charlim.language.dates import is_date, stated_day_first
from charlim.language.headings import holds_separator, split_heading
from charlim.language.numbers import number_text
from charlim.notices import of_files, of_tables
from charlim.notices.record import Code, Notice
from charlim.project.editing.block_keys import BlockKey
from charlim.project.editing.cells import cell_value
from charlim.project.editing.doubtful_spellings import doubt_about_megalitres, doubt_about_years
from charlim.project.editing.edits import change_symbol
from charlim.project.editing.kept_uncertainties import (
    doubt_if_far,
    is_far_from,
    without_settled_doubts,
)
from charlim.project.editing.output_limits import LimitKey
from charlim.project.fields import AS_TYPED, Locale, UnitScope, fields_of, is_formula, is_percentage
from charlim.project.outline import Outline
from charlim.project.records import Project, Symbol

_WRAPPED = re.compile(r"(u|hw)\((.*)\)", re.IGNORECASE)
# Stricter, so that a line which was split at the wrong separator does not pass for a heading.
_WRAPPED_NAME = re.compile(r"(u|hw)\(\w+\)", re.IGNORECASE)
Setting = float | str | datetime


class Target(NamedTuple):
    name: str
    field: Literal["value", "u", "half_width"]
    # The unit that the heading gives to bare numbers.
    unit: str = ""
    # UncertRadio's meaning of a bare number: a fraction of the value.
    fractional: bool = False
    # UncertRadio would not read this field of this input.
    ignored: bool = False
    notice: Notice | None = None
    # The heading states that its numbers are expanded uncertainties.
    coverage_factor: float | None = None
    # The heading only hints at that.
    may_be_expanded: bool = False

    def __str__(self) -> str:
        return {"value": "{}", "u": "u({})", "half_width": "hw({})"}[self.field].format(self.name)

    def noting(self, code: Code, message: str) -> "Target":
        return self._replace(notice=code(message, Place("symbols", self.name, field=self.field)))

    def doubt_about_coverage(self) -> Notice:
        message = (
            f"{self} may be expanded, as U, 2s or 95 % suggests; it is read as a standard"
            f" uncertainty, and with k=2 it is half of that; write {self} (k=2), or {self} (k=1)"
            " if it is a standard one"
        )
        return of_tables.MAY_BE_EXPANDED(message, Place("symbols", self.name, field=self.field))


class UnknownName(CharlimError):
    """A plain name that is no input; a batch carries such a column along."""


class WrongUnit(CharlimError):
    """A heading names an input, and then something that is no unit of it."""


def identity(name: Target | BlockKey | LimitKey) -> str:
    """The same for all ways to set one thing: u and the half-width replace each other."""
    return re.sub(r"^hw\(", "u(", str(name).lower())


def percent_text(fraction: float) -> str:
    return f"{number_text(float(Decimal(repr(fraction)) * 100))} %"


def _name_and_unit(heading: str, outline: Outline) -> tuple[str, str]:
    name, unit = split_heading(heading)
    first, _, rest = name.partition(" ")
    if not unit and values.is_unit(rest) and _is_named(outline, first):
        name, unit = first, rest
    return "".join(name.split()), unit


def _is_named(outline: Outline, name: str) -> bool:
    return name.lower() in outline.spellings or bool(_WRAPPED_NAME.fullmatch(name))


def names_a_symbol(outline: Outline, heading: str) -> bool:
    name, unit = _name_and_unit(heading, outline)
    is_bracketed = heading.rstrip().endswith((")", "]")) and not holds_separator(unit)
    return _is_named(outline, name) and (not unit or is_bracketed or values.is_unit(unit))


def scope_of(outline: Outline, name: str) -> UnitScope:
    """For the value and the uncertainty of a symbol."""
    unit = "s" if outline.entry(name.lower()).is_date else outline.unit(name.lower())
    return UnitScope({"unit": unit}, outline.project.origin.unit_spellings, f"{name}'s ")


def find_target(outline: Outline, heading: str) -> Target:
    name, unit = _name_and_unit(heading, outline)
    wrapped = _WRAPPED.fullmatch(name)
    key = (wrapped.group(2) if wrapped else name).lower()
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
    if not wrapped and without_coverage(heading) != heading:
        raise UnknownName(f"only an uncertainty has a coverage factor, as in u({symbol.name})")
    if not wrapped:
        return _with_checked_unit(outline, Target(symbol.name, "value", unit))
    target = Target(symbol.name, "u" if wrapped.group(1).lower() == "u" else "half_width", unit)
    factor = without_coverage_factor(heading)[1]
    is_open = target.field == "u" and not factor and may_be_expanded(heading)
    target = target._replace(coverage_factor=factor, may_be_expanded=is_open)
    target = _with_checked_unit(outline, target)
    if outline.project.origin.uncertradio:
        return _as_in_uncertradio(target, symbol, key in outline.project.origin.relative)
    if target.field == "half_width" and not symbol.shape.half_width_ratio:
        raise CharlimError(
            f"{symbol.name} is {symbol.distribution} and has no half-width; set u({symbol.name})"
        )
    if (is_percentage(symbol.u) or is_percentage(symbol.half_width)) and not unit:
        note = f"{symbol.name} has a relative uncertainty, but {target} is absolute"
        return target.noting(of_tables.UNCERTAINTY_NOW_ABSOLUTE, f"{note} unless it ends in %")
    return target


def _with_checked_unit(outline: Outline, target: Target) -> Target:
    """Reading a 1 under the heading shows whether its unit will do."""
    if target.unit:
        is_date_value = target.field == "value" and outline.entry(target.name.lower()).is_date
        try:
            if is_date_value:
                raise CharlimError(f"{target.name} is a date, and has no unit")
            read_setting(outline, target, "1")
        except CharlimError as error:
            raise WrongUnit(error.message) from None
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
        return target._replace(ignored=True).noting(of_files.UNCERTRADIO_IGNORES, note)
    if relative and not target.unit:
        note = f"{target} is relative, as in UncertRadio: 0.05 means 5 % of {symbol.name}"
        return target._replace(fractional=True).noting(of_files.UNCERTRADIO_RELATIVE, note)
    return target


def with_date_order(project: Project, locale: Locale = AS_TYPED) -> Locale:
    """The project's setting decides the order of day and month where a table has not."""
    if locale.day_first is not None:
        return locale
    return locale._replace(day_first=stated_day_first(project.settings.date_order))


def read_setting(outline: Outline, target: Target, text: str, locale: Locale = AS_TYPED) -> Setting:
    """In the symbol's own unit. An uncertainty may also be a percentage or a formula."""
    if not text.strip():
        raise CharlimError("the value is missing")
    if target.field == "value":
        require_kind(outline.entry(target.name.lower()), text)
    field, scope = fields_of(Symbol)[target.field], scope_of(outline, target.name)
    if target.coverage_factor not in (None, 1) and not split_coverage_factor(text)[1]:
        text = with_coverage_factor(text, target.coverage_factor)
    if target.fractional:
        stated, factor = split_coverage_factor(text)
        amount = values.find_amount(stated, locale.numbers)
        if amount and not amount.unit:
            text = with_coverage_factor(percent_text(amount.number), factor)
            locale = AS_TYPED
    locale = with_date_order(outline.project, locale)
    setting: Setting = cell_value(field, text, locale._replace(unit=target.unit), scope)
    return setting


def require_kind(symbol: Symbol, text: str) -> None:
    """A spreadsheet's number for a date would pass for seconds."""
    if symbol.is_date and text.strip() and not is_date(text) and text != values.NOT_CALCULATED:
        raise CharlimError(
            f"{symbol.name} is a date, but {quoted(text)} is none; write it as 2026-03-24 14:30"
        )


def apply_setting(project: Project, target: Target, value: Setting) -> Project:
    return project if target.ignored else change_symbol(project, target.name, target.field, value)


def _doubts_about_spelling(outline: Outline, target: Target, text: str) -> Iterator[Notice]:
    unit = values.unit_of(split_coverage_factor(text)[0]) or target.unit
    for doubt in (
        doubt_about_megalitres(unit, values.Target(outline.unit(target.name.lower())), str(target)),
        doubt_about_years([text.strip()], outline.project, str(target)),
    ):
        if doubt:
            yield replace(doubt, place=Place("symbols", target.name, field=target.field))


def assign_inputs(project: Project, settings: Iterable[tuple[str, str]]) -> Project:
    """The project with these (heading, text) pairs applied, and their notes for the result."""
    outline = before = Outline(project)
    far: dict[str, bool] = {}
    notes, assigned = list(project.origin.notes), list(project.origin.assigned)
    for heading, text in settings:
        with within(f"{heading.strip()}={text.strip()}"):
            target = find_target(outline, heading)
            value = read_setting(outline, target, text)
            project = apply_setting(project, target, value)
        if not target.ignored:
            assigned.append(identity(target))
            notes += _doubts_about_spelling(before, target, text)
        stated, factor = split_coverage_factor(text)
        if target.may_be_expanded and not factor and not target.ignored:
            notes.append(target.doubt_about_coverage())
        old = before.entry(target.name.lower())
        if target.field == "value" and isinstance(value, float) and isinstance(old.value, float):
            far[target.name] = bool(is_far_from(old, value))
        if isinstance(value, datetime):
            outline = Outline(project)  # its uncertainty is now a time
        if target.notice and (target.ignored or not values.unit_of(stated)):
            notes.append(target.notice)
    notes += filter(None, (doubt_if_far(before, name, assigned) for name in far if far[name]))
    origin = project.origin.but(notes=tuple(dict.fromkeys(notes)), assigned=tuple(assigned))
    return without_settled_doubts(project.but(origin=origin), assigned)
