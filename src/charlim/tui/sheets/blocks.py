"""A block's options and tables, made from its record's fields. No kind is known by name."""

from collections.abc import Iterable
from copy import copy
from typing import Any, Self

from charlim.errors import CharlimError, Place
from charlim.project.blocks.base import BlockRecord
from charlim.project.editing import edits
from charlim.project.editing.stated_units import block_scope, brought_unit, with_first_unit
from charlim.project.fields import AS_TYPED, Field, Locale, Record, UnitScope, fields_of
from charlim.project.nuclides.in_blocks import with_nuclear_data
from charlim.project.records import Project
from charlim.tui.session import Session
from charlim.tui.sheets.base import Change, Sheet
from charlim.tui.sheets.records import OptionSheet, RowSheet, option_paths


class BlockOptions(OptionSheet):
    def __init__(self, session: Session, block: BlockRecord) -> None:
        # What has no default, and so is likely to be wanted, comes right after the method.
        paths, fields = option_paths(type(block), skipped=("name",)), fields_of(type(block))
        empty = [path for path in paths if fields[path[0]].default in (None, "", ()) or path[1:]]
        first = paths[: paths.index(("method",)) + 1] if ("method",) in paths else []
        super().__init__(session, block, list(dict.fromkeys([*first, *empty, *paths])))
        self.name = block.name
        self.key, self.title = f"{block.name} options", "Options"
        self.explanation = block.explanation

    def scope(self, project: Project) -> UnitScope:
        return block_scope(project, project.block(self.name))

    def current(self, project: Project) -> Record:
        block: BlockRecord = project.block(self.name)
        return block

    def store(self, project: Project, record: Any) -> Project:
        return edits.with_block(project, record)


class BlockRows(RowSheet):
    def __init__(
        self, session: Session, block: BlockRecord, field: Field, row_class: type[Record]
    ) -> None:
        super().__init__(
            session, row_class, getattr(block, field.name), block_scope(session.project, block)
        )
        self.block, self.name = block, field.name
        self.key = f"{block.name} {field.name}"
        self.title = field.label[:1].upper() + field.label[1:]
        self.explanation = (
            f"{block.explanation} A table can be pasted from a spreadsheet with its own"
            " headings; a preview shows where each column goes, and in which unit."
        )

    def holds(self, place: Place) -> bool:
        is_named = bool(place.name) and place.name.lower() in self.names()
        return place.table == self.name if place.table else is_named

    def rows_in(self, project: Project) -> tuple[Any, ...]:
        rows: tuple[Any, ...] = getattr(project.block(self.block.name), self.name)
        return rows

    def _with_unit_from(self, change: Change, locale: Locale) -> Self:
        """The first numbers of a kind state the unit of all that follow."""
        field = self.fields[change.column - 1]
        try:
            unit = brought_unit(field, change.text, locale._replace(unit=change.unit), self.scope)
        except CharlimError:
            return self  # reading the cell names the cause and the place
        if not unit:
            return self
        sheet, block = copy(self), self.block.but(**{self.name: self.rows})
        sheet.project = with_first_unit(self.project, block, field.unit_key, unit)
        sheet.block = sheet.project.block(block.name)
        sheet.scope = block_scope(sheet.project, sheet.block)
        return sheet

    def fill(self, changes: Iterable[Change], locale: Locale = AS_TYPED) -> Project:
        sheet, listed = self, list(changes)
        # A column's first entry decides, so that a stray unit further down relabels nothing.
        firsts = {one.column: one for one in reversed(listed) if one.column and one.text}
        for column in sorted(firsts):
            sheet = sheet._with_unit_from(firsts[column], locale)
        return RowSheet.fill(sheet, listed, locale)

    def store(self, project: Project, rows: tuple[Any, ...]) -> Project:
        block = with_nuclear_data(self.block.but(**{self.name: rows}), self.block, project.nuclides)
        return edits.with_block(project, block)

    def renamed(self, project: Project, old: str, new: str) -> Project:
        """The equations follow a new name, unless they use that name already."""
        return (
            project if new.lower() in self.outline.spellings else edits.respell(project, old, new)
        )


def block_sheets(session: Session, block: BlockRecord) -> list[Sheet]:
    tables: list[Sheet] = [
        BlockRows(session, block, field, field.item.record_class)
        for field in fields_of(type(block)).values()
        if field.item and field.item.record_class
    ]
    options = BlockOptions(session, block)
    return [*tables, options] if options.row_count else tables
