"""A gamma spectrum's tables: the activities to read, and its nuclides and options to edit."""

from typing import Any

from charlim.errors import CharlimError, Place
from charlim.language.nuclide_names import standard_name
from charlim.project.blocks.gamma import GammaSpectrum, ListedNuclide
from charlim.project.editing import gamma_edits
from charlim.project.editing.cells import cell_text
from charlim.project.fields import Field, Locale, fields_of
from charlim.project.records import Project
from charlim.tui.gamma.nuclides import ask_divisor, known_name, names_in, offer_progeny, split_names
from charlim.tui.questions import Flow
from charlim.tui.session import Session
from charlim.tui.sheets.base import Cell, Change, Sheet
from charlim.tui.sheets.blocks import BlockOptions, BlockRows
from charlim.tui.sheets.records import Path
from charlim.tui.widgets.result_lines import conformity_style, own_factor
from charlim.views.notices import tally
from charlim.views.rounding import concise
from charlim.views.statement import Statement, factor_column, statements_of


class NuclideRows(BlockRows):
    block: GammaSpectrum
    frozen = 2

    def __init__(self, session: Session, block: GammaSpectrum) -> None:
        super().__init__(session, block, fields_of(GammaSpectrum)["nuclides"], ListedNuclide)
        self.is_source = gamma_edits.is_source(self.project, block)
        if self.is_source:  # the certificate comes first
            columns = list(zip(self.fields, self.headings[1:], strict=True))
            columns.sort(key=lambda column: column[0].name not in ListedNuclide.usual_columns)
            self.fields = [field for field, _ in columns]
            self.headings = ["", *(heading for _, heading in columns)]

    def names(self) -> list[str]:
        return [row.symbol.lower() for row in self.rows]

    def read(self, row: Any, field: Field, text: str, locale: Locale) -> Any:
        if field.name == "progeny":
            return tuple(known_name(self.project, name) for name in split_names(text))
        if field.name in ("nuclide", "decays_as") and text.strip():
            return known_name(self.project, text)
        return super().read(row, field, text, locale)

    def store(self, project: Project, rows: tuple[Any, ...]) -> Project:
        if len(rows) == len(self.rows):
            rows = tuple(map(_without_former_lines, self.rows, rows))
        return gamma_edits.with_nuclides(project, self.block.name, rows)

    def renamed(self, project: Project, old: str, new: str) -> Project:
        return project  # storing the rows has done it

    def follow_up(self, change: Change) -> Flow[None] | None:
        return self._complete(change.row) if change.column == 1 and change.text.strip() else None

    def _complete(self, row: int) -> Flow[None]:
        """A nuclide typed here gets the questions of one from the list."""
        session, name = self.session, self.block.name
        entries = list(session.project.block(name).nuclides)
        entry = entries[row]
        progeny = yield from offer_progeny(session.project, entry.nuclide, names_in(entries))
        entries[row] = entry.but(progeny=(*entry.progeny, *progeny))
        session.edit(gamma_edits.with_nuclides(session.project, name, tuple(entries)))
        if not self.is_source and len(session.project.block(name).defines()) == 1 > len(self.rows):
            session.edit((yield from ask_divisor(session.project, name)))


def _without_former_lines(old: ListedNuclide, new: ListedNuclide) -> ListedNuclide:
    """Another nuclide in the same row does not keep the progeny, lines and symbol."""
    is_other = standard_name(old.nuclide) not in ("", standard_name(new.nuclide))
    if is_other and new == old.but(nuclide=new.nuclide):
        return ListedNuclide(new.nuclide, activity=new.activity, u_activity=new.u_activity)
    return new


class GammaOptions(BlockOptions):
    def __init__(self, session: Session, block: GammaSpectrum) -> None:
        super().__init__(session, block)
        order: list[Path] = [(key,) for key in ("file", "efficiency", "reference_date")]
        order += [("background", "file"), ("neighbours",), ("refit",), ("energies",), ("fwhm",)]
        rest = sorted((path for path in self.paths if path not in order), key=len)
        self.paths = order + rest

    def store(self, project: Project, record: Any) -> Project:
        return gamma_edits.with_options(project, record)


def _verdict(statement: Statement) -> Cell:
    words = [verdict.words for verdict in statement.verdicts]
    if statement.rule_name:
        words[0] += f" ({statement.rule_name})"
    figures = statement.figures
    style = "warning" if figures.suitable is False else "success" if figures.detected else "muted"
    return Cell(", ".join(words), style)


