"""Any record's fields as a list of options, and any tuple of records as a table of rows."""

from collections.abc import Callable, Collection, Iterable
from copy import copy
from typing import Any, Self

from msgspec import NODEFAULT
from msgspec.structs import asdict

from charlim import bounds
from charlim.errors import CharlimError, Place, within
from charlim.language.values import Target
from charlim.project.editing.assignments import with_date_order
from charlim.project.editing.cells import cell_text, cell_value, shown_text
from charlim.project.fields import AS_TYPED, NO_SCOPE, Field, Locale, Record, UnitScope, fields_of
from charlim.project.records import Project
from charlim.tui.session import Session
from charlim.tui.sheets.base import Cell, Change, Sheet

Path = tuple[str, ...]


def _with_unit(label: str, field: Field, scope: UnitScope) -> str:
    """A time never goes without its unit; where none is stated, its option is named."""
    unit = field.target(scope).unit or ("time unit" if field.unit_key == "time_unit" else "")
    return f"{label} ({unit})" if unit else label


def _value_cell(value: Any, field: Field) -> Cell:
    text = cell_text(value)
    shown = shown_text(field, value).replace("\n", " ")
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

    def scope(self, project: Project) -> UnitScope:
        return NO_SCOPE

    def _lookup(self, row: int) -> tuple[Field, Any]:
        outer, *inner = self.paths[row]
        field, value = fields_of(type(self.record))[outer], getattr(self.record, outer)
        if not inner:
            return field, value
        # The project's settings need no further word to tell them apart.
        part = fields_of(type(value))[inner[0]] if outer == "settings" else None
        return part or field.parts[f"{outer}.{inner[0]}"], getattr(value, inner[0])

    def field(self, row: int, column: int) -> Field:
        return self._lookup(row)[0]

    def place_name(self, row: int, column: int) -> str:
        return self.field(row, column).label

    def key_of(self, row: int, field: Field) -> str:
        return ".".join(self.paths[row]).removeprefix("settings.")

    def _keys(self) -> list[str]:
        return [self.key_of(row, self.field(row, 1)) for row in range(self.row_count)]

    def holds(self, place: Place) -> bool:
        return not place.table and place.field in self._keys()

    def locate(self, place: Place) -> tuple[int, int]:
        return self._keys().index(place.field) if self.holds(place) else 0, 1

    def cell(self, row: int, column: int) -> Cell:
        field, value = self._lookup(row)
        if column:
            return _value_cell(value, field)
        return Cell(_with_unit(self.place_name(row, 0), field, self.scope(self.project)), "bold")

    def change(self, project: Project, change: Change, locale: Locale) -> Project:
        if not change.column:
            raise CharlimError("the value is in the next column")
        value = cell_value(self.field(change.row, 1), change.text, locale, self.scope(project))
        return self.store(project, _with(self.current(project), self.paths[change.row], value))


class RowSheet(Sheet):
    scopes: tuple[str, ...] = ("rows", "table")
    first_column = 1
    grows = True

    def __init__(
        self,
        session: Session,
        row_class: type[Record],
        rows: tuple[Any, ...],
        scope: UnitScope = NO_SCOPE,
    ) -> None:
        self.row_class, self.rows, self.scope = row_class, rows, scope
        self.fields = list(fields_of(row_class).values())
        headings = [_with_unit(field.label, field, scope) for field in self.fields]
        super().__init__(session, ["", *headings], len(rows) + 1)

    def rows_in(self, project: Project) -> tuple[Any, ...]:
        raise NotImplementedError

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
        return f"row {row + 1}, {self.fields[column - 1].label if column else ''}"

    def names(self) -> list[str]:
        return [getattr(row, "name", "").lower() for row in self.rows]

    def locate(self, place: Place) -> tuple[int, int]:
        row, column = super().locate(place)
        return row, self.column_of(place.field) or column

    def target(self, field_name: str) -> Target:
        return fields_of(self.row_class)[field_name].target(self.scope)

    def column_of(self, field_name: str) -> int:
        """0 if it has no such field."""
        return next((n for n, field in enumerate(self.fields, 1) if field.name == field_name), 0)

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

    def has_data_beside(self, top: int, field_names: Collection[str]) -> bool:
        """Whether the rows from `top` on hold anything outside these fields."""
        others = [field for field in self.fields if field.name not in field_names]
        return any(getattr(row, f.name) != f.default for row in self.rows[top:] for f in others)

    def read(self, row: Any, field: Field, text: str, locale: Locale) -> Any:
        return cell_value(field, text, locale, self.scope.within(asdict(row)))

    def fill(self, changes: Iterable[Change], locale: Locale = AS_TYPED) -> Project:
        rows, locale = list(self.rows), with_date_order(self.project, locale)
        for row, column, text, unit in changes:
            if not column or (row >= len(rows) and not text):
                continue
            bounds.refuse_above(bounds.BLOCK_ROWS, row + 1, "rows")
            while row >= len(rows):
                rows.append(self.blank(rows))
            field = self.fields[column - 1]
            with within(self.place_name(row, column)):
                value = self.read(rows[row], field, text, locale._replace(unit=unit))
                rows[row] = rows[row].but(**{field.name: value})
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
