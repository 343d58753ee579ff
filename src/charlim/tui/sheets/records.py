"""Any record's fields as a list of options, and any tuple of records as a table of rows."""

import re
from collections.abc import Callable, Collection, Iterable
from copy import copy
from typing import Any, Self

from msgspec import NODEFAULT

from charlim import bounds
from charlim.errors import CharlimError, Place, quoted
from charlim.language.units import parse_unit
from charlim.project.cells import AS_TYPED, Locale, cell_text, cell_value
from charlim.project.fields import Field, Record, fields_of
from charlim.project.records import Project
from charlim.tui.session import Session
from charlim.tui.sheets.base import Cell, Change, Sheet

Path = tuple[str, ...]
_SYNONYMS = {
    "start": "date start_time start_date tstart datum startzeit",
    "time": "counting_time count_time live_time duration tmess t_m zeit messzeit messdauer",
    "counts": "gross gross_counts count n ng impulse",
    "bg_time": "background_time bkg_time t0",
    "bg_counts": "background background_counts bkg_counts bg n0",
    "value": "reading readings values",
    "u_x": "u(x) ux",
    "u_y": "u(y) uy",
    "sample": "aliquot",
    "energy": "kev",
}


def _name_and_unit(heading: str) -> tuple[str, str]:
    name, _, unit = re.sub(r"\[| / | in ", "(", heading.lower()).partition("(")
    return "_".join(name.replace("-", " ").split()), unit.strip(" )]")


def _value_cell(value: Any, field: Field) -> Cell:
    text = cell_text(value)
    shown = text.replace("\n", " ")
    return Cell(shown, "muted" if value == field.default else "", text)


def option_paths(record_class: type[Record], skipped: tuple[str, ...] = ()) -> list[Path]:
    """The fields that hold one value, nested ones too."""
    paths: list[Path] = []
    for field in fields_of(record_class).values():
        if field.record_class:
            paths += [(field.name, *path) for path in option_paths(field.record_class)]
        elif not (field.item and field.item.record_class) and field.name not in skipped:
            paths.append((field.name,))
    return paths


def _with(record: Record, path: Path, value: Any) -> Any:
    name, *rest = path
    changed = record.but(
        **{name: _with(getattr(record, name), tuple(rest), value) if rest else value}
    )
    changed.check()
    return changed


class OptionSheet(Sheet):
    first_column = 1
    shows_headings = False

    def __init__(self, session: Session, record: Record, paths: list[Path]) -> None:
        super().__init__(session, ["option", "value"], len(paths))
        self.record, self.paths = record, paths

    def current(self, project: Project) -> Record:
        raise NotImplementedError

    def store(self, project: Project, record: Any) -> Project:
        raise NotImplementedError

    def _lookup(self, row: int) -> tuple[Field, Any]:
        owner: Any = self.record
        for name in self.paths[row][:-1]:
            owner = getattr(owner, name)
        name = self.paths[row][-1]
        return fields_of(type(owner))[name], getattr(owner, name)

    def field(self, row: int, column: int) -> Field:
        return self._lookup(row)[0]

    def place_name(self, row: int, column: int) -> str:
        return self.cell(row, 0).shown

    def cell(self, row: int, column: int) -> Cell:
        field, value = self._lookup(row)
        label = " ".join(self.paths[row]).removeprefix("settings ")
        return _value_cell(value, field) if column else Cell(label, "bold")

    def change(self, project: Project, change: Change, locale: Locale) -> Project:
        if not change.column:
            raise CharlimError("the value is in the next column")
        value = cell_value(self.field(change.row, 1), change.text, locale)
        return self.store(project, _with(self.current(project), self.paths[change.row], value))


