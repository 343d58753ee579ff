"""A block's options and tables, made from its record's fields. No kind is known by name."""

from typing import Any

from charlim.project import edits
from charlim.project.blocks.base import BlockRecord
from charlim.project.fields import Field, Record, fields_of
from charlim.project.records import Project
from charlim.tui.session import Session
from charlim.tui.sheets.base import Sheet
from charlim.tui.sheets.records import OptionSheet, RowSheet, option_paths


class BlockOptions(OptionSheet):
    def __init__(self, session: Session, block: BlockRecord) -> None:
        super().__init__(session, block, option_paths(type(block), skipped=("name",)))
        self.name = block.name
        self.key, self.title = f"{block.name} options", "Options"
        self.explanation = block.explanation

    def current(self, project: Project) -> Record:
        block: BlockRecord = project.block(self.name)
        return block

    def store(self, project: Project, record: Any) -> Project:
        return edits.with_block(project, record)


class BlockRows(RowSheet):
    def __init__(
        self, session: Session, block: BlockRecord, field: Field, row_class: type[Record]
    ) -> None:
        super().__init__(session, row_class, getattr(block, field.name))
        self.block, self.name = block, field.name
        self.key, self.title = f"{block.name} {field.name}", field.name.capitalize()
        self.explanation = (
            f"{block.explanation} To paste from a spreadsheet, put the cursor on the first cell; a"
            " header row with this table's headings sorts the columns by itself."
        )

    def store(self, project: Project, rows: tuple[Any, ...]) -> Project:
        return edits.with_block(project, self.block.but(**{self.name: rows}))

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
