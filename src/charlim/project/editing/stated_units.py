"""The units that a block's numbers are in, and how a first entry with a unit states one."""

from collections.abc import Iterator

from msgspec.structs import asdict

from charlim.language import values
from charlim.language.coverage_factors import split_coverage_factor
from charlim.language.dates import is_date
from charlim.project.blocks.base import BlockRecord
from charlim.project.editing import edits
from charlim.project.fields import BASE_TIME, Field, Locale, Record, UnitScope, fields_of
from charlim.project.records import Project


def scope_around(project: Project, block_name: str) -> UnitScope:
    """What a block may refer to outside itself: its symbol's unit, and that of all times."""
    of_outputs = (one.unit for one in project.outputs if one.name.lower() == block_name.lower())
    units = {
        "unit": project.symbol(block_name).unit or next(of_outputs, ""),
        BASE_TIME: "s" if project.settings.convert_units else "",
    }
    return UnitScope(units, project.unit_spellings, f"{block_name}'s ")


def block_scope(project: Project, block: BlockRecord) -> UnitScope:
    return scope_around(project, block.name).within(asdict(block))


def brought_unit(field: Field, text: str, locale: Locale, scope: UnitScope) -> str:
    """The unit that an entry would give to `field.unit_key`, which states none yet."""
    if field.unit_key in ("", BASE_TIME) or scope.units.get(field.unit_key):
        return ""
    target = field.target(scope)
    if is_date(text):
        return ""
    amount = values.find_amount(split_coverage_factor(text)[0], locale.numbers, target)
    unit = (amount.unit or locale.unit) if amount else ""
    if unit == values.PERCENT or not values.is_unit(unit, target):
        return ""
    if field.unit.startswith("1/"):
        return unit.partition("/")[2] if unit.startswith(("1/", "/")) else ""
    return unit


def _keys_in_use(record: Record) -> Iterator[str]:
    for field in fields_of(type(record)).values():
        value = getattr(record, field.name)
        if isinstance(value, float) and value != field.default:
            yield field.unit_key
        for part in value if isinstance(value, tuple) else (value,):
            if isinstance(part, Record):
                yield from _keys_in_use(part)


def with_first_unit(project: Project, block: BlockRecord, key: str, unit: str) -> Project:
    """Unchanged if the block has numbers already, whose meaning the unit would alter."""
    if key in _keys_in_use(block):
        return project
    if key in fields_of(type(block)):
        return edits.with_block(project, block.but(**{key: unit}))
    return edits.change_symbol(project, block.name, "unit", unit)
