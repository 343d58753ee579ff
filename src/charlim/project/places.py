"""The cells of a block, as places that an error or a warning can point at."""

from collections.abc import Iterator

from charlim.errors import Place
from charlim.project.blocks.base import BlockRecord
from charlim.project.fields import Field, Record, fields_of


def cell_place(block: BlockRecord, table: str, row: int, field: str) -> Place:
    """Rows count from 1. The row after the last is where a missing one would be typed."""
    rows = getattr(block, table)
    name = getattr(rows[row - 1], "name", "") if row <= len(rows) else ""
    return Place(block.name, name, row, field=field, table=table)


def table_of(block: BlockRecord, row: Record) -> str:
    """The key of the block's table that has rows of this kind."""
    fields = fields_of(type(block)).values()
    return next(one.name for one in fields if one.item and one.item.record_class is type(row))


def cells(block: BlockRecord) -> Iterator[tuple[Place, Field, object]]:
    """Every option and every cell of its tables, with what it holds."""
    for key, field in fields_of(type(block)).items():
        value = getattr(block, key)
        if field.record_class:
            for path, part in field.parts.items():
                yield Place(block.name, field=path), part, getattr(value, part.name)
        elif field.item and field.item.record_class:
            for number, row in enumerate(value, 1):
                for name, column in fields_of(type(row)).items():
                    yield cell_place(block, key, number, name), column, getattr(row, name)
        else:
            yield Place(block.name, field=key), field, value


def place_of_text(block: BlockRecord, role: str, text: str) -> Place:
    """The first cell that holds this name or this formula."""
    for place, field, value in cells(block):
        if field.role == role and text in (value if isinstance(value, tuple) else (value,)):
            return place
    return Place(block.name)
