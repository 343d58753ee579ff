"""The dialog that shows where a table's columns will go, and lets the analyst correct it."""

from contextlib import suppress
from datetime import datetime
from typing import Any

from msgspec import ValidationError, convert, inspect

from charlim.errors import Cancelled, CharlimError, counted, quoted
from charlim.language.coverage_factors import without_coverage_factor
from charlim.language.numbers import is_number
from charlim.language.units import is_time
from charlim.language.values import is_unit
from charlim.notices.record import Notice, open_doubts
from charlim.project.editing.cells import cell_text
from charlim.project.fields import Field
from charlim.tui.questions import Flow, Option, Question, ask
from charlim.tui.sheets.pasting import Pasted
from charlim.tui.sheets.row_import import OldRows, RowImport
from charlim.views.text import fitted, printable, width_of
from charlim.workflows.configuration import remember, remembered
from charlim.workflows.entries.column_matching import LEFT_OUT, Column

_MOST_REMEMBERED = 100
_WIDEST_HEADING = 18
_ACCEPT, _OLD_ROWS, _BACK = "accept", "old rows", "back"


def _memory() -> dict[str, Any]:
    mappings = remembered().get("column_mappings")
    return mappings if isinstance(mappings, dict) else {}


def _memory_key(plan: RowImport) -> str:
    return "\t".join([plan.sheet.row_class.__name__, *plan.table.headings]).lower()


def _recall(plan: RowImport) -> bool:
    try:
        columns = convert(_memory().get(_memory_key(plan)), list[Column])
    except ValidationError:
        return False
    are_known = all(not one.field or plan.sheet.column_of(one.field) for one in columns)
    if not are_known or len(columns) != len(plan.columns):
        return False
    plan.columns = list(map(_with_evidence, columns, plan.columns))
    return True


def _with_evidence(chosen: Column, proposed: Column) -> Column:
    """A choice that leaves open what the heading says does not overrule it."""
    if chosen.field != proposed.field:
        return chosen
    return chosen._replace(
        moment=chosen.moment or proposed.moment,
        coverage_factor=chosen.coverage_factor or proposed.coverage_factor,
    )


def _keep(plan: RowImport) -> None:
    mappings = {key: one for key, one in _memory().items() if key != _memory_key(plan)}
    # The next table with these headings may have its dates in another order.
    mappings[_memory_key(plan)] = [column._replace(day_first=None) for column in plan.columns]
    remember(column_mappings=dict(list(mappings.items())[-_MOST_REMEMBERED:]))


def _unit(plan: RowImport, column: Column) -> str:
    value = plan.value_column(column) or column
    return column.unit or value.unit or plan.sheet.target(column.field).unit


def _destination(plan: RowImport, index: int) -> str:
    column = plan.columns[index]
    if not column.field:
        return "left out"
    label = plan.sheet.fields[plan.sheet.column_of(column.field) - 1].label
    if column.is_clock:
        return f"{label}, time of day"
    if column.field == "start" and plan.moment in ("middle", "end"):
        label = f"{label}, from the {plan.moment}"
    has_bare_numbers = any(map(is_number, plan.cells(index)))
    unit = _unit(plan, column)
    return f"{label}, in {unit}" if unit and has_bare_numbers else label


def _example(plan: RowImport, index: int, outcome: Pasted | None) -> str:
    """The column's first cell, and what it becomes if that reads differently."""
    cells = [row.cells[index] if row.cells[index:] else "" for row in plan.rows()]
    offset = next((offset for offset, cell in enumerate(cells) if cell), 0)
    column, text = plan.columns[index], cells[offset]
    if not (outcome and column.field and text) or column.is_clock:
        return text
    value = getattr(plan.sheet.rows_in(outcome.project)[plan.top + offset], column.field)
    if isinstance(value, datetime):
        return cell_text(value)
    unit = plan.sheet.target(column.field).unit if isinstance(value, float) else ""
    return text if cell_text(value) == text else f"{text} = {cell_text(value)} {unit}".strip()


def _options(plan: RowImport, outcome: Pasted | None) -> list[Option]:
    indices = range(len(plan.columns))
    width = min(max(width_of(plan.heading(index)) for index in indices) + 1, _WIDEST_HEADING)
    options = [Option("Accept", _ACCEPT)]
    if plan.sheet.rows:
        label = f"The {counted(len(plan.sheet.rows), 'old row')}:"
        options.append(Option(f"{label} {plan.old_rows.value}", _OLD_ROWS))
    return options + [
        Option(
            f"{fitted(printable(plan.heading(index)), width)} → {_destination(plan, index)}",
            index,
            _example(plan, index, outcome),
        )
        for index in indices
    ]


