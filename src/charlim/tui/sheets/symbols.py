"""The symbol table, which follows the equations."""

from charlim.errors import CharlimError, Place
from charlim.project.editing import edits
from charlim.project.editing.assignments import require_kind
from charlim.project.editing.cells import cell_text, cell_value, shown_text
from charlim.project.editing.stated_units import brought_unit
from charlim.project.fields import Field, Locale, UnitScope, fields_of
from charlim.project.records import Project, Symbol
from charlim.tui.session import Session
from charlim.tui.sheets.base import Cell, Change, Sheet
from charlim.views.rounding import general

_COLUMNS = (
    "name", "state", "value", "u", "distribution", "half_width", "standard", "unit", "description",
    "constant", "dof", "counts", "probability", "background",
)  # fmt: skip
_HEADINGS = {name: field.label for name, field in fields_of(Symbol).items()}
_HEADINGS |= {"name": "symbol", "state": "", "u": "u", "standard": "std u"}
_STATES = {
    "new": ("warning bold", "new: it needs a value"),
    "unused": ("muted", "unused: no output needs it; its data stay until you delete the row"),
    "=": ("muted", "computed by an equation or a block"),
    "": ("", ""),
}


class SymbolSheet(Sheet):
    key = "symbols"
    title = "Symbols"
    scopes = ("symbols", "table")
    first_column = 2
    frozen = 2
    pastes_by_name = True
    empty_text = "Symbols appear here as you write the equations."
    explanation = (
        "Every name in the equations gets a row. Give each input a value and, unless it is exact, a"
        " standard uncertainty u: a number, a percentage such as 2 %, or a formula such as sqrt(n)"
        " for counts. A half-width makes the input rectangular. The distribution counts applies the"
        " (N+x) rule, for few counts. Computed symbols (=) show their value and uncertainty. Pasted"
        " rows of name, value and u find their symbols by name."
    )

    def __init__(self, session: Session) -> None:
        outline = session.outline
        self.keys = sorted(
            outline.spellings,
            key=lambda key: (key not in outline.mentioned, outline.kind(key) != "input"),
        )
        super().__init__(session, [_HEADINGS[name] for name in _COLUMNS], len(self.keys))
        self.entries = {symbol.name.lower(): symbol for symbol in self.project.symbols}

    def _entry(self, row: int) -> Symbol:
        key = self.keys[row]
        return self.entries.get(key) or Symbol(self.outline.name(key))

    def _state(self, row: int) -> str:
        key = self.keys[row]
        is_input = self.outline.kind(key) == "input"
        if is_input and self._entry(row).value is None and key in self.outline.mentioned:
            return "new"
        return "unused" if key not in self.outline.used else "" if is_input else "="

    def _output(self, project: Project, key: str) -> int | None:
        return next((i for i, one in enumerate(project.outputs) if one.name.lower() == key), None)

    def _scope(self, project: Project, key: str) -> UnitScope:
        """Of `project`, which holds the earlier changes of a paste."""
        entry, output = project.symbol(key), self._output(project, key)
        unit = (project.outputs[output].unit if output is not None else "") or entry.unit
        spellings, owner = project.origin.unit_spellings, f"{self.outline.name(key)}'s "
        return UnitScope({"unit": "s" if entry.is_date else unit}, spellings, owner)

    def field(self, row: int, column: int) -> Field | None:
        return fields_of(Symbol).get(_COLUMNS[column])

    def hint(self, row: int, column: int) -> str:
        if _COLUMNS[column] == "standard":
            return "std u: the standard uncertainty that enters the calculation."
        return _STATES[self._state(row)][1] if column < 2 else super().hint(row, column)

    def cell(self, row: int, column: int) -> Cell:
        key, name = self.keys[row], _COLUMNS[column]
        entry, state = self._entry(row), self._state(row)
        style = _STATES[state][0] if state != "=" else ""
        known = self.session.outcome.symbols.get(key)
        is_input = self.outline.kind(key) == "input"
        if name == "name":
            return Cell(entry.name, style or "bold")
        if name == "state":
            return Cell(state, _STATES[state][0])
        has_own_column = is_input or entry.u is not None
        if name == ("standard" if has_own_column else "u"):
            uncertainty = known.uncertainty if known else None
            return Cell(
                general(uncertainty, 4) if uncertainty else "",
                "muted",
                "" if name == "u" else cell_text(uncertainty),
            )
        if name == "standard":
            return Cell("")
        if name == "value" and not is_input:
            value = known.value if known else None
            return Cell(general(value, 7), "muted", cell_text(value))
        if name == "unit":
            output = self._output(self.project, key)
            stated = (self.project.outputs[output].unit if output is not None else "") or entry.unit
            return Cell(stated, style) if stated or not known else Cell(known.unit, "muted", "")
        value = getattr(entry, name)
        if value == fields_of(Symbol)[name].default:
            if name == "value":
                return Cell("?", style, "")
            is_normal = name == "distribution" and is_input and entry.u is not None
            return Cell("normal" if is_normal else "", "muted", "")
        return Cell(shown_text(fields_of(Symbol)[name], value), style, cell_text(value))

    def locate(self, place: Place) -> tuple[int, int]:
        row, column = super().locate(place)
        if place.field in _COLUMNS:
            return row, _COLUMNS.index(place.field)
        has_value = place.name.lower() in self.keys and self._entry(row).value is not None
        spread = "half_width" if has_value and self._entry(row).half_width else "u"
        return row, _COLUMNS.index(spread) if has_value else column

    def change(self, project: Project, change: Change, locale: Locale) -> Project:
        key, name, field = self.keys[change.row], _COLUMNS[change.column], self.field(*change[:2])
        symbol = self._entry(change.row).name
        if (
            change.text == self.text(*change[:2])
            and (field is None or name in ("name", "value"))
            and locale._replace(day_first=None) == Locale()
        ):
            return project
        if field is None:
            raise CharlimError("this column is computed")
        if name == "value":
            require_kind(project.symbol(symbol), change.text)
        scope = self._scope(project, key)
        is_first_number = name == "value" or project.symbol(symbol).value is None
        if is_first_number and (unit := brought_unit(field, change.text, locale, scope)):
            project = edits.change_symbol(project, symbol, "unit", unit)
            scope = self._scope(project, key)
        value = cell_value(field, change.text, locale, scope)
        if name == "name":
            return edits.rename_symbol(project, symbol, value)
        if (
            name in ("value", "half_width", "distribution")
            and self.outline.kind(key) != "input"
            and value != field.default
        ):
            raise CharlimError(f"{symbol} is computed, not stated")
        output = self._output(project, key)
        if name == "unit" and output is not None:
            outputs = list(project.outputs)
            outputs[output] = outputs[output].but(unit=value)
            project, value = project.but(outputs=tuple(outputs)), ""
        return edits.change_symbol(project, symbol, name, value)

    def delete(self, rows: range) -> Project:
        project = self.project
        for row in rows:
            project = edits.delete_symbol(project, self.keys[row])
        if project == self.project:
            raise CharlimError("a symbol stays as long as an equation or a formula names it")
        return project

    def insert(self, row: int) -> Project:
        raise CharlimError("to add a symbol, use it in an equation or a formula")
