"""The outputs with their signals, and the project's settings."""

import math
from collections.abc import Iterable
from typing import Any

from charlim.core.suggestions import (
    GrossOption,
    Suggestion,
    gross_options,
    likely_counts,
    signal_candidates,
)
from charlim.errors import CharlimError, listing, suggestion
from charlim.project.editing.cells import cell_text
from charlim.project.editing.edits import change_symbol, with_output
from charlim.project.fields import AS_TYPED, Field, Locale, Record
from charlim.project.records import Output, Project
from charlim.tui.questions import Flow, Option, Question, choose
from charlim.tui.session import Session
from charlim.tui.sheets.base import Cell, Change
from charlim.tui.sheets.records import OptionSheet, RowSheet, option_paths

_NAME, _UNIT, _SIGNAL = 1, 2, 3
_DEFAULTS = {"risk": str(Output("").accepted_risk), "acceptance": Output("").acceptance_rule}
_STUDENT = Option("student", "student", "from the degrees of freedom; the intervals use them too")
_FACTORS = [
    _STUDENT,
    Option("2", "2", "about 95 %, given many degrees of freedom"),
    Option("1", "1", "the standard uncertainty; for any other k, type it in the cell"),
]
_ALTERNATIVES = {"alpha": "k_alpha", "k_alpha": "alpha", "beta": "k_beta", "k_beta": "beta"}


def _remark(suggestion: Suggestion) -> str:
    return ": ".join(filter(None, ("likely" if suggestion.is_likely else "", suggestion.remark)))


def _offer_counts(session: Session, names: list[str]) -> Flow[None]:
    text = (
        f"{listing(names)} {'have' if names[1:] else 'has'} no uncertainty yet. Counts have the"
        " square root of their number, and the threshold and the limit depend on it."
    )
    yes = f"Yes, mark {listing(names)} as counts"
    if (yield from choose("Are these counts?", text, yes, "No", interrupts=True)) == yes:
        project = session.project
        for name in names:
            project = change_symbol(project, name, "distribution", "counts")
        session.edit(project)


def _limits(option: GrossOption) -> str:
    limit = f"{option.limit:.4g}" if math.isfinite(option.limit) else "none"
    return f"threshold {option.threshold:.4g}, limit {limit}"


def pick_gross_input(session: Session, output: str) -> Flow[None]:
    """Asks only while the output's gross input is in doubt, and saves the answer."""
    if found := gross_options(session.project, output):
        # A stray Enter must not settle the doubt.
        options = [Option("Decide later", session.project, "the doubt stays open")]
        options += [Option(option.name, option.project, _limits(option)) for option in found]
        text = (
            "Which counts does the sample's activity raise? Your choice is saved as the signal;"
            " several counts are joined with sum(...)."
        )
        title = f"The gross input of {output}"
        session.edit((yield Question(title, text, options, answers_to_letters=False)))