def _ask_for_unit(plan: RowImport, index: int, field: Field) -> Flow[Column]:
    target, old = plan.sheet.target(field.name), plan.columns[index]
    factor = f" (k={old.coverage_factor:g})" if old.coverage_factor else ""

    def read(text: str) -> Column:
        unit, factor = without_coverage_factor(text)
        if unit and not is_unit(unit, target):
            raise CharlimError(f"{quoted(unit)} is not a known unit")
        if factor and field.role != "spread":
            raise CharlimError("only an uncertainty has a coverage factor")
        if field.role != "spread":
            return Column(field.name, unit)
        return Column(field.name, unit, coverage_factor=factor or 1.0, is_absolute=not unit)

    example = "such as s, min, h or d" if is_time(target.unit) else "or nothing, to keep them"
    if field.role == "spread":
        example = "or % if they are relative. Add k=2 if they are expanded"
    title, text = f"The unit of {plan.heading(index)}", f"The unit of its numbers, {example}."
    return (
        yield from ask(title, text, f"{_unit(plan, old._replace(field=field.name))}{factor}", read)
    )


def _correct_column(plan: RowImport, index: int) -> Flow[None]:
    options = []
    for field in plan.sheet.fields:
        options.append(Option(field.label, Column(field.name), field.description, field.name))
        if field.type_of(inspect.DateTimeType):
            clock = Column(field.name, is_clock=True)
            options.append(Option("time of day", clock, "For the dates in another column."))
        if field.name == "start":
            meaning = "The start is earlier by the counting time."
            options.append(Option("end of the count", Column(field.name, moment="end"), meaning))
    options.append(Option("leave it out", LEFT_OUT))
    old = plan.columns[index]
    moment = "end" if old.moment == "end" and old.field == "start" and not old.is_clock else ""
    now = [option.value for option in options].index(
        Column(old.field, is_clock=old.is_clock, moment=moment)
    )
    column = yield Question(f"Where does {plan.heading(index)} go?", "", options, "", selected=now)
    if column.field and not column.is_clock:
        field = plan.sheet.fields[plan.sheet.column_of(column.field) - 1]
        may_have_unit = field.unit or old.unit or field.role == "spread"
        if may_have_unit and any(map(is_number, plan.cells(index))):
            column = (yield from _ask_for_unit(plan, index, field))._replace(moment=column.moment)
    if column.field == "start" and not column.moment:
        is_corrected = old.moment == "end" and not column.is_clock
        column = column._replace(moment="start" if is_corrected else old.moment)
    plan.columns[index] = column


def _ask_about(title: str, doubt: Notice, answers: list[Option]) -> Flow[Any]:
    """Enter alone goes back, so that a key which was pressed twice decides nothing."""
    options = [Option("Back to the preview", _BACK), *answers]
    answer = yield Question(title, f"In doubt: {doubt.message}.", options, answers_to_letters=False)
    if answer == _BACK:
        raise Cancelled
    return answer


def _decided(plan: RowImport) -> Flow[Pasted]:
    """The project keeps no trace of a table, so each doubt about it is decided before it goes."""
    while unsaid := plan.unsaid():
        doubt, question, answers = unsaid[0]
        answer = yield from _ask_about(question, doubt, [Option(label, label) for label in answers])
        for index, column in answers[answer].items():
            plan.columns[index] = column
    for doubt in open_doubts(plan.notices()):
        yield from _ask_about("Is that right?", doubt, [Option("It is read rightly", _ACCEPT)])
    return plan.outcome()


def preview(plan: RowImport, verb: str) -> Flow[Pasted]:
    """Ends when the analyst accepts a mapping that works."""
    proposal = list(plan.columns)
    is_recalled = bool(plan.table.headings) and _recall(plan)
    while True:
        try:
            outcome = plan.outcome()
            questions = [f"To be decided: {unsaid.question}" for unsaid in plan.unsaid()]
            problem = "; ".join([*questions, *outcome.messages])
        except CharlimError as error:
            outcome, problem = None, error.message
        text = "Enter accepts. To change a line, move to it and press Enter."
        choice = yield Question(
            f"{verb} {counted(len(plan.table.rows), 'row')}",
            f"The columns go as last time. {text}" if is_recalled else text,
            _options(plan, outcome),
            problem=problem,
            answers_to_letters=False,
        )
        # Both lead back to the preview, which shows an error that a decision has caused.
        with suppress(Cancelled, CharlimError):
            if choice == _ACCEPT and outcome:
                outcome = yield from _decided(plan)
                if plan.table.headings and (is_recalled or plan.columns != proposal):
                    _keep(plan)
                return outcome
            if choice == _OLD_ROWS:
                ways = [Option(way.value, way) for way in OldRows]
                plan.old_rows = yield Question(
                    "The old rows", options=ways, answers_to_letters=False
                )
            elif choice != _ACCEPT:
                yield from _correct_column(plan, choice)
