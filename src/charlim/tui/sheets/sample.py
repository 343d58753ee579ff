"""The form of a sample: its ID, its inputs and its details."""

from charlim.errors import CharlimError, Place, counted
from charlim.project.editing.assignments import Target
from charlim.project.editing.block_keys import BlockKey
from charlim.project.editing.cells import cell_text, cell_value, shown_text
from charlim.project.editing.sample_inputs import SampleInput, is_missing, sample_inputs, value_of
from charlim.project.editing.stated_units import block_scope
from charlim.project.fields import Field, Locale, fields_of
from charlim.project.records import Project, Sample, Symbol
from charlim.tui.session import Session
from charlim.tui.sheets.base import Cell, Change, Sheet
from charlim.tui.sheets.blocks import BlockRows
from charlim.tui.sheets.symbols import SymbolSheet
from charlim.views.text import fitted, printable, width_of

VALUE = 1


class SampleSheet(Sheet):
    key = "sample"
    title = "Sample"
    first_column = VALUE
    shows_headings = False
    explanation = (
        "These are the entries that belong to the sample; all else is the procedure. Next sample"
        " offers to save this one, clears them all and asks for the next ID, so that nothing is"
        " inherited. Paste a table onto its line, or press Enter there to import a file."
    )

    def __init__(self, session: Session, label_width: int = 40) -> None:
        self.inputs, self._label_width = list(sample_inputs(session.outline)), label_width
        count = 1 + len(self.inputs) + len(session.project.sample.details)
        super().__init__(session, ["", "value", "unit"], count)

    def input_at(self, row: int) -> SampleInput | None:
        return self.inputs[row - 1] if 0 < row <= len(self.inputs) else None

    def _detail_index(self, row: int) -> int:
        return row - 1 - len(self.inputs)

    def rows_at(self, row: int) -> BlockRows | None:
        """The block's table that a line stands for."""
        one = self.input_at(row)
        if not (isinstance(one, BlockKey) and one.field.item and one.field.item.record_class):
            return None
        block = self.project.block(one.block)
        return BlockRows(self.session, block, one.field, one.field.item.record_class)

    def field(self, row: int, column: int) -> Field | None:
        one = self.input_at(row)
        if isinstance(one, Target):
            return fields_of(Symbol)[one.field]
        return one.field if one else None if row else fields_of(Sample)["id"]

    def place_name(self, row: int, column: int) -> str:
        one = self.input_at(row)
        if isinstance(one, BlockKey):
            return f"{one.field.label} of {one.block}"
        if one:
            description = self.project.symbol(one.name).description if one.field == "value" else ""
            return f"{one} {description}".strip()
        return self.project.sample.details[self._detail_index(row)].name if row else "sample ID"

    def names(self) -> list[str]:
        return ["id", *(str(one).lower() for one in self.inputs)]

    def hint(self, row: int, column: int) -> str:
        one = self.input_at(row)
        if self.rows_at(row):
            return f"{one}: Paste the table here. Enter imports it from a file."
        field = self.field(row, column)
        if isinstance(one, Target) and (description := self.project.symbol(one.name).description):
            return f"{one}: {description}"
        return f"{one or 'id'}: {field.description}" if field else "Free text for the report."

    def _unit(self, one: SampleInput | None) -> str:
        if isinstance(one, BlockKey):
            return one.field.target(block_scope(self.project, self.project.block(one.block))).unit
        unit = self.project.symbol(one.name).unit if one else ""
        return "" if unit == "1" else unit

    def cell(self, row: int, column: int) -> Cell:
        one, sample = self.input_at(row), self.project.sample
        if column < VALUE:
            label = printable(self.place_name(row, column))
            return Cell(fitted(label, min(width_of(label), self._label_width)), "bold")
        if column > VALUE:
            return Cell(self._unit(one), "muted")
        if one is None:
            return Cell(sample.details[self._detail_index(row)].text if row else sample.id)
        value, field = value_of(self.project, one), self.field(row, column)
        if is_missing(self.project, one):
            return Cell("paste it here" if self.rows_at(row) else "?", "warning bold", "")
        if self.rows_at(row) or not field:
            return Cell(counted(len(value), "row"), "", "")
        return Cell(shown_text(field, value), "", cell_text(value))

    def change(self, project: Project, change: Change, locale: Locale) -> Project:
        one, sample, text = self.input_at(change.row), project.sample, change.text.strip()
        if change.column != VALUE:
            raise CharlimError("only the value is the sample's; units are set on the Model page")
        if isinstance(one, Target):
            symbols = SymbolSheet(self.session)
            cell = symbols.locate(Place("symbols", one.name, field=one.field))
            return symbols.change(project, Change(*cell, text), locale)
        if one and (rows := self.rows_at(change.row)):
            if text and len(rows.fields) > 1:
                raise CharlimError("paste the table here, or press Enter to import a file")
            cells = text.replace(";", " ").split()
            return rows.emptied().fill(Change(n, 1, cell) for n, cell in enumerate(cells))
        if one:
            scope = block_scope(project, project.block(one.block))
            return one.set_in(project, cell_value(one.field, text, locale, scope))
        if not change.row:
            return project.but(sample=sample.but(id=text))
        details, index = list(sample.details), self._detail_index(change.row)
        details[index] = details[index].but(text=text)
        return project.but(sample=sample.but(details=tuple(details)))