class OutputSheet(RowSheet):
    key = "outputs"
    title = "Outputs"
    first_column = _SIGNAL
    frozen = 2  # the name stays in view beside the limits
    explanation = (
        "An output is a symbol to report. Its signal is the symbol that carries the sample's"
        " activity: the gross counts, a gross rate, a fit's term. With a signal it has a decision"
        " threshold and a detection limit. Enter on the cell lists the likely ones first. The"
        " guideline value is the detection limit that the procedure must reach to be suitable."
        " If the activity raises a second count too, hold names a symbol to keep as measured and"
        " the input that moves for it, as in A89 = n1."
        " Further right, the decision rule can be a Poisson test, for few counts. With an upper or"
        " a lower limit, the sample is judged for conformity, by the risk and the acceptance."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session, Output, session.project.outputs or session.outline.outputs)

    def rows_in(self, project: Project) -> tuple[Any, ...]:
        return project.outputs

    def store(self, project: Project, rows: tuple[Any, ...]) -> Project:
        return project.but(outputs=rows)

    def _spare(self, rows: list[Any]) -> list[str]:
        taken = {row.name.lower() for row in rows}
        keys = (*self.outline.equations, *self.outline.owners)
        return [self.outline.name(key) for key in keys if key not in taken]

    def blank(self, rows: list[Any]) -> Output:
        if not (spare := self._spare(rows)):
            raise CharlimError("write an equation for the new output first")
        return Output(spare[0])

    def fill(self, changes: Iterable[Change], locale: Locale = AS_TYPED) -> Project:
        # A limit is read in the unit that comes with it, whichever column is first.
        listed = sorted(changes, key=lambda one: one.column not in (_NAME, _UNIT))
        named = {one.row for one in listed if one.column == _NAME and one.text}
        if any(one.text and one.row >= len(self.rows) and one.row not in named for one in listed):
            raise CharlimError("a new output starts with its name, in the first column")
        return super().fill(listed, locale)

    def read(self, row: Any, field: Field, text: str, locale: Locale) -> Any:
        value = super().read(row, field, text, locale)
        if field.role != "name" or not value:
            return value
        if value.lower() not in self.outline.spellings:
            known = map(self.outline.name, self.outline.spellings)
            raise CharlimError(f"there is no symbol {value}{suggestion(value, known)}")
        return self.outline.name(value.lower())

    def place_name(self, row: int, column: int) -> str:
        if row >= len(self.rows):
            return "new output"
        return f"{self.headings[column]} of {self.rows[row].name}"

    def cell(self, row: int, column: int) -> Cell:
        cell = super().cell(row, column)
        if column == _SIGNAL and row < len(self.rows) and not cell.shown:
            return Cell("(none)", "muted", "")
        if column and row < len(self.rows) and self.rows[row].has_tolerance_limits:
            default = _DEFAULTS.get(self.fields[column - 1].name)
            return Cell(default, "muted", "") if default and not cell.shown else cell
        return cell

    def hint(self, row: int, column: int) -> str:
        if column == _SIGNAL and row < len(self.rows):
            return "What carries the sample's activity, such as gross counts. Enter suggests one."
        return super().hint(row, column)

    def _kind(self, name: str) -> str:
        symbol = self.outline.entry(name.lower())
        if self.outline.kind(name.lower()) != "input":
            return "computed"
        return f"an input: {cell_text(symbol.value) or 'no value yet'} {symbol.unit}"

    def follow_up(self, change: Change) -> Flow[None] | None:
        if not (change.column == _SIGNAL and change.text and change.row < len(self.rows)):
            return None
        output = self.rows[change.row].name
        if names := likely_counts(self.project, output):
            return _offer_counts(self.session, names)
        is_in_doubt = gross_options(self.project, output)
        return pick_gross_input(self.session, output) if is_in_doubt else None

    def _signals(self, output: Output) -> list[Option]:
        """Counts that would give different limits are shown with those."""
        undecided = with_output(self.project, output.but(signal=output.name))
        limits = {option.name: _limits(option) for option in gross_options(undecided, output.name)}
        options = []
        for found in signal_candidates(self.outline, output.name):
            remark = limits.get(found.name) or _remark(found) or self._kind(found.name)
            options.append(Option(found.name, found.name, remark))
        if all(option.value != output.name for option in options):
            options.append(Option(output.name, output.name, "charlim finds the gross input"))
        return [*options, Option("(none)", "", "no threshold or limit")]

    def choices(self, row: int, column: int) -> list[Option]:
        if column == _NAME:
            return [
                Option(name, name, self.outline.entry(name.lower()).description or self._kind(name))
                for name in self._spare([*self.rows[:row], *self.rows[row + 1 :]])
            ]
        if column == _SIGNAL and row < len(self.rows):
            return self._signals(self.rows[row])
        return super().choices(row, column)


class SettingSheet(OptionSheet):
    key = "settings"
    title = "Settings"
    explanation = (
        "alpha is the probability of recognising an effect that is not there, and sets the"
        " decision threshold; beta is that of missing an effect as large as the detection limit."
        " Either can be given as its quantile k instead. The coverage intervals hold the true"
        " value with the probability 1 - gamma."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(
            session,
            session.project,
            [one for one in option_paths(Project, ("equations",)) if one[0] != "sample"],
        )

    def current(self, project: Project) -> Record:
        return project

    def store(self, project: Project, record: Any) -> Project:
        assert isinstance(record, Project)
        return record

    def cell(self, row: int, column: int) -> Cell:
        cell, name = super().cell(row, column), self.paths[row][-1]
        if name not in _ALTERNATIVES or cell.shown:
            return cell
        settings = self.project.settings
        pair = settings.false_positive if "alpha" in name else settings.false_negative
        return Cell(f"{pair[name.startswith('k')]:.7g}", "muted", "")

    def choices(self, row: int, column: int) -> list[Option]:
        is_factor = self.paths[row][-1] == "coverage_factor"
        return _FACTORS if is_factor else super().choices(row, column)

    def completions(self, row: int, column: int) -> list[Option]:
        """A typed 2.2 must not be taken for the choice 2."""
        options = self.choices(row, column)
        return [_STUDENT] if options is _FACTORS else options

    def change(self, project: Project, change: Change, locale: Locale) -> Project:
        other = _ALTERNATIVES.get(self.paths[change.row][-1])
        if other and change.text:
            project = project.but(settings=project.settings.but(**{other: None}))
        return super().change(project, change, locale)