class RowSheet(Sheet):
    scopes: tuple[str, ...] = ("rows", "table")
    first_column = 1
    grows = True

    def __init__(self, session: Session, row_class: type[Record], rows: tuple[Any, ...]) -> None:
        self.row_class, self.rows = row_class, rows
        self.fields = list(fields_of(row_class).values())
        super().__init__(session, ["", *(field.name for field in self.fields)], len(rows) + 1)

    def store(self, project: Project, rows: tuple[Any, ...]) -> Project:
        raise NotImplementedError

    def renamed(self, project: Project, old: str, new: str) -> Project:
        """Called after a row's name has changed."""
        return project

    def blank(self, rows: list[Any]) -> Any:
        """A new row. One that must have a name gets a free one."""
        if self.fields[0].default is not NODEFAULT:
            return self.row_class()
        taken = {*self.outline.spellings, *(row.name.lower() for row in rows)}
        names = (f"R{number}" for number in range(1, len(taken) + 2))
        make: Callable[[str], Record] = self.row_class
        return make(next(name for name in names if name.lower() not in taken))

    def field(self, row: int, column: int) -> Field | None:
        return self.fields[column - 1] if column else None

    def place_name(self, row: int, column: int) -> str:
        return f"row {row + 1}, {self.headings[column]}"

    def names(self) -> list[str]:
        return [getattr(row, "name", "").lower() for row in self.rows]

    def locate(self, place: Place) -> tuple[int, int]:
        row, column = super().locate(place)
        return row, (self.column_named(place.field) if place.field else None) or column

    def column_named(self, heading: str) -> int | None:
        exact, words = "_".join(heading.lower().split()), _name_and_unit(heading)[0]
        for index, field in enumerate(self.fields, 1):
            if {exact, words} & {field.name, *_SYNONYMS.get(field.name, "").split()}:
                return index
        return None

    def scale_of(self, heading: str) -> float:
        """A time that the block takes in seconds may come in another unit, as in `time (min)`."""
        field, text = self.field(0, self.column_named(heading) or 0), _name_and_unit(heading)[1]
        if not (text and field and field.in_seconds):
            return 1.0
        unit = parse_unit(text)
        if unit is None or unit.dimensions != (("s", 1.0),):
            raise CharlimError(f"the column {quoted(heading)} must be in s, min, h or d")
        return unit.factor

    def cell(self, row: int, column: int) -> Cell:
        if not column:
            return Cell(str(row + 1) if row < len(self.rows) else "+", "muted")
        if row >= len(self.rows):
            return Cell("")
        field = self.fields[column - 1]
        return _value_cell(getattr(self.rows[row], field.name), field)

    def emptied(self) -> Self:
        """The sheet as it would be without its rows; filling it replaces them."""
        sheet = copy(self)
        sheet.rows, sheet.row_count = (), 1
        return sheet

    def has_data_beside(self, top: int, columns: Collection[int | None]) -> bool:
        others = [field for column, field in enumerate(self.fields, 1) if column not in columns]
        return any(getattr(row, f.name) != f.default for row in self.rows[top:] for f in others)

    def read(self, field: Field, text: str, locale: Locale) -> Any:
        return cell_value(field, text, locale)

    def fill(self, changes: Iterable[Change], locale: Locale = AS_TYPED) -> Project:
        rows = list(self.rows)
        for row, column, text in changes:
            if not column or (row >= len(rows) and not text):
                continue
            bounds.refuse_above(bounds.BLOCK_ROWS, row + 1, "rows")
            while row >= len(rows):
                rows.append(self.blank(rows))
            field = self.fields[column - 1]
            try:
                rows[row] = rows[row].but(**{field.name: self.read(field, text, locale)})
            except CharlimError as error:
                raise error.within(self.place_name(row, column)) from None
        names = [row.name.lower() for row in rows if getattr(row, "name", "")]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise CharlimError(f"the name {twice} is in the table already")
        project = self.store(self.project, tuple(rows))
        for old, new in zip(self.rows, rows, strict=False) if names else ():
            if old.name and new.name and old.name.lower() not in names:
                project = self.renamed(project, old.name, new.name)
        return project

    def insert(self, row: int) -> Project:
        return self.store(
            self.project, (*self.rows[:row], self.blank(list(self.rows)), *self.rows[row:])
        )

    def delete(self, rows: range) -> Project:
        return self.store(self.project, self.rows[: rows.start] + self.rows[rows.stop :])
