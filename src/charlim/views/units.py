"""The table of units and their scale factors."""

from charlim.core.results.exhibits import Cell, Table
from charlim.language.units import unit_text
from charlim.project.checks.unit_check import UnitCheck
from charlim.project.outline import Outline
from charlim.project.records import Project
from charlim.views.rounding import general
from charlim.views.text import Numeric


def scale_factors(project: Project) -> Table:
    outline = Outline(project)
    units = UnitCheck(outline)
    rows: list[list[Cell]] = []
    for key in filter(outline.used.__contains__, outline.spellings):
        unit, derived = units.stated(key), units.derived.get(key)
        known = unit if unit and unit.known else None
        rows.append(
            [
                outline.name(key),
                outline.unit(key),
                Numeric(general(known.factor)) if known else None,
                unit_text(known._replace(factor=1.0)) if known else "unknown" if unit else "",
                unit_text(derived.unit)
                if derived and derived.has_units and derived.unit.known
                else "",
            ]
        )
    title = f"Units ({'converted' if project.settings.convert_units else 'numbers used as typed'})"
    return Table(title, ["symbol", "stated", "factor", "base unit", "its equation gives"], rows)
