"""What a change of unit does to the numbers that are stated in that unit."""

from typing import Any, NamedTuple

from charlim.errors import CharlimError, listing
from charlim.language.units import parse_unit
from charlim.language.values import Target, filed_spread, unit_factor
from charlim.project.checks.unit_check import UnitCheck
from charlim.project.editing.cells import cell_text
from charlim.project.editing.edits import with_output, with_symbol
from charlim.project.fields import fields_of
from charlim.project.outline import Outline
from charlim.project.records import LIMITS, Output, Project, Symbol


class Followed(NamedTuple):
    project: Project
    remarks: list[str]
    # Some number has lost or changed its meaning.
    is_doubtful: bool = False


class _Change(NamedTuple):
    old: str
    new: str
    factor: float | None  # None: the numbers cannot follow
    cause: str = ""
    # The result is rescaled into another dimension, so the old numbers would misjudge it.
    clears: bool = False


def rescaled(stated: float | str | None, factor: float) -> float | str | None:
    """A percentage and a formula stay as they are."""
    spread = None if stated is None else filed_spread(stated)
    if spread is None or spread.is_percentage:
        return stated
    return spread._replace(number=float(f"{spread.number * factor:.15g}")).as_filed


def _stated_units(project: Project) -> dict[str, str]:
    """An output's unit takes precedence over that of its symbol."""
    records: list[Symbol | Output] = [*project.symbols, *project.outputs]
    units = dict.fromkeys((one.name.lower() for one in records), "")
    return units | {one.name.lower(): one.unit for one in records if one.unit}


def _real_unit(project: Project, key: str) -> str:
    """That of the computed number, which is in base units if the stated unit is unknown."""
    stated = _stated_units(project).get(key, "")
    unit = parse_unit(stated, project.unit_spellings)
    if unit and (unit.known or unit.factor != 1):
        return stated
    outputs = tuple(o.but(unit="") if o.name.lower() == key else o for o in project.outputs)
    bare = with_symbol(project.but(outputs=outputs), project.symbol(key).but(unit=""))
    try:
        return UnitCheck(Outline(bare)).label(key) or stated
    except CharlimError:
        return stated


def _is_computed(project: Project, key: str) -> bool:
    try:
        return key in Outline(project).equations
    except CharlimError:  # while the equations are broken
        return project.symbol(key).value is None and not project.block(key)


def _change(before: Project, after: Project, key: str) -> _Change:
    old, new = (_stated_units(project).get(key, "") for project in (before, after))
    is_computed, spellings = _is_computed(after, key), after.unit_spellings
    converts = is_computed and (before.settings.convert_units or after.settings.convert_units)
    source, goal = (_real_unit(before, key), _real_unit(after, key)) if converts else (old, new)
    try:
        factor = unit_factor(source, Target(goal, spellings)) if source and goal else None
    except CharlimError:
        factor = None
    if factor == 1 or (factor and converts):
        return _Change(source, goal, factor)
    if not converts:
        cause = "convert_units is off" if is_computed else "a unit says what the numbers are in"
        return _Change(old, new, None, cause)
    scales = {unit.factor for text in (old, new) if (unit := parse_unit(text, spellings))}
    cause = f"{old or 'a plain number'} cannot be converted to {new or 'a plain number'}"
    return _Change(old, new, None, cause, clears=len(scales) > 1)


def _stated(label: str, value: Any, unit: str) -> str:
    return f"{label} {cell_text(value)} {unit}".strip()


def _followed(old: Any, new: Any, names: list[str], change: _Change) -> tuple[Any, str]:
    """The record with these fields in step with its unit, and what to say about that."""
    said: dict[str, list[str]] = {}
    for name in names:
        was, now = getattr(old, name), getattr(new, name)
        label = fields_of(type(new))[name].label
        # An edit hands on the very object that it leaves alone; one typed anew is in the new unit.
        if now is not None and now is not was:
            continue
        if now is None or change.clears:
            new = new.but(**{name: None})
            said.setdefault("cleared", []).append(_stated(label, was, change.old))
        elif change.factor is None:
            said.setdefault("NOT converted", []).append(_stated(label, was, change.new))
        elif change.factor != 1:
            new = new.but(**{name: rescaled(was, change.factor)})
            said.setdefault("converted", []).append(_stated(label, getattr(new, name), change.new))
    cause = f" ({change.cause})" if change.cause else ""
    texts = (f"{new.name}, {fate}{cause}: {listing(parts)}" for fate, parts in said.items())
    return new, "; ".join(texts)


def _absolute(symbol: Symbol) -> list[str]:
    names = ("value", "u", "half_width") if not symbol.is_date else ()
    return [name for name in names if rescaled(getattr(symbol, name), 2) != getattr(symbol, name)]


def following_units(before: Project, after: Project) -> Followed:
    """Where an edit converts a result to another unit, its limits and a stated u go with it."""
    old, new = _stated_units(before), _stated_units(after)
    is_switched = before.settings.convert_units != after.settings.convert_units
    changed = [key for key in new if key in old and old[key] != new[key]]
    changed += [key for key in new if is_switched and old.get(key) == new[key] == ""]
    outputs = [{one.name.lower(): one for one in project.outputs} for project in (before, after)]
    remarks: list[str] = []
    project, is_doubtful = after, False
    for key in changed:
        was, now = (stated.get(key) for stated in outputs)
        limits = [name for name in LIMITS if now and was and getattr(was, name) is not None]
        # An input's first unit only names what its numbers have always meant.
        is_named = not old[key] and not _is_computed(after, key)
        numbers = [] if is_named else _absolute(before.symbol(key))
        if not (limits or numbers):
            continue
        change = _change(before, after, key)
        if limits:
            output, remark = _followed(was, now, limits, change)
            project, remarks = with_output(project, output), [*remarks, remark]
        if numbers := [one for one in numbers if getattr(after.symbol(key), one) is not None]:
            symbol, remark = _followed(
                before.symbol(key), after.symbol(key), numbers, change._replace(clears=False)
            )
            project, remarks = with_symbol(project, symbol), [*remarks, remark]
        is_doubtful |= change.factor is None
    return Followed(project, list(filter(None, remarks)), is_doubtful)
