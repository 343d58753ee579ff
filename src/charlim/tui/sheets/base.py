"""What a grid needs to know of a table."""

from collections.abc import Iterable
from typing import NamedTuple

from charlim.errors import CharlimError, Place, within
from charlim.project.editing.assignments import with_date_order
from charlim.project.editing.cells import cell_choices
from charlim.project.fields import AS_TYPED, Choice, Field, Locale
from charlim.project.records import Project
from charlim.tui.questions import Flow, Option
from charlim.tui.session import Session


class Cell(NamedTuple):
    shown: str
    style: str = ""
    # The text to edit and to copy, where it is not what is shown.
    text: str | None = None


class Change(NamedTuple):
    row: int
    column: int
    text: str
    unit: str = ""  # of a bare number, by its column's heading


class Sheet:
    """A view of one state of the session. Changes return a new project."""

    key = ""
    title = ""
    scopes: tuple[str, ...] = ("table",)
    explanation = ""
    empty_text = ""
    first_column = 0  # where the cursor starts
    frozen = 1  # columns that stay in view
    grows = False  # its last row is blank, and writing there adds rows
    shows_headings = True
    is_read_only = False
    pastes_by_name = False  # pasted rows may start with the name of their row

    def __init__(self, session: Session, headings: list[str], row_count: int) -> None:
        self.session, self.project, self.outline = session, session.project, session.outline
        self.headings, self.row_count = headings, row_count

    def cell(self, row: int, column: int) -> Cell:
        raise NotImplementedError

    def change(self, project: Project, change: Change, locale: Locale) -> Project:
        raise NotImplementedError

    def field(self, row: int, column: int) -> Field | None:
        return None

    def place_name(self, row: int, column: int) -> str:
        return f"{self.cell(row, 0).shown}, {self.headings[column]}"

    def problem(self) -> str:
        return ""

    def names(self) -> list[str]:
        """Of its rows, in lower case."""
        return [self.cell(row, 0).shown.lower() for row in range(self.row_count)]

    def holds(self, place: Place) -> bool:
        return place.section == self.key

    def locate(self, place: Place) -> tuple[int, int]:
        names, name = self.names(), place.name.lower()
        row = names.index(name) if name and name in names else max(place.line - 1, 0)
        return row, self.first_column

    def follow_up(self, change: Change) -> Flow[None] | None:
        """What it asks once this change is made."""
        return None

    def text(self, row: int, column: int) -> str:
        cell = self.cell(row, column)
        return cell.shown if cell.text is None else cell.text

    def hint(self, row: int, column: int) -> str:
        field = self.field(row, column)
        if not field:
            return ""
        choice = field.choices.get(self.text(row, column))
        if choice and choice.meaning:
            return f"{field.name} = {self.text(row, column)}: {choice.meaning}"
        return f"{self.key_of(row, field)}: {field.description}"

    def key_of(self, row: int, field: Field) -> str:
        """As the file has it."""
        return field.name

    def choices(self, row: int, column: int) -> list[Option]:
        if not (field := self.field(row, column)):
            return []
        words = {key: field.choices.get(key, Choice(key)) for key in cell_choices(field)}
        return [Option(choice.label, key, choice.meaning, key) for key, choice in words.items()]

    def completions(self, row: int, column: int) -> list[Option]:
        """The choices that typed text stands for, if it matches one."""
        return self.choices(row, column)

    def fill(self, changes: Iterable[Change], locale: Locale = AS_TYPED) -> Project:
        """All of the changes, or none."""
        project, locale = self.project, with_date_order(self.project, locale)
        for change in changes:
            with within(self.place_name(change.row, change.column)):
                project = self.change(project, change, locale._replace(unit=change.unit))
        return project

    def insert(self, row: int) -> Project:
        raise CharlimError("this table has no rows to insert")

    def delete(self, rows: range) -> Project:
        raise CharlimError("this table has no rows to delete")
