"""A row of units under a table's headings."""

from charlim.formats.headers import Recogniser
from charlim.formats.tables import Table
from charlim.language.headings import split_heading, without_brackets
from charlim.language.values import NO_UNIT, Target, is_bare_unit

_NO_UNIT = ("", "-", "–", "1")


def with_units_in_headings(table: Table, recognise: Recogniser, target: Target = NO_UNIT) -> Table:
    """`tb` over `min` becomes `tb (min)`, so that there is one way to state a column's unit."""
    if not table.headings or not table.rows:
        return table
    cells = [*map(without_brackets, table.rows[0].cells), *[""] * len(table.headings)]
    stated = {
        index: cells[index]
        for index, heading in enumerate(table.headings)
        if recognise(heading) and cells[index] not in _NO_UNIT
    }
    has_data = any(
        text[:1].isdigit() and not is_bare_unit(text, target) for text in stated.values()
    )
    if has_data or not any(is_bare_unit(text, target) for text in stated.values()):
        return table
    headings = list(table.headings)
    for index, unit in stated.items():
        # What is no unit, or a second one, is refused where the heading is read.
        if split_heading(headings[index])[1] != unit:
            headings[index] += f" ({unit})"
    return table._replace(headings=headings, rows=table.rows[1:])
