"""The user's own units that a project needs, and keeps so that a colleague gets its results."""

from collections.abc import Iterator

from charlim.language.units import parse_unit
from charlim.project.fields import Record, fields_of
from charlim.project.records import OwnUnit, Project


def _stated_units(record: Record) -> Iterator[str]:
    for name in fields_of(type(record)):
        value = getattr(record, name)
        for item in value if isinstance(value, tuple) else (value,):
            if isinstance(item, Record):
                yield from _stated_units(item)
            elif isinstance(item, str) and name.endswith("unit"):
                yield item


def with_own_units(project: Project) -> Project:
    """With each spelling without which one of its units would mean something else."""
    spellings = project.unit_spellings
    if not spellings:
        return project
    texts = {text for record in (project, *project.blocks) for text in _stated_units(record)}
    units = {unit.name.lower(): unit for unit in project.units}
    for spelling in spellings:
        others = tuple(other for other in spellings if other != spelling)
        if any(parse_unit(text, spellings) != parse_unit(text, others) for text in texts):
            units.setdefault(spelling[0].lower(), OwnUnit(*spelling))
    return project.but(units=tuple(units.values()))