class ActivitySheet(Sheet):
    key = "activities"
    scopes = ("activities",)
    is_read_only = True
    empty_text = "Type the nuclides' names, such as cs137 k40 co60."
    explanation = (
        "Type a name to add a nuclide, with its equation and output. Paste a table of energy,"
        " efficiency and uncertainty to give the efficiency curve. Up and Down choose a nuclide,"
        " and Left and Right one of its lines, whose fit is shown. Tab leads to the whole spectrum,"
        f" the nuclides' key lines, the options and the details. {GammaSpectrum.explanation}"
    )

    def __init__(self, session: Session, block: GammaSpectrum) -> None:
        self.block, result = block, session.current_simulation or session.outcome.result
        self.report = session.outcome.reports.get(block.name)
        self.is_source = gamma_edits.is_source(session.project, block)
        self.settings = (result or session).project.settings
        stated = (gamma_edits.output_of(session.project, entry) for entry in block.nuclides)
        by_name = {one.name: one for one in statements_of(result)} if result else {}
        self._statements = [by_name.get(output.name) if output else None for output in stated]
        found = list(filter(None, self._statements))
        factors = (statement.figures.coverage_factor for statement in found)
        factor, differs = factor_column(factors, self.settings)
        # The columns that only some projects need; they follow the unit.
        needs = {"k": differs and found, "conforms": any(one.conformity for one in found)}
        self._extra = [heading for heading, is_needed in needs.items() if is_needed]
        headings = ["nuclide", f"result{factor}", "", *self._extra, "threshold", "limit", ""]
        certificate = ["nuclide", "certified (Bq)", "u"]
        super().__init__(session, certificate if self.is_source else headings, len(block.nuclides))
        self._rows = list(map(self._cells, block.nuclides, self._statements))
        self.title = "Certificate" if self.is_source else "Activities"
        if not self.is_source and any(statement.is_by_monte_carlo for statement in found):
            self.title += " by Monte Carlo"
        if self.is_source:
            self.empty_text = "Paste nuclide, activity and uncertainty, or type a nuclide's name."
        if session.is_behind:
            self.title += " (stale: calculating)"
        elif result and result.notices:
            self.title += f"  ·  {tally(result.notices)}"

    def _details(self, entry: ListedNuclide) -> dict[str, Any]:
        listed = self.report.details["nuclides"] if self.report else ()
        name = standard_name(entry.nuclide)
        return next((one for one in listed if standard_name(one["nuclide"]) == name), {})

    def peaks(self, row: int) -> list[dict[str, Any]]:
        """The key peaks of this row's nuclide, the strongest first."""
        if not self.report or row >= self.row_count:
            return []
        indices = self._details(self.block.nuclides[row]).get("peaks", ())
        return [self.report.details["peaks"][index] for index in indices]

    def _cells(self, entry: ListedNuclide, statement: Statement | None) -> list[Cell]:
        label = standard_name(entry.nuclide) + (" +" if entry.progeny else "") or "?"
        is_in_doubt = statement and statement.doubts
        name = Cell(f"{label} (?)", "error bold") if is_in_doubt else Cell(label, "bold")
        if self.is_source:
            return [name, Cell(cell_text(entry.activity)), Cell(cell_text(entry.u_activity))]
        result, stated = self.session.outcome.result, gamma_edits.output_of(self.project, entry)
        if statement:
            extra = {"k": Cell(own_factor(statement)), "conforms": Cell("")}
            if conformity := statement.conformity:
                extra["conforms"] = Cell(conformity.cell, conformity_style(conformity))
            return [
                name,
                Cell(statement.result_number, "accent bold"),
                Cell(statement.unit, "accent"),
                *(extra[heading] for heading in self._extra),
                *map(Cell, statement.limit_numbers),
                _verdict(statement),
            ]
        if result and not stated and (found := self._details(entry)):
            activity = Cell(concise(found["activity"], found["uncertainty"]))
            return [
                name,
                activity,
                Cell("Bq"),
                *[Cell("")] * (len(self._extra) + 2),
                Cell("no output", "muted"),
            ]
        return [name, Cell("?", "muted"), Cell(stated.unit if stated else "", "muted")]

    def cell(self, row: int, column: int) -> Cell:
        cells = self._rows[row]
        return cells[column] if column < len(cells) else Cell("")

    def holds(self, place: Place) -> bool:
        return False

    def hint(self, row: int, column: int) -> str:
        if (statement := self._statements[row]) and statement.conformity:
            return statement.conformity.requirement
        return "Left, Right: its lines. Type a name to add one. Tab: spectrum, options, details."

    def change(self, project: Project, change: Change, locale: Locale) -> Project:
        raise CharlimError("these are results; Tab leads to the nuclides and the options")

    def delete(self, rows: range) -> Project:
        entries = self.block.nuclides
        kept = entries[: rows.start] + entries[rows.stop :]
        return gamma_edits.with_nuclides(self.project, self.block.name, kept)
